"""Reads what a vehicle says. Fields that we do not use are not checked."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from amr_dispatch.formats import printable
from amr_dispatch.model.site import Pose

LARGEST_MESSAGE = 1_000_000  # bytes; a state with a thousand nodes has a fifth of that
_LONGEST_TEXT = 300  # characters kept of a description
_LARGEST_NUMBER = 1e9
_KINDS = {
    str: "text",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}

T = TypeVar("T")


class BadMessage(ValueError):
    """Its text completes "the robot sent ..."."""


@dataclass(frozen=True)
class Error:
    type: str
    fatal: bool
    description: str
    references: frozenset[tuple[str, str]]

    def reference(self, key: str) -> str | None:
        return next((value for name, value in self.references if name == key), None)

    def __str__(self) -> str:
        return f"{self.description} ({self.type})" if self.description else self.type


@dataclass(frozen=True)
class ActionState:
    status: str
    result: str

    @property
    def ended(self) -> bool:
        return self.status in ("FINISHED", "FAILED")


@dataclass(frozen=True)
class State:
    version: str
    order: str
    update: int
    last_node: tuple[str, int]  # its id and sequence id
    nodes: frozenset[int]  # the sequence ids that are still listed
    actions: Mapping[str, ActionState]  # by id
    errors: tuple[Error, ...]
    map: str
    pose: Pose | None  # None while it is not localised
    driving: bool
    paused: bool
    mode: str
    emergency_stop: str
    field_violation: bool
    battery: float
    charging: bool

    def errors_about(self, action: str) -> list[Error]:
        return [each for each in self.errors if each.reference("actionId") == action]

    def why_failed(self, action: str) -> str:
        result = self.actions[action].result if action in self.actions else ""
        return "; ".join(map(str, self.errors_about(action)[:1])) or result or "it gave no reason"


def read_state(payload: bytes) -> State:
    data = _read_object(payload, "state")
    try:
        return _state(data)
    except BadMessage as problem:
        raise BadMessage(f"a state message {problem}") from None


def read_connection(payload: bytes) -> bool:
    """Whether the vehicle is online."""
    said = _read_object(payload, "connection").get("connectionState")
    if said not in ("ONLINE", "OFFLINE", "CONNECTIONBROKEN"):
        raise BadMessage("a connection message without a known connectionState")
    return bool(said == "ONLINE")


def _read_object(payload: bytes, topic: str) -> dict[str, Any]:
    if len(payload) > LARGEST_MESSAGE:
        raise BadMessage(f"a {topic} message of over {LARGEST_MESSAGE:,} bytes")
    try:
        data = json.loads(payload)
    except (ValueError, RecursionError):
        raise BadMessage(f"a {topic} message that is not JSON") from None
    if not isinstance(data, dict):
        raise BadMessage(f"a {topic} message that is not a JSON object")
    return data


def _state(data: dict[str, Any]) -> State:
    battery, safety = _get(data, "batteryState", dict), _get(data, "safetyState", dict)
    position: dict[str, Any] = _get(data, "agvPosition", dict, {})
    pose = None
    localised = _get(position, "positionInitialized", bool, False)
    if localised:
        pose = Pose(*(_number(position, key) for key in ("x", "y", "theta")))
    return State(
        version=_text(data, "version"),
        order=_text(data, "orderId"),
        update=_get(data, "orderUpdateId", int),
        last_node=(_get(data, "lastNodeId", str), _get(data, "lastNodeSequenceId", int)),
        nodes=frozenset(_get(each, "sequenceId", int) for each in _objects(data, "nodeStates")),
        actions={
            _text(each, "actionId"): ActionState(
                _text(each, "actionStatus").upper(), _text(each, "resultDescription", "")
            )
            for each in _objects(data, "actionStates")
        },
        errors=tuple(map(_error, _objects(data, "errors"))),
        map=_text(position, "mapId", ""),
        pose=pose,
        driving=_get(data, "driving", bool),
        paused=_get(data, "paused", bool, False),
        mode=_text(data, "operatingMode").upper(),
        emergency_stop=_text(safety, "eStop").upper(),
        field_violation=_get(safety, "fieldViolation", bool),
        battery=_number(battery, "batteryCharge"),
        charging=_get(battery, "charging", bool),
    )


def _error(data: dict[str, Any]) -> Error:
    references = frozenset(
        (_text(each, "referenceKey"), str(each.get("referenceValue")))
        for each in _objects(data, "errorReferences", [])
    )
    words = (_text(data, key, "") for key in ("errorDescription", "errorHint"))
    fatal = _text(data, "errorLevel").upper() == "FATAL"
    return Error(_text(data, "errorType"), fatal, ". ".join(filter(None, words)), references)


def _get(data: dict[str, Any], key: str, kind: type[T], default: T | None = None) -> T:
    value = default if data.get(key) is None else data[key]
    if value is None:
        raise BadMessage(f"without {key}")
    if type(value) is not kind:
        raise BadMessage(f"whose {key} is not {_KINDS[kind]}")
    return value


def _text(data: dict[str, Any], key: str, default: str | None = None) -> str:
    return printable(_get(data, key, str, default)[:_LONGEST_TEXT])


def _number(data: dict[str, Any], key: str) -> float:
    value: Any = data.get(key)
    if type(value) not in (int, float) or not abs(value) <= _LARGEST_NUMBER:
        raise BadMessage(f"whose {key} is not a usable number")
    return float(value)


def _objects(
    data: dict[str, Any], key: str, default: list[Any] | None = None
) -> list[dict[str, Any]]:
    items = _get(data, key, list, default)
    if not all(isinstance(each, dict) for each in items):
        raise BadMessage(f"whose {key} is not a list of objects")
    return items
