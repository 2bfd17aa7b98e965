"""Turns frozen dataclasses into JSON data and back, by their type annotations.

cattrs does this too, but has no rosdep key.
"""

from __future__ import annotations

import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, Literal, NoReturn, TypeVar, Union, cast

T = TypeVar("T")

# By class: the field that each stored name holds. Without forms, fields keep their own names.
Forms = Mapping[type, Mapping[str, str]]


def form(*lines: str) -> dict[str, str]:
    """Reads a list of stored names. Write `stored=field` where the field has another name."""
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
    return decoder(kind, forms)(data)


def decoder(kind: type[T], forms: Forms | None = None) -> Callable[[Any], T]:
    """`decode` for many values: the annotations are read only once."""
    read = _reader(kind, forms)

    def checked(data: Any) -> T:
        try:
            return cast(T, read(data))
        except (TypeError, KeyError, AttributeError) as error:
            raise ValueError(f"not a {kind.__name__}: {error}") from error

    return checked


def _reader(kind: Any, forms: Forms | None) -> Callable[[Any], Any]:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)

    def refuse(data: Any) -> NoReturn:
        raise TypeError(f"{data!r} is not {kind}")

    if is_dataclass(kind) and isinstance(kind, type):
        hints, names = _hints(kind), _names(kind, forms)
        reads = {stored: _reader(hints[name], forms) for stored, name in names.items()}
        return lambda data: kind(**{names[key]: reads[key](each) for key, each in data.items()})
    if origin in (Union, types.UnionType):  # only ever `X | None`
        read = _reader(arguments[0], forms)
        return lambda data: None if data is None else read(data)
    if origin is tuple:
        read = _reader(arguments[0], forms)
        return lambda data: tuple(map(read, data)) if isinstance(data, list) else refuse(data)
    if origin is Literal:
        return lambda data: data if data in arguments else refuse(data)
    plain = (int, float) if kind is float else kind if origin is None else ()
    return lambda data: data if isinstance(data, plain) else refuse(data)


def _names(kind: type, forms: Forms | None) -> Mapping[str, str]:
    return {name: name for name in _hints(kind)} if forms is None else forms[kind]


@cache
def _hints(kind: type) -> dict[str, Any]:
    hints = typing.get_type_hints(kind)
    return {each.name: hints[each.name] for each in fields(kind)}
