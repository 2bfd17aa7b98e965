"""Keeps users' text as text wherever it is written."""

from __future__ import annotations

import re

# Controls, line separators, the overrides of writing direction, and lone surrogates.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]"
)
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_QUOTED_CHARACTERS = 60


def printable(text: str) -> str:
    """One line for a terminal or a log, with control characters spelt out."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def csv_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. Leave the quoting to `csv`."""
    return "'" + text if _FORMULA.match(text) else text


def from_csv_cell(cell: str) -> str:
    """Undoes `csv_cell`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def quoted(value: object) -> str:
    """A user's value as a message shows it."""
    text = str(value)
    if len(text) > _QUOTED_CHARACTERS:
        text = text[:_QUOTED_CHARACTERS] + "..."
    return f"'{printable(text)}'"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
