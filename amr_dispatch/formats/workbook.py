"""The sheets of an .xlsx workbook, as rows of text."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from amr_dispatch.formats.cells import BrokenCell, NumberCell, Row, filled_rows
from amr_dispatch.formats.errors import InputError
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.workbook_survey import Part, Survey
from amr_dispatch.model.calendar import DAY

_SAVE_AGAIN = "Save it again as an Excel workbook (.xlsx) or as CSV"
_LITERAL = r'(?:"[^"]*"|\\.|[ -])*'
_FORMAT = re.compile(rf"(?P<before>{_LITERAL})(?P<digits>[0#,.]+|General)(?P<after>{_LITERAL})")
_EXCEL_EPOCH = datetime(1899, 12, 31)


def read_sheets(data: bytes, name: str) -> dict[str, list[Row]]:
    """The visible sheets, by title."""
    import openpyxl  # slow to import, and most files are CSV

    try:
        parts = Survey(name).parts(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that openpyxl drops
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            if len({sheet._worksheet_path for sheet in sheets}) < len(sheets):
                raise ValueError("two sheets share their cells")
            found: dict[str, list[Row]] = {}

            def every_row() -> Iterator[Row]:
                for sheet in sheets:
                    found[sheet.title] = []
                    yield from _rows(sheet, parts[sheet._worksheet_path])

            # The limits are the workbook's, not each sheet's.
            for row in filled_rows(every_row(), name):
                found[next(reversed(found))].append(row)
            return found
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever a damaged file happens to cause
        problem = f"it is damaged, or not an .xlsx workbook ({quoted(error)})"
        raise InputError.at(name, None, problem, _SAVE_AGAIN) from None


def _rows(sheet: Any, part: Part) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    any_struck = any(font.strike for font in sheet.parent._fonts)  # saves asking each cell
    merged: dict[int, tuple[int, str]] = {}  # by column: its last line and its text
    for line, cells in enumerate(sheet.iter_rows(), 1):
        texts = ["" if cell.value is None else _text(cell) for cell in cells]
        if part.formulas_without_value or part.merged_down_to:
            for column, cell in enumerate(cells):
                reference = getattr(cell, "coordinate", None)
                if reference in part.formulas_without_value:
                    texts[column] = BrokenCell("a formula that was never calculated")
                if reference in part.merged_down_to:
                    merged[column] = (part.merged_down_to[reference], texts[column])
        if merged and any(texts):
            merged = {column: each for column, each in merged.items() if each[0] >= line}
            for column, (_, text) in merged.items():
                texts += [""] * (column + 1 - len(texts))
                texts[column] = text
        struck = any_struck and any(cell.value is not None and cell.font.strike for cell in cells)
        yield Row(line, texts, struck, line in part.hidden_rows)


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        return BrokenCell(f"the spreadsheet error {value}")
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, int | float):
        return _number(value, cell.number_format)
    if isinstance(value, datetime) and value.year <= 1904:  # a time cell of 24:00 or more
        value -= datetime(1904, 1, 1) if value.year == 1904 else _EXCEL_EPOCH
        value = value % DAY or DAY  # 23:00 plus two hours is shown as 01:00
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if not isinstance(value, datetime):
        return str(value)
    value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    whole_day = value.time() == time(0) and "h" not in cell.number_format.lower()
    return str(value.date() if whole_day else value)


def _number(value: float, number_format: str) -> NumberCell:
    number = NumberCell(value if isinstance(value, int) else f"{value:.15g}")
    if number_format != "General" and (match := _FORMAT.fullmatch(number_format[:200])):
        before, after = (re.sub(r'["\\]', "", match[part]) for part in ("before", "after"))
        if number.isdigit() and not match["digits"].strip("0"):
            number.shown = before + number.zfill(len(match["digits"])) + after
        number.unit = after.strip()
    return number
