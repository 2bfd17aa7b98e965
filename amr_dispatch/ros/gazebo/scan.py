"""A stand-in for a lidar, which needs no graphics. It shows only the other robots."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from amr_dispatch.model.geometry import distance
from amr_dispatch.model.site import Pose
from amr_dispatch.world.robot_model import SCAN_RANGE, SCAN_RAYS

ANGLES = np.linspace(-math.pi, math.pi, SCAN_RAYS, endpoint=False)
_CLAIMS = ((0, 2), (3, 1), (6, 1))  # ahead and to the right, in radii


def outline(robot: Pose, moving: bool, viewer: Pose, radius: float) -> list[Pose]:
    """The discs that a robot is shown as: a moving one also claims room ahead and to its right.

    Two identical Nav2 stacks that meet head-on both dodge towards the same wall, again and again.
    This makes each keep right.
    """
    east, north = radius * math.cos(robot.yaw), radius * math.sin(robot.yaw)
    claims = [
        Pose(robot.x + ahead * east + right * north, robot.y + ahead * north - right * east)
        for ahead, right in (_CLAIMS if moving else ())
    ]
    return [robot, *(claim for claim in claims if distance(viewer, claim) > 4 * radius)]


def ranges(pose: Pose, others: Iterable[Pose], radius: float) -> NDArray[np.float32]:
    """Metres along each of `ANGLES`; infinite where nothing is in range."""
    nearest = np.full(SCAN_RAYS, np.inf)
    for other in others:
        east, north = other.x - pose.x, other.y - pose.y
        off_ray = math.atan2(north, east) - pose.yaw - ANGLES
        away = math.hypot(east, north)
        along, across = away * np.cos(off_ray), away * np.sin(off_ray)
        hit = (along > 0) & (np.abs(across) <= radius)
        surface = along[hit] - np.sqrt(radius**2 - across[hit] ** 2)
        nearest[hit] = np.minimum(nearest[hit], surface)
    nearest[nearest > SCAN_RANGE] = np.inf
    return nearest.astype(np.float32)
