"""Poses on the map, and where robots have room to stand."""

from __future__ import annotations

import math

from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Pose, Site


def distance(one: Pose | None, other: Pose) -> float:
    """Infinite from a pose that is unknown."""
    return math.inf if one is None else math.hypot(one.x - other.x, one.y - other.y)


def distance_to_segment(pose: Pose, start: Pose, end: Pose) -> float:
    east, north = end.x - start.x, end.y - start.y
    along = (pose.x - start.x) * east + (pose.y - start.y) * north
    share = min(1.0, max(0.0, along / (east**2 + north**2))) if east or north else 0.0
    return distance(pose, between(start, end, share))


def pose_of(site: Site, place: str) -> Pose:
    pose = site.places[place].pose
    assert pose is not None, "the agent refuses a map without coordinates"
    return pose


def spots_of(site: Site, place: str) -> tuple[Pose, ...]:
    return site.places[place].spots or (pose_of(site, place),)


def has_coordinates(site: Site) -> bool:
    return all(place.pose is not None for place in site.places.values())


def roomy_places(site: Site, fleet: Fleet) -> frozenset[str]:
    """Where a simulation assumes room for all, because the map does not say how much there is."""
    if not has_coordinates(site):
        return frozenset(site.places)
    depots = (kind.depot for kind in fleet.types.values())
    return frozenset(depot for depot in depots if not site.places[depot].spots)


def between(origin: Pose, destination: Pose, share: float) -> Pose:
    """That share of the way along, facing ahead."""
    east, north = destination.x - origin.x, destination.y - origin.y
    return Pose(origin.x + share * east, origin.y + share * north, math.atan2(north, east))


def onward(origin: Pose, destination: Pose) -> Pose:
    """The destination, facing as a robot does that comes from the origin."""
    yaw = math.atan2(destination.y - origin.y, destination.x - origin.x)
    return Pose(destination.x, destination.y, yaw)


def carried(pose: Pose, cabin: Pose, new_cabin: Pose) -> Pose:
    """A pose in a lift's cabin, in the frame of the floor to which the cabin has moved."""
    turn = new_cabin.yaw - cabin.yaw
    east, north = pose.x - cabin.x, pose.y - cabin.y
    return Pose(
        new_cabin.x + east * math.cos(turn) - north * math.sin(turn),
        new_cabin.y + east * math.sin(turn) + north * math.cos(turn),
        math.remainder(pose.yaw + turn, math.tau),
    )
