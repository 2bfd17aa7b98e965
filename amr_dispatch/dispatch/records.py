"""What the journal keeps of robots and of the fleet, and the tables that notice changes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, ValuesView
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from amr_dispatch.model.messages import Command, GoalStop
from amr_dispatch.model.plan import Stop
from amr_dispatch.model.site import Closure

T = TypeVar("T")


@dataclass(frozen=True)
class ScheduledStop:
    """A stop of the plan in force."""

    id: int  # 0 until the plan is adopted
    stop: Stop
    target: float = 0.0  # charge: the level that the plan expects at its end


@dataclass(frozen=True)
class RobotRecord:
    place: str
    battery: float  # as of its last report
    schedule: tuple[ScheduledStop, ...] = ()  # the rest of its shift
    top_up: ScheduledStop | None = None  # a charge while it has no work
    command: Command | None = None
    done: tuple[int, ...] = ()  # the stops of that command which have ended
    load_permit: int = 0  # the stop at which it may load
    memory: str = ""
    past_memories: tuple[str, ...] = ()
    last_report: int = 0
    in_use: bool = False
    trips_made: int = 0
    depleted: bool = False  # found below the minimum, and not yet charged to `resume`
    failures: int = 0  # in a row, to reach its depot or a dock
    paused: bool = False
    benched: str = ""  # why it is out of service

    @property
    def pending(self) -> tuple[GoalStop, ...]:
        stops = self.command.stops if self.command else ()
        return tuple(stop for stop in stops if stop.id not in self.done)


@dataclass(frozen=True)
class FleetRecord:
    shift: str = ""
    shift_day: str = ""
    shift_start: float = 0.0
    shift_end: float = 0.0
    hold: str | None = None
    closed: tuple[Closure, ...] = ()
    last_stop: int = 0


def revised(record: T, **changes: Any) -> T:
    """As `dataclasses.replace`, but several times as fast: a new plan may revise every record."""
    fields = vars(record) | changes
    if len(fields) != len(vars(record)):
        raise TypeError(f"{type(record).__name__} has no field {changes.keys() - vars(record)}")
    copy = object.__new__(type(record))
    object.__setattr__(copy, "__dict__", fields)
    return copy


class Table(Mapping[str, T], Generic[T]):
    """Frozen records by key. `changes` holds what the journal has yet to hear; None is removal."""

    def __init__(self, rows: Mapping[str, T]) -> None:
        self._rows = dict(rows)
        self.changes: dict[str, T | None] = {}
        self.overwritten: list[tuple[Table[Any], str, Any]] | None = None  # for `State.undo`

    def __getitem__(self, key: str) -> T:
        return self._rows[key]

    def __contains__(self, key: object) -> bool:
        return key in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def values(self) -> ValuesView[T]:
        return self._rows.values()

    def __setitem__(self, key: str, row: T) -> None:
        if self.overwritten is not None:
            self.overwritten.append((self, key, self._rows.get(key)))
        self._rows[key] = self.changes[key] = row

    def __delitem__(self, key: str) -> None:
        if self.overwritten is not None:
            self.overwritten.append((self, key, self._rows[key]))
        del self._rows[key]
        self.changes[key] = None

    def restore(self, key: str, row: T | None) -> None:
        self.changes[key] = row
        if row is None:
            del self._rows[key]
        else:
            self._rows[key] = row
