"""A table of metres between places: CSV, TSV or a workbook."""

from __future__ import annotations

import csv
import io
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from amr_dispatch.formats import limits
from amr_dispatch.formats.cells import Row, as_shown
from amr_dispatch.formats.errors import BadValue, Faults, closest
from amr_dispatch.formats.names import Names, normalise
from amr_dispatch.formats.quantities import LENGTH, ONE, Numbers
from amr_dispatch.formats.source import FilePath, read_bytes
from amr_dispatch.formats.table import Table, read_table
from amr_dispatch.formats.text import csv_cell, quoted
from amr_dispatch.model.site import DistanceTable

_NO_WAY = ("inf", "infinity", "\u221e", "none")
_SAMPLE = 20  # rows looked at for the column of origins
_PAIR_WORDS = (
    ("from", "origin", "source", "start"),
    ("to", "destination", "target", "end"),
    ("distance", "dist", "length", "metres", "meters", "m"),
)
_MOST_PAIR_COLUMNS = 8


def read_distance_table(path: FilePath, places: tuple[str, ...]) -> DistanceTable:
    """The rows and columns of those places, in that order. Any others are ignored."""
    faults = Faults(path)
    names = Names(places, "on the map")

    def find(cell: str) -> str | None:
        return names.find(as_shown(cell))

    def score(cells: list[str]) -> int:
        # In a list of pairs each row names two places, so its header must score more than 2.
        return 3 if _pair_columns(cells) else len({find(cell) for cell in cells} - {None})

    table = read_table(read_bytes(path), os.fspath(path), score, "distances")
    if (pair_columns := _pair_columns(table.header.cells)) is not None:
        return DistanceTable(places, _read_pairs(table, pair_columns, places, find, faults))
    sample = table.rows[:_SAMPLE]
    if sample and find(table.header.cell(0)) and _is_indented(table):
        table = replace(table, header=Row(table.header.line, ["", *table.header.cells]))
    headings = {position: find(cell) for position, cell in enumerate(table.header.cells)}
    votes = Counter(
        position
        for row in sample
        for position, cell in enumerate(row.cells)
        if headings.get(position) is None and find(cell)
    )
    label = votes.most_common(1)[0][0] if votes else 0

    columns: dict[str, int] = {}
    for position, place in headings.items():
        if place is not None and columns.setdefault(place, position) != position:
            faults.add(table.header.line, f"{quoted(place)} has two columns", "Remove one")
    rows: dict[str, Row] = {}
    for row in table.rows:
        if (place := find(row.cell(label))) is not None:
            table.fits(row, faults)
            if (first := rows.setdefault(place, row)) is not row:
                problem = f"the row of {quoted(place)} is repeated from line {first.line}"
                faults.add(row.line, problem, "Remove one")
    spare_columns = [cell for cell in table.header.cells if not find(cell)]
    spare_rows = [row.cell(label) for row in table.rows if not find(row.cell(label))]
    _require_all(places, columns, spare_columns, "column", table.header.line, faults)
    _require_all(places, rows, spare_rows, "row", None, faults)
    faults.raise_any()

    metres = _metres(places, rows, columns, table, _unit(table, label, columns), faults)
    _fill_gaps(metres, places, rows, faults)
    faults.raise_any()
    return DistanceTable(places, metres)


def _pair_columns(cells: list[str]) -> list[int] | None:
    """The columns of origin, destination and distance, if these are a list's headings."""
    if sum(map(bool, cells)) > _MOST_PAIR_COLUMNS:
        return None
    words = [re.split(r"[\W_]", normalise(cell))[0] for cell in cells]
    found = [next((k for k, word in enumerate(words) if word in each), -1) for each in _PAIR_WORDS]
    return None if -1 in found else found


def _read_pairs(
    table: Table,
    columns: list[int],
    places: tuple[str, ...],
    find: Callable[[str], str | None],
    faults: Faults,
) -> NDArray[np.float64]:
    """A list with a row for each pair. One that is given one way only is the same both ways."""
    if len(places) * (len(places) - 1) > 4 * len(table.rows) + limits.FAULTS:
        raise faults.fatal(None, "most of its distances are missing", "Give every pair of places")
    words = re.findall(r"[^\W\d_]+", table.header.cell(columns[2]))
    unit = LENGTH.unit(words[-1]) or ONE
    numbers = Numbers(lambda: (row.cell(columns[2]) for row in table.rows), table.separator)
    index = {place: number for number, place in enumerate(places)}
    metres = np.full((len(places), len(places)), math.nan)
    np.fill_diagonal(metres, 0.0)
    unknown: dict[str, int] = {}  # by name, its first line
    for row in table.rows:
        origin, destination = (find(row.cell(column)) for column in columns[:2])
        for column, place in zip(columns, (origin, destination), strict=False):
            if place is None and len(unknown) < limits.FAULTS:
                unknown.setdefault(row.cell(column), row.line)
        if origin is None or destination is None or not table.fits(row, faults):
            continue
        pair = index[origin], index[destination]
        try:
            value = _distance(row.cell(columns[2]), origin == destination, numbers, unit)
            if not math.isnan(metres[pair]) and metres[pair] != value:
                raise BadValue(f"is also given as {metres[pair]:g}", "Remove one of the two rows")
        except BadValue as bad:
            subject = f"from {quoted(origin)} to {quoted(destination)}: the distance"
            faults.add(row.line, f"{subject} {bad.problem}", bad.remedy)
            value = 0.0
        metres[pair] = value
    metres = np.where(np.isnan(metres), metres.T, metres)
    for first, second in np.argwhere(np.triu(np.isnan(metres))):
        ends = places[first], places[second]
        problem = f"no row gives the distance from {quoted(ends[0])} to {quoted(ends[1])}"
        remedy = "Add one with metres, or inf if there is no way"
        if near := closest(ends[0], unknown) or closest(ends[1], unknown):
            remedy += f". Line {unknown[near]} has {quoted(near)}, which is not on the map"
        faults.add(None, problem, remedy)
    faults.raise_any()
    return metres


