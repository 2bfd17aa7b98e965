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
from amr_dispatch.formats import printable

if TYPE_CHECKING:
    from amr_dispatch.journal.export import Row
    from amr_dispatch.journal.store import JournalReader

_HISTORY = ("time", "kind", "subject", "severity", "by", "text", "place", "seconds")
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
    from amr_dispatch.journal.export import CUSTODY_COLUMNS, write_rows
    from amr_dispatch.journal.store import JournalError, JournalReader

    columns, rows = {
        "custody": (CUSTODY_COLUMNS, _custody),
        "history": (_HISTORY, _history),
        "estimates": (_ESTIMATES, _estimates),
    }[args.show]
    try:
        with closing(JournalReader(args.file)) as journal:
            csv.writer(sys.stdout).writerow(columns)
            write_rows(sys.stdout, columns, rows(journal))
    except JournalError as error:
        print(printable(str(error)), file=sys.stderr)
        return BAD_INPUT
    return FINE


def _custody(journal: JournalReader) -> Iterator[Row]:
    from amr_dispatch.journal.export import custody_rows

    return custody_rows(journal.requests(), _time)


def _history(journal: JournalReader) -> Iterator[Row]:
    for entry in journal.history():
        seconds = round(entry.seconds) if entry.kind == "wait" else None
        yield {**vars(entry), "time": _time(entry.stamp), "seconds": seconds}


def _estimates(journal: JournalReader) -> Iterator[Row]:
    for estimate in journal.estimates():
        row = {key: getattr(estimate, key) for key in _ESTIMATES}
        yield {**row, "factor": round(estimate.factor, 3)}


def _time(moment: float | None) -> str | None:
    if moment is None:
        return None
    return datetime.fromtimestamp(moment).astimezone().isoformat(timespec="seconds")
