"""Counts two bodies in one lane, junction, cabin or spot.

It works from the map's coordinates and the bodies' tracks alone, and knows nothing of grants.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from amr_dispatch.model.geometry import pose_of, spots_of
from amr_dispatch.model.site import Pose, Site

# In metres.
_JUNCTION = 0.75  # from its middle to its sides
_LANE_BEGINS = 1.1  # from the place at its end
_HALF_LANE = 0.4
_HALF_BERTH = 0.3  # of a spot, dock or cabin
_INSTANT = 1e-6  # seconds


class Fix(NamedTuple):
    """Between two of these, a body moves straight and steadily. Without a `floor` it is gone."""

    moment: float
    floor: str
    pose: Pose


class Collision(NamedTuple):
    moment: float
    where: str
    robots: tuple[str, str]


class _Zone(NamedTuple):
    """A rectangle. Bodies steer round a berth, so only one that stands there is in it."""

    name: str
    middle: Pose
    half_length: float
    half_width: float
    berth: bool = False

    def crossing(self, start: Pose, end: Pose) -> tuple[float, float] | None:
        """The shares of a straight move at which it enters and leaves."""
        cos, sin = math.cos(self.middle.yaw), math.sin(self.middle.yaw)
        x, y, dx, dy = (
            start.x - self.middle.x,
            start.y - self.middle.y,
            end.x - start.x,
            end.y - start.y,
        )
        enters, leaves = 0.0, 1.0
        for at, step, half in (
            (y * cos - x * sin, dy * cos - dx * sin, self.half_width),
            (x * cos + y * sin, dx * cos + dy * sin, self.half_length),
        ):
            if abs(step) > 1e-9:
                low, high = sorted(((-half - at) / step, (half - at) / step))
                enters, leaves = max(enters, low), min(leaves, high)
            elif abs(at) > half:
                return None
        return (enters, leaves) if enters <= leaves else None


def extend_track(track: list[Fix], fix: Fix) -> None:
    """A stay needs only its first and last fix."""
    if len(track) > 1 and track[-2][1:] == track[-1][1:] == fix[1:]:
        track.pop()
    track.append(fix)


def find_collisions(
    site: Site, tracks: Mapping[str, Sequence[Fix]], roomy: Collection[str] = ()
) -> list[Collision]:
    zones: dict[str, list[_Zone]] = defaultdict(list)
    for place, zone in _zones(site, roomy):
        zones[site.places[place].floor].append(zone)
    stays: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
    for robot, track in tracks.items():
        for name, enters, leaves, was_inside in _stays(zones, track):
            last = stays[name][-1] if stays[name] else None
            if was_inside and last and last[2] == robot and enters <= last[1] + _INSTANT:
                enters = stays[name].pop()[0]
            stays[name].append((enters, leaves, robot))
    found = []
    for name, visits in stays.items():
        until, occupant = -math.inf, ""
        for enters, leaves, robot in sorted(visits):
            if enters < until - _INSTANT and robot != occupant:
                found.append(Collision(enters, name, (occupant, robot)))
            if leaves > until:
                until, occupant = leaves, robot
    return sorted(found)


def _stays(
    zones: Mapping[str, Sequence[_Zone]], track: Sequence[Fix]
) -> Iterator[tuple[str, float, float, bool]]:
    """A zone, when the body enters and leaves it, and whether it was inside at the fix before."""
    for start, end in pairwise(track):
        if start.floor != end.floor:
            continue
        seconds = end.moment - start.moment
        stands = start.pose == end.pose and seconds > 0
        for zone in zones[start.floor]:
            if (stands or not zone.berth) and (shares := zone.crossing(start.pose, end.pose)):
                yield (
                    zone.name,
                    start.moment + shares[0] * seconds,
                    start.moment + shares[1] * seconds,
                    shares[0] == 0.0,
                )


def _zones(site: Site, roomy: Collection[str]) -> Iterator[tuple[str, _Zone]]:
    """Each with a place on its floor."""
    lanes = [each for each in site.corridors if each.single_lane]
    for lane in lanes:
        start, end = pose_of(site, lane.origin), pose_of(site, lane.destination)
        yaw = math.atan2(end.y - start.y, end.x - start.x)
        middle = Pose((start.x + end.x) / 2, (start.y + end.y) / 2, yaw)
        half = math.hypot(end.x - start.x, end.y - start.y) / 2 - _LANE_BEGINS
        if half > 0:
            yield (
                lane.origin,
                _Zone(f"lane {lane.origin} to {lane.destination}", middle, half, _HALF_LANE),
            )
    junctions = {end for lane in lanes for end in (lane.origin, lane.destination)}
    for place in (each for each in site.places if each not in roomy):
        if place in junctions:
            yield place, _Zone(f"junction {place}", pose_of(site, place), _JUNCTION, _JUNCTION)
        # A place without spots is passed, and waited at for a lift, by any number.
        is_lobby = any(place in lift.stops for lift in site.lifts)
        for number, spot in enumerate(
            site.places[place].spots if is_lobby else spots_of(site, place), 1
        ):
            yield place, _berth(f"spot {number} at {place}", spot)
    for charger in site.chargers:
        for number, dock in enumerate(charger.docks, 1):
            yield charger.place, _berth(f"dock {number} at {charger.place}", dock)
    for lift in site.lifts:
        for stop, cabin in lift.cabins.items():
            yield stop, _berth(f"lift {lift.name}", cabin)


def _berth(name: str, pose: Pose) -> _Zone:
    return _Zone(name, pose, _HALF_BERTH, _HALF_BERTH, berth=True)