def _is_indented(table: Table) -> bool:
    """Whether the header lacks its corner cell, as R writes it."""
    return all(len(row.cells) == len(table.header.cells) + 1 for row in table.rows[:_SAMPLE])


def _require_all(
    places: Iterable[str],
    found: Mapping[str, object],
    spare: list[str],
    kind: str,
    line: int | None,
    faults: Faults,
) -> None:
    if not found:
        remedy = "Name the map's places along the top row and down the first column"
        faults.add(line, f"no {kind} is named after a place of the map", remedy)
        return
    for place in places:
        if place not in found:
            near = closest(place, spare)
            remedy = f"Add it, or correct {quoted(near)}" if near else "Add it"
            faults.add(line, f"the map's place {quoted(place)} has no {kind}", remedy)


def _unit(table: Table, label: int, columns: Mapping[str, int]) -> Decimal:
    """From a row of units below the header, or from the corner cell, as in `distance (ft)`."""
    below = {table.rows[0].cell(position) for position in columns.values()}
    words = re.findall(r"[^\W\d_]+", table.header.cell(label))[-1:]
    stated = [*below, *words] if len(below) == 1 else words
    return next(filter(None, map(LENGTH.unit, stated)), ONE)


def _metres(
    places: tuple[str, ...],
    rows: Mapping[str, Row],
    columns: Mapping[str, int],
    table: Table,
    unit: Decimal,
    faults: Faults,
) -> NDArray[np.float64]:
    """NaN where a cell is empty."""
    if len(places) ** 2 > 2 * sum(len(row.cells) for row in rows.values()):
        raise faults.fatal(None, "most of its distances are missing", "Fill in the table")
    numbers = Numbers(
        lambda: (row.cell(column) for row in rows.values() for column in columns.values()),
        table.separator,
    )
    metres = np.zeros((len(places), len(places)))
    for index, origin in enumerate(places):
        row = rows[origin]
        values = []
        for destination in places:
            text = row.cell(columns[destination])
            try:
                values.append(_distance(text, origin == destination, numbers, unit))
            except BadValue as bad:
                subject = f"from {quoted(origin)} to {quoted(destination)}: the distance"
                faults.add(row.line, f"{subject} {bad.problem}", bad.remedy)
                values.append(0.0)
        metres[index] = values
    return metres


def _distance(text: str, diagonal: bool, numbers: Numbers, unit: Decimal) -> float:
    if text.casefold() in (("", "-", "x", *_NO_WAY) if diagonal else _NO_WAY):
        return 0.0 if diagonal else math.inf
    if not text:
        return math.nan
    metres = numbers.read(text, LENGTH, unit)
    if diagonal and metres:
        raise BadValue(f"{quoted(text)} is not 0", "Write 0, and check that the row is not shifted")
    return metres


def _fill_gaps(
    metres: NDArray[np.float64], places: tuple[str, ...], rows: Mapping[str, Row], faults: Faults
) -> None:
    """Half a table stands for a symmetric one. Any other gap may be an oversight."""
    empty = np.isnan(metres)
    if (empty != empty.T).sum() == metres.size - len(places):
        metres[empty] = metres.T[empty]
        return
    for origin in np.flatnonzero(empty.any(axis=1)):
        destination = places[int(empty[origin].argmax())]
        problem = f"the distance from {quoted(places[origin])} to {quoted(destination)} is empty"
        faults.add(rows[places[origin]].line, problem, "Give metres, or inf if there is no way")


def dump_distance_table(table: DistanceTable) -> str:
    names = [csv_cell(place) for place in table.places]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["", *names])
    for name, row in zip(names, table.metres.tolist(), strict=True):
        writer.writerow([name, *(str(metres).removesuffix(".0") for metres in row)])
    return text.getvalue()
