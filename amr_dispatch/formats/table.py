"""Finds the table in a CSV file or a workbook, whatever stands above it."""

from __future__ import annotations

import contextlib
import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from amr_dispatch.formats import limits
from amr_dispatch.formats.cells import Row, filled_rows, over_limit
from amr_dispatch.formats.errors import Faults, InputError
from amr_dispatch.formats.names import normalise
from amr_dispatch.formats.source import decode, require_size
from amr_dispatch.formats.text import from_csv_cell, quoted
from amr_dispatch.formats.workbook import read_sheets

# How much a row looks like the header: 0 for not at all.
HeaderScore = Callable[[list[str]], int]

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50  # rows that hold something
_HEADINGS_SCORED = 500
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Formats that are not read, by bytes found near a file's start or in its zip directory.
_OTHER_FORMATS = {
    b"mimetypeapplication/vnd.oasis.opendocument": "an OpenDocument file (.ods)",
    b"Index/Document.iwa": "an Apple Numbers file",
    b"xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    b"word/document.xml": "a Word document",
    b"%PDF-": "a PDF",
}


@dataclass(frozen=True)
class Table:
    above: list[Row]
    header: Row
    rows: list[Row]  # below the header; none is empty
    separator: str | None  # None in a workbook

    def fits(self, row: Row, faults: Faults) -> bool:
        """Reports a row of text that overruns the header, since its cells may all have moved."""
        extra = next(filter(None, row.cells[len(self.header.cells) :]), None)
        if self.separator is None or extra is None:
            return True
        faults.add(
            row.line,
            f"the row has more cells than the header, with {quoted(extra)} left over",
            f"Put quotes around a value that holds {quoted(self.separator)}, "
            "and write decimals with a point",
        )
        return False


def read_table(data: bytes, name: str, score: HeaderScore, subject: str) -> Table:
    """Prefers the sheet titled `subject`. If no row looks like a header, the first is taken."""
    require_size(data, name, limits.FILE_BYTES)
    if data.startswith(_OLD_EXCEL):
        problem = "it is an old .xls workbook, or one with a password"
        raise InputError.at(name, None, problem, "Save it as .xlsx without a password, or as CSV")
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith((_ZIP, b"%PDF")) and mark in data[:4096] + data[-65536:]:
            problem = f"it is {kind}, which is not read"
            raise InputError.at(name, None, problem, "Save the table as .xlsx or as CSV")
    if data.startswith(_ZIP):
        separator, rows = None, _choose_sheet(read_sheets(data, name), name, score, subject)
    else:
        text = decode(data, name)
        if text.count("\n") > limits.LINES:
            raise over_limit(name, None, "lines", limits.LINES)
        separator = max(_SEPARATORS, key=lambda each: _best(_head(text, each, name), score))
        rows = list(filled_rows(_text_rows(text, separator, name, strict=True), name))
    if not rows:
        raise InputError.at(name, None, "it is empty", f"Give a header row, then the {subject}")
    scores = _scores(rows, score)
    position = scores.index(max(scores))
    header = rows[position]
    # Printed pages and joined exports repeat the header.
    body = [row for row in rows[position + 1 :] if row.cells != header.cells]
    return Table(rows[:position], header, body, separator)


def _scores(rows: Iterable[Row], score: HeaderScore) -> list[int]:
    return [score(row.cells[:_HEADINGS_SCORED]) for row in islice(rows, _HEADER_WITHIN)]


def _best(rows: Iterable[Row], score: HeaderScore) -> int:
    return max(_scores(rows, score), default=0)


def _choose_sheet(
    sheets: dict[str, list[Row]], name: str, score: HeaderScore, subject: str
) -> list[Row]:
    for title, rows in sheets.items():
        if normalise(title) == subject and _best(rows, score):
            return rows
    scores = {title: _best(rows, score) for title, rows in sheets.items() if rows}
    best = max(scores.values(), default=0)
    titles = [title for title, each in scores.items() if each == best]
    if best and len(titles) > 1:
        problem = f"the sheets {quoted(titles[0])} and {quoted(titles[1])} both hold {subject}"
        raise InputError.at(name, None, problem, f"Name the one to use '{subject}'")
    return sheets[titles[0]] if titles else []


def _cell_text(cell: str) -> str:
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep Excel from making 007 a 7
        cell = cell[2:-1]
    return from_csv_cell(cell).strip()


def _head(text: str, separator: str, name: str) -> Iterator[Row]:
    with contextlib.suppress(InputError):  # the reading proper reports it
        rows = _text_rows(text, separator, name, strict=False)
        yield from filled_rows(islice(rows, 20 * _HEADER_WITHIN), name)


def _text_rows(text: str, separator: str, name: str, strict: bool) -> Iterator[Row]:
    line = 1
    length = 0  # of the row under way, which quotes can spread over many lines

    def lines() -> Iterator[str]:
        nonlocal length
        for match in re.finditer(r".*\n|.+", text):
            length += match.end() - match.start()
            if length > limits.LINE_CHARACTERS:
                problem = (
                    f"the row is longer than the limit of {limits.LINE_CHARACTERS:,} characters"
                )
                raise InputError.at(name, line, problem, "Shorten it, or close its open quote")
            yield match[0]

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        for cells in reader:
            yield Row(line, list(map(_cell_text, cells)))
            line, length = reader.line_num + 1, 0
    except csv.Error:
        # Read leniently, an open quote would swallow the rows below it.
        problem = "a quote is left open, or text follows a closing quote"
        raise InputError.at(name, line, problem, 'Close it, and write "" for a quote') from None
