"""The requests file: CSV, TSV or a workbook."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from datetime import date, datetime, time

from amr_dispatch.formats.cells import Row
from amr_dispatch.formats.errors import Fault, Faults, suggest
from amr_dispatch.formats.names import Names
from amr_dispatch.formats.order_columns import (
    MEASURES,
    REQUIRED,
    Columns,
    find_columns,
    header_score,
)
from amr_dispatch.formats.order_fields import TIME_FIELDS, OrderReader
from amr_dispatch.formats.quantities import Numbers
from amr_dispatch.formats.source import FilePath, read_bytes
from amr_dispatch.formats.table import Table, read_table
from amr_dispatch.formats.text import counted, csv_cell, quoted
from amr_dispatch.formats.times import DATE_ORDERS, Times, format_when
from amr_dispatch.model.calendar import is_dated, request_on
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Site

_TOTAL_OR_COMMENT = re.compile(r"((grand |sub ?)?totals?|sum):?$|#(\s|$)", re.IGNORECASE)


def read_orders(
    path: FilePath,
    site: Site,
    fleet: Fleet,
    *,
    date_order: str | None = None,
    notes: list[Fault] | None = None,
) -> tuple[Order, ...]:
    name = os.fspath(path)
    return parse_orders(read_bytes(path), name, site, fleet, date_order=date_order, notes=notes)


def parse_orders(
    data: bytes,
    name: str,
    site: Site,
    fleet: Fleet,
    *,
    date_order: str | None = None,
    notes: list[Fault] | None = None,
) -> tuple[Order, ...]:
    """`name` serves only for messages. What was ignored or assumed is added to `notes`."""
    faults = Faults(name)
    _check_date_order(date_order, faults)
    table = read_table(data, name, header_score, "requests")
    columns = find_columns(table.header, faults)
    _refuse_requests_above(table, columns, site, faults)
    rows = list(_request_rows(table, columns, faults))

    def cells(keys: Iterable[str]) -> Iterator[str]:
        positions = [columns.positions[key] for key in keys if key in columns.positions]
        return (row.cell(position) for row in rows for position in positions)

    numbers = Numbers(lambda: cells(MEASURES), table.separator)
    times = Times(lambda: cells((*TIME_FIELDS, "date")), date_order)
    reader = OrderReader(site, fleet, faults, numbers, times, columns.units)
    ids = _Ids(faults)
    some_have_dates = any(cells(["date"]))
    orders = []
    for row in rows:
        texts = columns.texts(row)
        order = reader.read(texts, row.line)
        if order is None:
            continue
        if some_have_dates and not texts["date"] and not is_dated(order):
            problem = f"request {quoted(order.id)} has no date, though others do"
            faults.add(row.line, problem, "Give its date, or write daily")
        ids.add(
            order.id, request_on(fleet, order, date.min).day if is_dated(order) else None, row.line
        )
        orders.append(order)
    faults.raise_any()
    if notes is not None:
        untyped = len(rows) - sum(map(bool, cells(["type"])))
        notes += _notes(name, table.header.line, columns, fleet, untyped)
    return tuple(orders)


def parse_order(
    fields: Mapping[str, str], site: Site, fleet: Fleet, *, date_order: str | None = None
) -> Order:
    """One submitted order, with a file's syntax and checks. An empty field is an absent one."""
    faults = Faults("")
    _check_date_order(date_order, faults)
    texts = {key: str(text).strip() for key, text in fields.items() if text is not None}
    times = Times(lambda: (texts.get(key, "") for key in (*TIME_FIELDS, "date")), date_order)
    reader = OrderReader(site, fleet, faults, Numbers(), times, {})
    for key in texts:
        if key not in reader.fields:
            faults.add(None, f"there is no field {quoted(key)}", suggest(key, reader.fields))
    order = reader.read(texts, None)
    faults.raise_any()
    assert order is not None
    return order


def _check_date_order(date_order: str | None, faults: Faults) -> None:
    if date_order and date_order not in DATE_ORDERS:
        problem = f"the date order {quoted(date_order)} is unknown"
        raise faults.fatal(None, problem, "Give dmy for day first, or mdy for month first")


def _refuse_requests_above(table: Table, columns: Columns, site: Site, faults: Faults) -> None:
    """Sorting a sheet can move its header down, and what is above must not pass for a title."""
    places = Names(site.places if table.above else (), "on the map")
    for row in table.above:
        texts = columns.texts(row)
        if _has_times(texts) and places.find(texts["place"]):
            problem = (
                f"request {quoted(texts['id'])} is above the header on line {table.header.line}"
            )
            faults.add(row.line, problem, "Move the header to the top")
            return


def _request_rows(table: Table, columns: Columns, faults: Faults) -> Iterator[Row]:
    """Leaves out rules, comments, totals and a row of units, which it adds to `columns`."""
    for number, row in enumerate(table.rows):
        texts = columns.texts(row)
        if not _has_times(texts):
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
    return any(re.search(r"\d", texts[key]) for key in ("earliest", "latest"))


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
    position = columns.positions["weight"]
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


class _Ids:
    """A request is known by its id and its day. A daily one has every day."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._lines: dict[str, dict[date | None, int]] = {}

    def add(self, id: str, day: date | None, line: int) -> None:
        lines = self._lines.setdefault(id, {})
        first = next(iter(lines.values()), None) if day is None else lines.get(day, lines.get(None))
        if first is None:
            lines[day] = line
        else:
            problem = f"the id {quoted(id)} is repeated from line {first}"
            self._faults.add(line, problem, "Give each request of a day its own id")


def _notes(name: str, line: int, columns: Columns, fleet: Fleet, untyped: int) -> Iterator[Fault]:
    if columns.ignored:
        problem = f"these columns are not read: {', '.join(map(quoted, columns.ignored[:20]))}"
        yield Fault(name, line, problem, "Rename any that should be")
    if untyped and len(fleet.types) > 1:
        problem = (
            f"the first robot type, {quoted(next(iter(fleet.types)))}, takes the "
            f"{counted(untyped, 'request')} without a type"
        )
        yield Fault(name, None, problem, "Fill in the column type if another should")


def dump_orders(orders: Iterable[Order]) -> str:
    """CSV, without the optional columns that no order uses."""
    rows = [vars(order) for order in orders]
    keys = [
        field.name
        for field in fields(Order)
        if field.name in REQUIRED or any(row[field.name] != field.default for row in rows)
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(keys)
    writer.writerows([_cell(row[key]) for key in keys] for row in rows)
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, str):
        return csv_cell(value)
    if isinstance(value, time | datetime):
        return format_when(value)
    return "" if value is None else str(value).removesuffix(".0")
