"""A short name for a map's content, by which a robot and the dispatcher compare theirs."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from amr_dispatch.model.site import Site


def digest(site: Site) -> str:
    """It does not depend on the map's name, or on how its file is laid out."""
    return hashlib.sha256(_text(replace(site, name="")).encode(errors="replace")).hexdigest()[:12]


def _text(value: Any) -> str:
    if is_dataclass(value):
        # Defaults are left out, so that a release which adds a field gives the same digest.
        given = ((each, getattr(value, each.name)) for each in fields(value))
        return _text({f.name: v for f, v in given if not _is_default(v, f.default)})
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.round(6).astype("<f8").tobytes()).hexdigest()
    if isinstance(value, Mapping):
        return _text(sorted(_text(item) for item in value.items()))
    if isinstance(value, tuple | list):
        return f"[{','.join(map(_text, value))}]"
    return f"{value + 0.0:.6f}" if isinstance(value, float | int) else str(value)


def _is_default(value: Any, default: Any) -> bool:
    return not isinstance(value, np.ndarray) and value in (default, {})
