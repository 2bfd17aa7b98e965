"""A priority as a number or a word."""

from __future__ import annotations

import re

from amr_dispatch.formats.errors import BadValue
from amr_dispatch.formats.names import normalise
from amr_dispatch.formats.text import quoted
from amr_dispatch.model.request import PRIORITIES, STAT

# Order systems rank ASAP below stat, as HL7 does.
_WORDS = PRIORITIES | {"normal": 0, "standard": 0, "high": 1, "asap": 1, "emergency": STAT}


def priority_text(priority: int) -> str:
    """Its word, if it has one."""
    return next((word for word, each in PRIORITIES.items() if each == priority), str(priority))


def read_priority(text: str) -> int:
    if normalise(text) in _WORDS:
        return _WORDS[normalise(text)]
    if match := re.fullmatch(r"([-+]?[0-9]{1,9})(?:[.,]0{0,2})?", text):
        return int(match[1])
    if re.fullmatch(r"[-+]?[0-9](\.[0-9]{1,15})?[eE]\+?0*[0-8]", text) and float(text).is_integer():
        return int(float(text))
    remedy = f"Give one, the higher the more urgent, or one of {', '.join(PRIORITIES)}"
    raise BadValue(f"{quoted(text)} is not a whole number", remedy)
