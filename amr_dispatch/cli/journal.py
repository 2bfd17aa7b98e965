"""`amr-dispatch journal`: prints a part of a dispatcher's journal as CSV."""

from __future__ import annotations

import argparse
import csv
import sys
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from typing import TYPE_CHECKING

from amr_dispatch.cli.common import BAD_INPUT, FINE
from amr_dispatch.formats import csv_cell, printable

if TYPE_CHECKING:
    from amr_dispatch.journal.store import JournalReader

Row = dict[str, object]

_CUSTODY = (
    *("id", "day", "place", "direction", "weight", "latest", "state", "robot", "loaded"),
    *("arrived", "handed_over", "late", "confirmed", "recipient", "note"),
    *("origin", "item", "priority", "received", "quoted", "at_origin", "sender", "ride"),
)
_HISTORY = ("time", "kind", "subject", "severity", "by", "text")
_ESTIMATES = ("kind", "subject", "factor", "readings")


def register(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    summary = "export a journal's chain of custody, history or estimates as CSV"
    parser = commands.add_parser("journal", help=summary, description=summary)
    parser.add_argument("file", metavar="FILE", help="the journal; its dispatcher may be running")
    parser.add_argument(
        "--show",
        choices=("custody", "history", "estimates"),
        default="custody",
        help="what to export (default: custody)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from amr_dispatch.journal.store import JournalError, JournalReader

    columns, rows = {
        "custody": (_CUSTODY, _custody),
        "history": (_HISTORY, _history),
        "estimates": (_ESTIMATES, _estimates),
    }[args.show]
    try:
        with closing(JournalReader(args.file)) as journal:
            writer = csv.DictWriter(sys.stdout, columns)
            writer.writeheader()
            writer.writerows(
                {key: _cell(each) for key, each in row.items()} for row in rows(journal)
            )
    except JournalError as error:
        print(printable(str(error)), file=sys.stderr)
        return BAD_INPUT
    return FINE


def _custody(journal: JournalReader) -> Iterator[Row]:
    """One row a request, after one for each ride that ended in a reissue."""
    for each in journal.requests():
        request = each.request
        what: Row = {
            "id": each.id,
            "day": each.day,
            "place": request.place,
            "direction": request.direction,
            "weight": request.weight,
            "latest": _time(request.latest),
            "origin": request.origin,
            "item": request.item,
            "priority": request.priority,
            "received": _time(each.received),
        }
        for ride in each.earlier:
            note = f"{ride.outcome} at {_time(ride.ended)}" + f", by {ride.by}" * bool(ride.by)
            loaded = _time(ride.loaded)
            yield {**what, "state": "reissued", "robot": ride.robot, "loaded": loaded, "note": note}
        yield {
            **what,
            "state": each.state,
            "robot": each.robot,
            "loaded": _time(each.loaded),
            "arrived": _time(each.arrived),
            "handed_over": _time(each.handed_over),
            "late": each.late,
            "confirmed": None if each.handed_over is None else each.confirmed,
            "recipient": each.recipient,
            "note": each.note,
            "quoted": _time(each.quoted),
            "at_origin": _time(each.at_origin),
            "sender": each.sender,
            "ride": None if each.ride is None else round(each.ride),
        }


def _history(journal: JournalReader) -> Iterator[Row]:
    for entry in journal.history():
        yield {"time": _time(entry.stamp), **{key: getattr(entry, key) for key in _HISTORY[1:]}}


def _estimates(journal: JournalReader) -> Iterator[Row]:
    for estimate in journal.estimates():
        row = {key: getattr(estimate, key) for key in _ESTIMATES}
        yield {**row, "factor": round(estimate.factor, 3)}


def _time(moment: float | None) -> str | None:
    if moment is None:
        return None
    return datetime.fromtimestamp(moment).astimezone().isoformat(timespec="seconds")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return csv_cell(value) if isinstance(value, str) else value
