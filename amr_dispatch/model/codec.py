"""Turns frozen dataclasses into JSON data and back, by their type annotations.

cattrs does this too, but has no rosdep key.
"""

from __future__ import annotations

import types
import typing
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, Literal, TypeVar, Union, cast

T = TypeVar("T")

# By class: the field that each stored name holds. Without forms, fields keep their own names.
Forms = Mapping[type, Mapping[str, str]]


def form(*lines: str) -> dict[str, str]:
    """Reads stored names, apart by spaces. `stored=field` is for a field with another name."""
    names = (word.split("=") for line in lines for word in line.split())
    return {each[0]: each[-1] for each in names}


def encode(value: Any, forms: Forms | None = None) -> Any:
    if value is None or isinstance(value, str | float | int):
        return value
    if isinstance(value, tuple | list):
        return [encode(each, forms) for each in value]
    if isinstance(value, dict):
        return {key: encode(each, forms) for key, each in value.items()}
    names = _names(value.__class__, forms)
    return {stored: encode(getattr(value, name), forms) for stored, name in names.items()}


def decode(kind: type[T], data: Any, forms: Forms | None = None) -> T:
    """Raises ValueError unless the data has that shape. A field left out takes its default."""
    try:
        return cast(T, _decode(kind, data, forms))
    except (TypeError, KeyError, AttributeError) as error:
        raise ValueError(f"not a {kind.__name__}: {error}") from error


def _decode(kind: Any, data: Any, forms: Forms | None) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if is_dataclass(kind) and isinstance(kind, type):
        hints, names = _hints(kind), _names(kind, forms)
        values = {names[stored]: each for stored, each in data.items()}
        return kind(**{name: _decode(hints[name], each, forms) for name, each in values.items()})
    if origin in (Union, types.UnionType):  # only ever `X | None`
        return None if data is None else _decode(arguments[0], data, forms)
    if origin is tuple and isinstance(data, list):
        return tuple(_decode(arguments[0], each, forms) for each in data)
    if origin is Literal and data in arguments:
        return data
    if origin is None and isinstance(data, (int, float) if kind is float else kind):
        return data
    raise TypeError(f"{data!r} is not {kind}")


def _names(kind: type, forms: Forms | None) -> Mapping[str, str]:
    return {name: name for name in _hints(kind)} if forms is None else forms[kind]


@cache
def _hints(kind: type) -> dict[str, Any]:
    hints = typing.get_type_hints(kind)
    return {each.name: hints[each.name] for each in fields(kind)}
