"""Writes the two kinds of message that a vehicle is sent: `order` and `instantActions`."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import Any

from amr_dispatch.model.fleet import Vda5050

Publish = Callable[[str, bytes], None]  # a topic and a payload


@dataclass(frozen=True)
class Action:
    id: str
    type: str
    parameters: Mapping[str, object] = field(default_factory=dict)
    blocking: str = "HARD"


@dataclass(frozen=True)
class Node:
    """Two are equal if they are the same point."""

    id: str
    map: str
    x: float
    y: float
    theta: float | None = field(default=None, compare=False)
    deviation: float | None = field(default=None, compare=False)  # metres
    speed_limit: float | None = field(default=None, compare=False)  # on the edge that leads here
    actions: tuple[Action, ...] = field(default=(), compare=False)


def topic_of(vehicle: Vda5050, name: str) -> str:
    return f"{vehicle.interface}/v2/{vehicle.manufacturer}/{vehicle.serial}/{name}"


class Sender:
    """Version 2.0's text, its schemas and its vehicles disagree on three names.

    With aliases a message has every spelling, and a vehicle reads the one that it knows.
    """

    def __init__(self, vehicle: Vda5050, publish: Publish) -> None:
        self.version = vehicle.version
        self._vehicle, self._publish = vehicle, publish
        self._sent: Counter[str] = Counter()

    def order(self, id: str, update: int, nodes: Sequence[Node], first: int) -> None:
        """Sends `nodes[first:]`, all released. Vehicles mishandle a horizon, so there is none."""
        numbers = range(first, len(nodes))
        content = {
            "orderId": id,
            "orderUpdateId": update,
            "nodes": [self._node(nodes[each], 2 * each) for each in numbers],
            "edges": [_edge(nodes[each - 1], nodes[each], 2 * each - 1) for each in numbers[1:]],
        }
        self._send("order", content)

    def instant(self, action: Action) -> None:
        data = _action(action)
        content = {"actions": [data]}
        if self._aliases:
            data["actionName"] = action.type
            content["instantActions"] = [data]
        self._send("instantActions", content)

    @property
    def _aliases(self) -> bool:
        wanted = self._vehicle.aliases
        return self.version.startswith("2.0") if wanted is None else wanted

    def _node(self, node: Node, sequence: int) -> dict[str, Any]:
        position: dict[str, Any] = {"x": node.x, "y": node.y, "mapId": node.map}
        if node.theta is not None:
            position["theta"] = math.remainder(node.theta, math.tau)
        if node.deviation is not None:
            position["allowedDeviationXY"] = node.deviation
            if self._aliases:
                position["allowedDeviationXy"] = node.deviation
        return {
            "nodeId": node.id,
            "sequenceId": sequence,
            "released": True,
            "nodePosition": position,
            "actions": [_action(each) for each in node.actions],
        }

    def _send(self, name: str, content: Mapping[str, Any]) -> None:
        now = datetime.now(timezone.utc)
        header = {
            "headerId": self._sent[name] % 2**32,
            "timestamp": now.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "version": self.version,
            "manufacturer": self._vehicle.manufacturer,
            "serialNumber": self._vehicle.serial,
        }
        self._sent[name] += 1
        self._publish(topic_of(self._vehicle, name), json.dumps({**header, **content}).encode())


def _edge(start: Node, end: Node, sequence: int) -> dict[str, Any]:
    limit = {} if end.speed_limit is None else {"maxSpeed": end.speed_limit}
    return {
        "edgeId": f"{start.id}-{end.id}",
        "sequenceId": sequence,
        "released": True,
        "startNodeId": start.id,
        "endNodeId": end.id,
        "actions": [],
        **limit,
    }


def _action(action: Action) -> dict[str, Any]:
    return {
        "actionId": action.id,
        "actionType": action.type,
        "blockingType": action.blocking,
        "actionParameters": [{"key": key, "value": v} for key, v in action.parameters.items()],
    }
