"""Numbers as spreadsheets save them: with a unit, a decimal comma or grouped thousands."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from amr_dispatch.formats import limits
from amr_dispatch.formats.cells import NumberCell
from amr_dispatch.formats.errors import BadValue
from amr_dispatch.formats.text import quoted


@dataclass(frozen=True)
class Measure:
    base: str
    units: Mapping[str, Decimal]  # each in base units
    thousands_below: Decimal  # a unit this large never comes in thousands, so 1.250 is 1.25

    def unit(self, text: str) -> Decimal | None:
        word = text.strip("()[]. ").casefold().removeprefix("in ")
        return self.units.get(word) or (self.units.get(word[:-1]) if word[-1:] == "s" else None)


def _measure(base: str, thousands_below: int, sizes: Mapping[str, str]) -> Measure:
    units = {word: Decimal(size) for size, words in sizes.items() for word in words.split()}
    return Measure(base, units, Decimal(thousands_below))


WEIGHT = _measure(
    "kilograms",
    1,
    {
        "1": "kg kilo kilogram kilogramme",
        "0.001": "g gr gram gramme",
        "0.45359237": "lb pound",
        "0.028349523125": "oz ounce",
    },
)
DURATION = _measure("seconds", 60, {"1": "s sec second", "60": "min minute", "3600": "h hr hour"})
LENGTH = _measure(
    "metres",
    1000,
    {
        "1": "m metre meter",
        "1000": "km kilometre kilometer",
        "0.01": "cm",
        "0.001": "mm",
        "0.3048": "ft foot feet",
        "0.9144": "yd yard",
    },
)

ONE = Decimal(1)
_PLAIN = re.compile(r"[0-9]{1,9}(\.([0-9]{1,2}|[0-9]{4,20}))?")
_QUANTITY = re.compile(r"([-+]?)([0-9.,][0-9.,' ]*?)(e[-+]?[0-9]{1,3})? ?([a-z]+\.?)?")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]*))?")
_UNGROUPED = re.compile(r"[0-9]+([.,][0-9]*)?|[.,][0-9]+")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_LONGEST = 60


class Numbers:
    """Reads one file's numbers. Its other numbers settle whether 1,250 is a decimal."""

    def __init__(
        self, cells: Callable[[], Iterable[str]] = tuple, separator: str | None = None
    ) -> None:
        self._cells = cells
        self._separator = separator

    def read(self, text: str, measure: Measure, unit: Decimal = ONE) -> float:
        """In base units, and not negative. `unit` is the column's, for a cell that has none."""
        if isinstance(text, NumberCell) and text.unit:
            unit = measure.unit(text.unit) or unit
        if unit is ONE and _PLAIN.fullmatch(text):
            return float(text)  # most cells, at a tenth of the cost
        if not text:
            raise BadValue("is empty", f"Give a number of {measure.base}")
        match = _split(text)
        if match is None or not (_UNGROUPED.fullmatch(match[2]) or _GROUPED.fullmatch(match[2])):
            remedy = f"Give a number of {measure.base}, such as 2.5"
            raise BadValue(f"{quoted(text)} is not a number", remedy)
        sign, digits, exponent, word = match.groups("")
        if word:
            if (stated := measure.unit(word)) is None:
                raise BadValue(f"{quoted(text)} has an unknown unit", f"Give it in {measure.base}")
            unit = stated
        if isinstance(text, NumberCell) or exponent or self._is_decimal(digits, measure, unit):
            grouped = None if _UNGROUPED.fullmatch(digits) else _GROUPED.fullmatch(digits)
        else:
            grouped = _GROUPED.fullmatch(digits)
        if grouped:
            digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
        value = float(Decimal(sign + digits.replace(",", ".") + exponent) * unit)
        if not 0.0 <= value <= limits.NUMBER:
            remedy = f"Give from 0 to {limits.NUMBER:,.0f} {measure.base}"
            raise BadValue(f"{quoted(text)} is {'negative' if value < 0 else 'too large'}", remedy)
        return abs(value)

    def _is_decimal(self, digits: str, measure: Measure, unit: Decimal) -> bool:
        """Whether a lone mark in the digits is a decimal mark."""
        either = _EITHER.fullmatch(digits)
        if either is None or unit >= measure.thousands_below:
            return True
        mark = either[1]
        if len(self._decimal_marks) == 1:
            return mark in self._decimal_marks
        if mark == "." and self._separator != ";" and not self._decimal_marks:
            return True
        whole, decimal = digits.replace(mark, ""), digits.replace(mark, ".")
        raise BadValue(
            f"{quoted(digits)} could be {whole} or the decimal {decimal}",
            f"Write {whole}, or {decimal}0",
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks in this file's unambiguous numbers."""
        marks = set()
        for text in self._cells():
            if text.isdigit() or isinstance(text, NumberCell) or not (match := _split(text)):
                continue
            grouped = _GROUPED.fullmatch(match[2])
            if grouped is None or grouped[3] is not None:
                marks.update(re.findall("[.,]", match[2])[-1:])
        return marks


def _split(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    plain = unicodedata.normalize("NFKC", text).casefold()
    return _QUANTITY.fullmatch(plain.replace("\u2212", "-").replace("\u2019", "'"))
