"""What the building does for a robot, which Gazebo does not: charge it, and change its floor."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from amr_dispatch.model.geometry import carried, distance
from amr_dispatch.model.site import Pose
from amr_dispatch.world import Layout

DOCK_REACH = 0.5  # metres
CABIN_REACH = 1.0


class Location(NamedTuple):
    floor: str
    pose: Pose  # in that floor's map frame


class Building:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        site = layout.site
        self._docks = [Location(site.places[place].floor, pose) for place, pose in layout.docks()]
        cabins = defaultdict(list)
        for lift, stop, pose in layout.cabins():
            cabins[lift].append(Location(site.places[stop].floor, pose))
        self._shafts = list(cabins.values())

    def locate(self, in_world: Pose) -> Location:
        floor = self._layout.floor_at(in_world)
        return Location(floor.name, floor.from_world(in_world))

    def in_world(self, location: Location) -> Pose:
        return self._layout.floors[location.floor].to_world(location.pose)

    def on_dock(self, robot: Location) -> bool:
        return any(
            dock.floor == robot.floor and distance(robot.pose, dock.pose) <= DOCK_REACH
            for dock in self._docks
        )

    def after_ride(self, robot: Location, floor: str) -> Location | None:
        """Where the cabin that the robot stands in takes it; None if it stands in none."""
        rides = [
            (cabin.pose, new_cabin.pose)
            for shaft in self._shafts
            for cabin in shaft
            for new_cabin in shaft
            if (cabin.floor, new_cabin.floor) == (robot.floor, floor)
            and distance(robot.pose, cabin.pose) <= CABIN_REACH
        ]
        if not rides:
            return None
        cabin, new_cabin = min(rides, key=lambda ride: distance(robot.pose, ride[0]))
        return Location(floor, carried(robot.pose, cabin, new_cabin))
