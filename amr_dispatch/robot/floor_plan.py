"""Waypoints as poses to drive to, and poses as the waypoints that they are at."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from amr_dispatch.model.geometry import (
    between,
    distance,
    distance_to_segment,
    onward,
    pose_of,
    spots_of,
)
from amr_dispatch.model.messages import Lease, Resource
from amr_dispatch.model.site import Corridor, Pose
from amr_dispatch.model.ways import Waypoint
from amr_dispatch.robot.body import Goal
from amr_dispatch.traffic.graph import Graph

CLEARANCE = 1.5  # metres from a waypoint at which a robot is out of the next one's way
_IN_JUNCTION = 1.0  # metres from a place, beyond which a robot is in one of its corridors
# Metres within which a robot counts as at a waypoint. Undocking backs a robot off its dock.
_REACH = {"spot": 1.0, "dock": 2.0, "place": CLEARANCE, "corridor": 1.2, "aside": 4.0}


class FloorPlan:
    def __init__(self, graph: Graph, roomy: frozenset[str]) -> None:
        self._graph, self._site, self._roomy = graph, graph.site, roomy
        self._goals: dict[tuple[Waypoint, Waypoint, Waypoint | None], Goal] = {}

    def pose(self, waypoint: Waypoint) -> Pose:
        site, place = self._site, waypoint.place
        if waypoint.kind == "corridor":
            share = 1.0 - self._graph.share_left(waypoint)
            return between(pose_of(site, waypoint.via), pose_of(site, place), share)
        if waypoint.kind == "lift":
            lift = next(each for each in site.lifts if each.name == waypoint.via)
            return lift.cabins.get(place, pose_of(site, place))
        if waypoint.kind == "dock":
            return self.dock_pose(waypoint) or spots_of(site, place)[max(0, waypoint.spot)]
        return (
            spots_of(site, place)[waypoint.slot]
            if waypoint.kind == "spot"
            else pose_of(site, place)
        )

    def dock_pose(self, dock: Waypoint) -> Pose | None:
        charger = self._site.charger_at(dock.place)
        return charger.docks[dock.slot] if charger and charger.docks else None

    def goal(self, before: Waypoint, waypoint: Waypoint, start: Waypoint | None = None) -> Goal:
        """With a `start`, the robot sets out from there, and drives all the corridor `before`."""
        key = before, waypoint, start
        if key not in self._goals:
            self._goals[key] = self._make_goal(*key)
        return self._goals[key]

    def is_at(self, waypoint: Waypoint, pose: Pose) -> bool:
        if waypoint.kind == "dock" and self.dock_pose(waypoint) is None:
            return self.is_at(Waypoint("aside", waypoint.place), pose)
        return waypoint.kind != "lift" and self._off(waypoint, pose) <= _REACH[waypoint.kind]

    def locate(self, pose: Pose, floor: str, likely: Sequence[Waypoint]) -> Waypoint:
        """A `likely` waypoint if the pose fits one, or else any on the floor."""
        places = self._site.places
        likely = [each for each in likely if places[each.place].floor == floor]
        everywhere = list(self._on_floor(floor, likely))
        for waypoints in (likely, everywhere):
            fitting = [each for each in waypoints if self.is_at(each, pose)]
            if fitting:
                found = min(fitting, key=lambda each: self._precedence(each, pose))
                return self._end_underfoot(found, pose) or found
        off_map = (each for each in everywhere if each.kind in ("corridor", "aside"))
        return min(off_map, key=lambda each: self._off(each, pose))

    def _precedence(self, waypoint: Waypoint, pose: Pose) -> tuple[int, float]:
        off = self._off(waypoint, pose)
        rank = {"spot": 0, "dock": 0, "place": 1 if off <= _IN_JUNCTION else 3, "corridor": 2}
        return rank.get(waypoint.kind, 4), off

    def _end_underfoot(self, waypoint: Waypoint, pose: Pose) -> Waypoint | None:
        """A robot at the very end of a corridor blocks that place, and not the corridor."""
        ends = (waypoint.via, waypoint.place) if waypoint.kind == "corridor" else ()
        points = (Waypoint("place", end) for end in ends if end not in self._roomy)
        return next((each for each in points if self._off(each, pose) <= _IN_JUNCTION), None)

    def _on_floor(self, floor: str, likely: Sequence[Waypoint]) -> Iterator[Waypoint]:
        site = self._site
        for name in (name for name, place in site.places.items() if place.floor == floor):
            for berth in self._graph.berths(name):
                if berth.kind == "dock" or name not in self._roomy:
                    yield berth
            if name not in self._roomy:
                yield Waypoint("place", name)
            yield Waypoint("aside", name)
        facing = {each.closure: each for each in likely if each.kind == "corridor"}
        for corridor in site.corridors:
            if site.places[corridor.origin].floor == floor:
                inside = Waypoint("corridor", corridor.destination, corridor.origin)
                yield facing.get(inside.closure, inside)

    def _off(self, waypoint: Waypoint, pose: Pose) -> float:
        site = self._site
        if waypoint.kind == "corridor":
            return distance_to_segment(
                pose, pose_of(site, waypoint.via), pose_of(site, waypoint.place)
            )
        if waypoint.kind != "aside":
            return distance(pose, self.pose(waypoint))
        around = (
            pose_of(site, waypoint.place),
            *map(self.pose, self._graph.berths(waypoint.place)),
        )
        return min(distance(pose, each) for each in around)

    def _make_goal(self, before: Waypoint, waypoint: Waypoint, start: Waypoint | None) -> Goal:
        site, place = self._site, waypoint.place
        origin, pose, part = self.pose(start or before), self.pose(waypoint), ""
        if start is not None and start.kind == "corridor":  # it has turned round
            origin = pose_of(site, before.via)
        if waypoint.kind == "corridor":
            part = f"waiting point {waypoint.slot + 1} from {waypoint.via}"
            if before.kind == "corridor":  # it turns round
                origin = pose_of(site, waypoint.via)
        elif waypoint.kind == "dock" or (waypoint.kind == "spot" and site.places[place].spots):
            part = f"{waypoint.kind} {waypoint.slot + 1}"
        elif waypoint.kind == "place" and distance(origin, pose):
            pose = onward(origin, pose)
        goal = Goal(place, site.places[place].floor, pose, origin, part)
        inside, share = self._graph.stretch(before, waypoint)
        if inside is None:
            return goal
        step, share = self._graph.step(inside), 1.0 if start else share
        assert isinstance(step.via, Corridor)
        doors = math.fsum(door.time for door in site.doors_between(inside.via, inside.place))
        return replace(
            goal,
            metres=share * step.distance,
            seconds=share * (step.mean - doors),
            speed_limit=step.via.speed_limit,
            corridor=None
            if site.table
            else (pose_of(site, inside.via), pose_of(site, inside.place)),
        )


def leases_of(path: Sequence[Waypoint]) -> tuple[Lease, ...]:
    """The spots, docks and lifts on a path."""
    leases = []
    for each in path:
        if each.kind in ("spot", "dock"):
            leases.append(Lease(Resource(each.kind, each.place), each.slot))
        elif each.kind == "lift":
            leases.append(Lease(Resource("lift", each.via), 0))
        if each.spot >= 0:
            leases.append(Lease(Resource("spot", each.place), each.spot))
    return tuple(dict.fromkeys(leases))
