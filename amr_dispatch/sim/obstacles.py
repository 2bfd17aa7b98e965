"""Where a straight move meets the obstacle in a blocked corridor."""

from __future__ import annotations

from amr_dispatch.model.geometry import distance, pose_of, spots_of
from amr_dispatch.model.site import Corridor, Pose, Site

_HALF_WIDTH = 2.0  # metres to each side, beyond the spots at the corridor's ends
_STOPS_SHORT = 0.5  # metres


def share_before(site: Site, corridor: Corridor, origin: Pose, goal: Pose) -> float | None:
    """How much of the move can be made, or None if it does not cross the corridor's middle."""
    first, second = pose_of(site, corridor.origin), pose_of(site, corridor.destination)
    length = distance(first, second)
    if not length:
        return None
    east, north = (second.x - first.x) / length, (second.y - first.y) / length

    def along_and_across(pose: Pose) -> tuple[float, float]:
        x, y = pose.x - first.x, pose.y - first.y
        return x * east + y * north - length / 2, y * east - x * north

    (before, left), (after, right) = along_and_across(origin), along_and_across(goal)
    if before * after >= 0:
        return None
    share = before / (before - after)
    spots = (*spots_of(site, corridor.origin), *spots_of(site, corridor.destination))
    reach = _HALF_WIDTH + max(abs(along_and_across(spot)[1]) for spot in spots)
    if abs(left + share * (right - left)) > reach:
        return None
    return max(0.0, share - _STOPS_SHORT / distance(origin, goal))
