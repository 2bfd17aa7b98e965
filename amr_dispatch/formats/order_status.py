"""What a sheet says about a row besides its order: a status column, or how the row looks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from amr_dispatch.formats.errors import BadValue
from amr_dispatch.formats.names import normalise
from amr_dispatch.formats.text import quoted

Flag = Literal["cancelled", "on_hold", "done", "unknown_status", "struck_out", "hidden", "past"]

LEFT_OUT: frozenset[Flag] = frozenset({"cancelled", "on_hold"})
# For each flag: what such rows are, and what to do about it.
ADVICE: dict[Flag, tuple[str, str]] = {
    "cancelled": ("cancelled, and left out", "Change the status of any that should go"),
    "on_hold": ("on hold, and left out", "Change the status of any that should go"),
    "done": ("marked as done, but still read", "Remove any that should not go again"),
    "unknown_status": (
        "of an unknown status, and read as open",
        "Write cancelled to leave one out",
    ),
    "struck_out": ("struck out, but still read", "Delete any that should not go"),
    "hidden": ("hidden, but still read", "Delete any that should not go"),
    "past": ("already past the deadline", "Correct or remove any that should not go at once"),
}

_OPEN = (
    "active open new pending ordered requested ready approved confirmed scheduled planned queued "
    "waiting released verified ok"
)
_FLAG_WORDS: dict[Flag, str] = {
    "cancelled": "cancelled canceled cancel cancellation cxl void voided deleted withdrawn "
    "rejected discontinued stopped revoked aborted inactive storniert",
    "on_hold": "hold on_hold held suspended paused draft",
    "done": "done delivered collected complete completed closed finished received fulfilled",
}
_FLAG_OF = {word: flag for flag, words in _FLAG_WORDS.items() for word in words.split()}
_YES = ("yes", "y", "true", "1", "x", "✓", "✔")
_NO = ("", "no", "n", "false", "0", "_")


def is_ticked(text: str, heading: str) -> bool:
    """A cell of a yes-or-no column, which may also repeat the column's heading."""
    word = normalise(text)
    if word not in (*_YES, *_NO, heading):
        raise BadValue(f"{quoted(text)} is neither yes nor no", "Write yes, or leave it empty")
    return word not in _NO


def status_flag(texts: Mapping[str, str]) -> Flag | None:
    if normalise(texts.get("cancelled", "")) not in _NO:  # a tick, a date or somebody's initials
        return "cancelled"
    status = normalise(texts.get("status", ""))
    if status in ("", "_", *_OPEN.split()):
        return None
    # The first word settles "Cancelled by ward", and does not misread "not cancelled".
    return _FLAG_OF.get(status) or _FLAG_OF.get(status.split("_")[0].strip(":,"), "unknown_status")
