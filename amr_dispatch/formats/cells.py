"""What CSV files and workbooks are both read into: rows of text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from amr_dispatch.formats import limits
from amr_dispatch.formats.errors import InputError


class NumberCell(str):
    """A workbook's number: its point is surely a decimal point."""

    shown = ""  # with the text and zeros that its format puts in front, if any
    unit = ""  # the word that its format puts after it


class BrokenCell(str):
    """A workbook's error, or a formula that was never calculated."""


def as_shown(cell: str) -> str:
    """A cell as a name: 7 in the format 000 is 007."""
    return cell.shown or str(cell) if isinstance(cell, NumberCell) else cell


class Row(NamedTuple):
    line: int
    cells: list[str]
    struck_out: bool = False
    hidden: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def filled_rows(rows: Iterable[Row], name: str) -> Iterator[Row]:
    """The rows that hold something, within the limits."""
    count = cells = 0
    for row in rows:
        cells += len(row.cells)
        filled = any(row.cells)
        count += filled
        if count > limits.ROWS:
            raise over_limit(name, row.line, "rows", limits.ROWS)
        if cells > limits.CELLS:
            raise over_limit(name, row.line, "cells", limits.CELLS)
        if row.line > limits.LINES:
            raise over_limit(name, None, "lines", limits.LINES)
        if filled:
            yield row


def over_limit(name: str, line: int | None, things: str, limit: int) -> InputError:
    problem = f"it has more {things} than the limit of {limit:,}"
    return InputError.at(name, line, problem, "Remove what is not needed, empty rows included")
