"""Carries what a robot remembers over to a new map."""

from __future__ import annotations

from dataclasses import replace

from amr_dispatch.model.geometry import distance
from amr_dispatch.model.site import Pose, Site
from amr_dispatch.robot.memory import SavedState


def on_new_map(state: SavedState, old: Site, new: Site, pose: Pose | None) -> SavedState | None:
    """For a robot outside any lift. None if the new map has no place on its floor.

    If its place is gone, it takes the nearest. The navigator then finds where exactly it stands.
    """
    position, memory = state.position, state.memory
    was = old.places[position.place]
    on_floor = [each for each in new.places.values() if each.floor == was.floor]
    if not on_floor:
        return None
    here = pose or was.pose
    place = min(
        on_floor, key=lambda each: (each.name != was.name, distance(here, each.pose or Pose(0, 0)))
    ).name
    towards = position.towards if place == was.name and position.towards in new.places else ""
    lifts = {lift.name for lift in new.lifts}
    return SavedState(
        state.robot,
        replace(memory, place=memory.place if memory.place in new.places else place),
        replace(position, place=place, towards=towards),
        tuple(each for each in state.closed_lifts if each in lifts),
    )
