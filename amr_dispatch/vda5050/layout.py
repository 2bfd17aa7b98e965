"""The map in a vehicle's terms: a `mapId` for each floor, and a `nodeId` for each point."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from amr_dispatch.model.geometry import distance, onward, pose_of
from amr_dispatch.model.site import Pose, Site
from amr_dispatch.robot.body import Goal
from amr_dispatch.vda5050.messages import Node

ON_A_NODE = 0.25  # metres from a node within which a vehicle stands on it
_START_RANGE = 0.5  # metres; the allowed deviation of an order's first node
_SAME = 0.01  # metres or radians


class _Point(NamedTuple):
    id: str
    place: str
    pose: Pose


class Layout:
    def __init__(self, site: Site, maps: Mapping[str, str]) -> None:
        self.maps = {floor: maps.get(floor, floor) for floor in site.floors}
        self._site = site

    def map_at(self, place: str) -> str:
        return self.maps[self._site.places[place].floor]

    def node_for(self, goal: Goal) -> Node:
        pose = goal.pose
        points = _points(self._site)[goal.place]
        named = [each.id for each in points if distance(pose, each.pose) < _SAME]
        part = re.sub(r"[^A-Za-z0-9]+", "_", goal.part) or "near"
        # Some vehicles stop at every node that has a heading, so one that says nothing is left out.
        turn = math.remainder(pose.yaw - onward(goal.origin, pose).yaw, math.tau)
        return Node(
            named[0] if named else f"{points[0].id}.{part}",
            self.maps[goal.floor],
            pose.x,
            pose.y,
            theta=pose.yaw if goal.part or abs(turn) > _SAME else None,
            speed_limit=goal.speed_limit,
        )

    def node_under(self, map_id: str, pose: Pose) -> Node:
        """The first node of an order: one of the map's, or a temporary one."""
        point = self.nearest(map_id, pose)
        if distance(pose, point.pose) > ON_A_NODE:
            point = _Point("temporary", "", pose)
        return Node(point.id, map_id, point.pose.x, point.pose.y, deviation=_START_RANGE)

    def nearest(self, map_id: str, pose: Pose) -> _Point:
        points = _points(self._site)
        on_map = (
            each for place in points if self.map_at(place) == map_id for each in points[place]
        )
        return min(on_map, key=lambda each: distance(pose, each.pose))

    def has_map(self, map_id: str) -> bool:
        return any(self.maps[floor] == map_id for floor in _floors_in_use(self._site))

    def leads_to(self, map_id: str, node: Node) -> bool:
        """Whether a vehicle on that map can drive to the node, if only by a ramp."""
        ends = ({each.origin, each.destination} for each in self._site.corridors)
        wanted = {map_id, node.map}
        return len(wanted) == 1 or any(set(map(self.map_at, each)) == wanted for each in ends)


@lru_cache(maxsize=4)
def _floors_in_use(site: Site) -> frozenset[str]:
    return frozenset(place.floor for place in site.places.values())


@lru_cache(maxsize=4)
def _points(site: Site) -> dict[str, list[_Point]]:
    """By place, its own point first."""
    points = {}
    for name, place in site.places.items():
        charger = site.charger_at(name)
        parts = [("", pose_of(site, name))]
        parts += [(f".spot{number}", pose) for number, pose in enumerate(place.spots, 1)]
        docks = charger.docks if charger else ()
        parts += [(f".dock{number}", pose) for number, pose in enumerate(docks, 1)]
        parts += [
            (f".{lift.name}", lift.cabins[name]) for lift in site.lifts if name in lift.cabins
        ]
        points[name] = [_Point((place.node_id or name) + end, name, pose) for end, pose in parts]
    return points
