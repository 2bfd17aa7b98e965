"""The search under way, and the causes of the next. The replanner writes all but the causes."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field

from amr_dispatch.dispatch.events import PlanJob
from amr_dispatch.dispatch.snapshot import Replanning

_REPLANS_KEPT = 30


@dataclass
class Planning:
    automatic: bool  # telemetry may call for a search
    causes: dict[str, None] = field(default_factory=dict)  # an ordered set
    urgent: bool = False  # a cause is worth interrupting a search for
    stat: bool = False  # a cause is a stat order, which waits for no improving search
    repairs: int = 0  # since an improving search last ran to its end
    outdated: bool = False  # a robot with work has dropped out since the search began
    from_scratch: bool = False  # there is no plan to repair: a hasty one would call out spares
    only_repaired: bool = False  # so the plan in force is still to be improved
    job: PlanJob | None = None
    job_causes: tuple[str, ...] = ()
    job_from_scratch: bool = False
    jobs_made: int = 0
    searches: int = 0
    ended: float = -math.inf
    not_before: float = -math.inf  # after the planner has failed
    failure: str = ""
    known_risks: set[str] = field(default_factory=set)  # a search has already tried to save them
    history: deque[Replanning] = field(default_factory=lambda: deque(maxlen=_REPLANS_KEPT))

    @property
    def awaits_first_plan(self) -> bool:
        return self.from_scratch or (self.job is not None and self.job_from_scratch)

    def replan(
        self, cause: str, *, asked: bool = False, urgent: bool = True, outdates: bool = False
    ) -> None:
        """What was not `asked` for, by a person or by the timetable, can be switched off."""
        self.outdated |= outdates
        if asked or self.automatic:
            self.causes[cause] = None
            self.urgent |= urgent

    def abandon_search(self) -> None:
        """Its result will be ignored, and its causes pass to the next."""
        if self.job is not None:
            self.job, self.from_scratch = None, self.awaits_first_plan
            self.causes = dict.fromkeys(self.job_causes) | self.causes
            self.urgent = True

    def inherit(self, before: Planning) -> None:
        """Job numbers go on, so that the result of an earlier search is not taken for a new one."""
        self.jobs_made, self.searches, self.history = (
            before.jobs_made,
            before.searches,
            before.history,
        )

    def place(self, cause: str, stat: bool) -> None:
        """For a request that has no place in the plan yet."""
        self.replan(cause, asked=True)
        self.stat |= stat

    def plan_from_scratch(self, cause: str) -> None:
        self.replan(cause, asked=True)
        self.from_scratch = True
