"""The requests file: CSV, TSV or a workbook."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from datetime import date, datetime, time

from amr_dispatch.formats import limits
from amr_dispatch.formats.cells import Row, as_shown
from amr_dispatch.formats.errors import Fault, Faults, suggest
from amr_dispatch.formats.names import Names
from amr_dispatch.formats.order_columns import (
    MAIN_FIELDS,
    MEASURES,
    Columns,
    find_columns,
    header_score,
)
from amr_dispatch.formats.order_fields import TIME_FIELDS, OrderReader, free_text
from amr_dispatch.formats.order_rows import refuse_requests_above, request_rows
from amr_dispatch.formats.order_status import ADVICE, LEFT_OUT, Flag, status_flag
from amr_dispatch.formats.quantities import Numbers
from amr_dispatch.formats.source import FilePath, read_bytes
from amr_dispatch.formats.table import read_table
from amr_dispatch.formats.text import counted, csv_cell, quoted
from amr_dispatch.formats.times import DATE_ORDERS, Times, format_when
from amr_dispatch.model.calendar import is_dated, request_at, request_on
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Site

_NAMED = 20  # requests in a warning


@dataclass(frozen=True)
class SheetRow:
    """One order of a file, which may take several lines."""

    id: str
    lines: tuple[int, ...]
    order: Order | None  # None if it is left out, as cancelled or on hold
    flags: tuple[Flag, ...]  # reasons to doubt that it should go


@dataclass(frozen=True)
class Sheet:
    rows: tuple[SheetRow, ...]
    unread_columns: tuple[str, ...]
    warnings: tuple[Fault, ...]  # the unread columns, the flags and what was assumed, in words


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
    sheet = review_orders(data, name, site, fleet, date_order=date_order)
    if notes is not None:
        notes += sheet.warnings
    return tuple(row.order for row in sheet.rows if row.order is not None)


def review_orders(
    data: bytes,
    name: str,
    site: Site,
    fleet: Fleet,
    *,
    date_order: str | None = None,
    now: float | None = None,
) -> Sheet:
    """A file as it is understood. With `now`, requests whose deadline has passed are flagged."""
    faults = Faults(name)
    _check_date_order(date_order, faults)
    table = read_table(data, name, header_score, "requests")
    places = Names(site.places, "on the map")
    columns = find_columns(table, places, _required(fleet), faults)
    refuse_requests_above(table, columns, places, faults)
    rows = list(request_rows(table, columns, places, faults))

    def cells(keys: Iterable[str]) -> Iterator[str]:
        positions = [columns.positions[key] for key in keys if key in columns.positions]
        return (row.cell(position) for row in rows for position in positions)

    numbers = Numbers(lambda: cells(MEASURES), table.separator)
    times = Times(lambda: cells((*TIME_FIELDS, "date")), date_order)
    reader = OrderReader(site, fleet, faults, numbers, times, columns.units)
    merger = _Merger(fleet, faults)
    some_have_dates = any(cells(["date"]))
    for row in rows:
        texts = columns.texts(row)
        flags = _flags(row, texts)
        if LEFT_OUT.intersection(flags):
            merger.rows.append(SheetRow(as_shown(texts["id"]), (row.line,), None, flags))
        elif (order := reader.read(texts, row.line)) is not None:
            if some_have_dates and not texts["date"] and not is_dated(order):
                problem = f"request {quoted(order.id)} has no date, though others do"
                faults.add(row.line, problem, "Give its date, or write daily")
            if now is not None and request_at(site, fleet, order, now).request.latest < now:
                flags = (*flags, "past")
            merger.add(order, row.line, flags)
    faults.raise_any()
    untyped = len(rows) - sum(map(bool, cells(["type"])))
    notes = _notes(name, table.header.line, columns, fleet, untyped)
    warnings = (*notes, *_warnings(name, merger.rows))
    return Sheet(tuple(merger.rows), tuple(columns.ignored), warnings)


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


class _Merger:
    """Joins the lines that share an id and a day. An undated line falls on every day."""

    def __init__(self, fleet: Fleet, faults: Faults) -> None:
        self._fleet, self._faults = fleet, faults
        self.rows: list[SheetRow] = []
        self._positions: dict[str, dict[date | None, int]] = {}
        self._lines: set[tuple[int, str, float]] = set()

    def add(self, order: Order, line: int, flags: tuple[Flag, ...]) -> None:
        day = request_on(self._fleet, order, date.min).day if is_dated(order) else None
        days = self._positions.setdefault(order.id, {})
        known = next(iter(days.values()), None) if day is None else days.get(day, days.get(None))
        if known is None:
            known = days[day] = len(self.rows)
            self.rows.append(SheetRow(order.id, (line,), order, flags))
        elif (joined := self._joined(known, order, flags)) is not None:
            first = self.rows[known]
            self.rows[known] = replace(first, lines=(*first.lines, line), order=joined)
        else:
            problem = f"the id {quoted(order.id)} is repeated from line {self.rows[known].lines[0]}"
            remedy = (
                "Give each request of a day its own id. Its lines may differ in item and weight"
            )
            self._faults.add(line, problem, remedy)
        self._lines.add((known, order.item, order.weight))

    def _joined(self, known: int, line: Order, flags: tuple[Flag, ...]) -> Order | None:
        """The order with this line added. None if the line differs from it, or is a duplicate."""
        row = self.rows[known]
        first = row.order
        if first is None or row.flags != flags or (known, line.item, line.weight) in self._lines:
            return None
        if len(row.lines) >= limits.ORDER_LINES:
            return None
        if replace(line, item=first.item, weight=first.weight) != first:
            return None
        item = free_text(", ".join(filter(None, (first.item, line.item))))
        return replace(first, item=item, weight=round(first.weight + line.weight, 9))


def _required(fleet: Fleet) -> list[str]:
    """The columns for which this fleet has no default."""
    required = ["id", "place"]
    if all(kind.default_weight is None for kind in fleet.types.values()):
        required.append("weight")
    if not fleet.due_within:
        required.append("latest")
    return required


def _flags(row: Row, texts: Mapping[str, str]) -> tuple[Flag, ...]:
    found: list[Flag | None] = [
        status_flag(texts),
        "struck_out" if row.struck_out else None,
        "hidden" if row.hidden else None,
    ]
    return tuple(filter(None, found))


def _warnings(name: str, rows: Iterable[SheetRow]) -> Iterator[Fault]:
    flagged: dict[Flag, list[SheetRow]] = {}
    for row in rows:
        for flag in row.flags:
            flagged.setdefault(flag, []).append(row)
    for flag, those in flagged.items():
        named = [f"{quoted(row.id)} (line {row.lines[0]})" for row in those[:_NAMED]]
        more = f" and {len(those) - _NAMED:,} more" if len(those) > _NAMED else ""
        what, remedy = ADVICE[flag]
        subject = f"{counted(len(those), 'request')} {'is' if len(those) == 1 else 'are'}"
        yield Fault(name, None, f"{subject} {what}: {', '.join(named)}{more}", remedy)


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
        if field.name in MAIN_FIELDS or any(row[field.name] != field.default for row in rows)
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
