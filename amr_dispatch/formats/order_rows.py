"""Which rows of a table are requests, and which are titles, units, totals and comments."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from amr_dispatch.formats.cells import Row
from amr_dispatch.formats.errors import Faults
from amr_dispatch.formats.names import Names
from amr_dispatch.formats.order_columns import MEASURES, Columns
from amr_dispatch.formats.table import Table
from amr_dispatch.formats.text import quoted

_TOTAL_OR_COMMENT = re.compile(r"((grand |sub ?)?totals?|sum):?$|#(\s|$)", re.IGNORECASE)


def refuse_requests_above(table: Table, columns: Columns, places: Names, faults: Faults) -> None:
    """Sorting a sheet can move its header down, and what is above must not pass for a title."""
    for row in table.above:
        texts = columns.texts(row)
        if (_has_times(texts) or "latest" not in texts) and places.find(texts["place"]):
            problem = (
                f"request {quoted(texts['id'])} is above the header on line {table.header.line}"
            )
            faults.add(row.line, problem, "Move the header to the top")
            return


def request_rows(table: Table, columns: Columns, places: Names, faults: Faults) -> Iterator[Row]:
    """Leaves out rules, comments, totals and a row of units, which it adds to `columns`."""
    for number, row in enumerate(table.rows):
        texts = columns.texts(row)
        if not _has_times(texts) and ("latest" in texts or not places.find(texts["place"])):
            if number == 0 and any(each.unit(texts.get(key, "")) for key, each in MEASURES.items()):
                _read_units(texts, row, columns, faults)
                continue
            if _is_decoration(row):
                continue
        if table.fits(row, faults) and not _split_weight(table, row, columns, faults):
            yield row


def _is_decoration(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return bool(_TOTAL_OR_COMMENT.match(first)) or not "".join(row.cells).strip("-=_:")


def _has_times(texts: Mapping[str, str]) -> bool:
    return any(re.search(r"\d", texts.get(key, "")) for key in ("earliest", "latest", "ordered"))


def _read_units(texts: Mapping[str, str], row: Row, columns: Columns, faults: Faults) -> None:
    for key, measure in MEASURES.items():
        if texts.get(key, "") in ("", "-"):
            continue
        unit = measure.unit(texts[key])
        if unit is None or columns.units.setdefault(key, unit) != unit:
            problem = f"the unit {quoted(texts[key])} does not suit the column {key}"
            faults.add(row.line, problem, f"Give {measure.base}, and remove the row of units")


def _split_weight(table: Table, row: Row, columns: Columns, faults: Faults) -> bool:
    """Reports an unquoted 2,5 that has pushed only an empty cell past the header."""
    if (position := columns.positions.get("weight")) is None:
        return False
    whole, decimals = row.cell(position), row.cell(position + 1)
    width = len(table.header.cells)
    if table.separator != "," or len(row.cells) <= width:
        return False
    if not (whole.isdigit() and decimals.isdigit()) or _all_wider(table):
        return False
    problem = f"the row has more cells than the header: the weight may be {whole},{decimals}"
    faults.add(row.line, problem, "Write decimals with a point, and remove any spare comma")
    return True


def _all_wider(table: Table) -> bool:
    return all(len(row.cells) > len(table.header.cells) for row in table.rows[:100])
