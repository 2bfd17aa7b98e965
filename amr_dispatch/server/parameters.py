"""Named settings with descriptions and ranges, whether ROS or a file gives their values."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, Protocol, TypeVar, cast

Value = TypeVar("Value")
Bounds = tuple[float, float] | None
_WANTED: dict[type, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
}


class CannotStart(Exception):
    """The program cannot run with what it was given. The text says why, and what to do."""


class Declare(Protocol):
    """Gives the value of a parameter, which is read once, at the start."""

    def __call__(
        self, name: str, default: Value, description: str, bounds: Bounds = None
    ) -> Value: ...


def checked(name: str, value: Any, default: Value, bounds: Bounds) -> Value:
    """The value, if it has the default's type and lies within the bounds."""
    if type(default) is float and type(value) is int:
        value = float(value)
    if type(value) is not type(default):
        raise CannotStart(f"parameter {name} is {value!r}; give {_WANTED[type(default)]}")
    if bounds is not None and not bounds[0] <= cast(float, value) <= bounds[1]:
        raise CannotStart(f"parameter {name} is {value}; give {bounds[0]:.10g} to {bounds[1]:.10g}")
    return value


def read_fields(declare: Declare, settings: Any, prefix: str = "") -> dict[str, Any]:
    """Declares each field of a dataclass whose metadata has a description and a range."""
    return {
        field.name: declare(
            prefix + field.name,
            cast(Any, field.default),
            field.metadata["description"],
            field.metadata.get("range"),
        )
        for field in fields(settings)
        if "description" in field.metadata
    }
