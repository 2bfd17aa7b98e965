"""Declares ROS parameters with descriptions and ranges, and refuses bad values in words."""

from __future__ import annotations

from functools import partial
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from amr_dispatch.formats import Hospital
from amr_dispatch.server.parameters import Bounds, Value, checked, read_fields
from amr_dispatch.server.settings import HospitalSource


def declare(
    node: Node, name: str, default: Value, description: str, bounds: Bounds = None
) -> Value:
    """Gives the value of a parameter that is read once, at the start."""
    # Declared loosely first, because ROS would refuse `5` where it expects `5.0`.
    given = node.declare_parameter(name, default, ParameterDescriptor(dynamic_typing=True)).value
    node.undeclare_parameter(name)
    value = checked(name, given, default, bounds)

    descriptor = ParameterDescriptor(description=description, read_only=True)
    if bounds is not None:
        low, high = bounds
        if isinstance(default, float):
            span = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [span]
        else:
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    node.declare_parameter(name, value, descriptor, ignore_override=True)
    return value


def declare_fields(node: Node, settings: Any) -> dict[str, Any]:
    return read_fields(partial(declare, node), settings)


def declare_hospital(node: Node) -> Hospital:
    return HospitalSource(partial(declare, node)).read()
