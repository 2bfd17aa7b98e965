"""The chain of custody as rows of CSV, for the command line and the console alike."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TextIO

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.formats import csv_cell

Row = dict[str, object]
TimeText = Callable[[float | None], str | None]

CUSTODY_COLUMNS = (
    *("id", "day", "place", "direction", "weight", "latest", "state", "robot", "loaded"),
    *("arrived", "handed_over", "late", "confirmed", "recipient", "note"),
    *("origin", "item", "priority", "received", "quoted", "at_origin", "sender", "ride"),
)


def write_rows(file: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    csv.writer(file).writerows([_cell(row.get(column)) for column in columns] for row in rows)


def custody_rows(records: Iterable[RequestRecord], time: TimeText) -> Iterator[Row]:
    """One row a request, after one for each ride that ended in a reissue."""
    for each in records:
        request = each.request
        what: Row = {
            "id": each.id,
            "day": each.day,
            "place": request.place,
            "direction": request.direction,
            "weight": request.weight,
            "latest": time(request.latest),
            "origin": request.origin,
            "item": request.item,
            "priority": request.priority,
            "received": time(each.received),
        }
        for ride in each.earlier:
            note = f"{ride.outcome} at {time(ride.ended)}" + f", by {ride.by}" * bool(ride.by)
            loaded = time(ride.loaded)
            yield {**what, "state": "reissued", "robot": ride.robot, "loaded": loaded, "note": note}
        yield {
            **what,
            "state": each.state,
            "robot": each.robot,
            "loaded": time(each.loaded),
            "arrived": time(each.arrived),
            "handed_over": time(each.handed_over),
            "late": each.late,
            "confirmed": None if each.handed_over is None else each.confirmed,
            "recipient": each.recipient,
            "note": each.note,
            "quoted": time(each.quoted),
            "at_origin": time(each.at_origin),
            "sender": each.sender,
            "ride": None if each.ride is None else round(each.ride),
        }


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return csv_cell(value) if isinstance(value, str) else value
