"""Keeps Nav2 on the map of the floor that the robot is on, through lift rides and restarts."""

from __future__ import annotations

import logging
import math
import zlib
from collections.abc import Generator, Mapping
from typing import Any

from nav2_msgs.srv import ClearEntireCostmap, LoadMap
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from amr_dispatch.model.geometry import distance
from amr_dispatch.model.site import Pose
from amr_dispatch.robot.waiting import Clock, Failure, Steps
from amr_dispatch.ros import qos
from amr_dispatch.ros.agent.localiser import Localiser
from amr_dispatch.ros.agent.reasons import why_no_map
from amr_dispatch.ros.agent.settings import Nav2Names

_log = logging.getLogger(__name__)

_SETTLE = 1.0  # seconds for the localiser to take in a map or a pose
_BLEND = 1.5  # AMCL dates its transform a second ahead, and so long TF mixes the old with the new
_POSE_OFFERS = 4
_SAME_POSE = 0.7  # metres, and radians
_PATIENCE = 30.0  # seconds for an answer of the map server or a costmap
_COSTMAPS = ("global_costmap", "local_costmap")


class Floors:
    def __init__(
        self,
        node: Node,
        names: Nav2Names,
        maps: Mapping[str, str],
        localiser: Localiser,
        clock: Clock,
    ) -> None:
        self.maps = maps
        self.trouble = ""  # what keeps `restore` from ending
        self._localiser, self._clock = localiser, clock
        self._served: int | None = None  # a checksum of the map on the topic
        self._expected: int | None = None
        self._load_map = node.create_client(LoadMap, names.full(names.load_map_service))
        self._costmaps = [
            node.create_client(ClearEntireCostmap, names.full(f"{each}/clear_entirely_{each}"))
            for each in _COSTMAPS
        ]
        if maps:
            node.create_subscription(
                OccupancyGrid, names.full(names.map_topic), self._hear_map, qos.LATCHED
            )

    def replaced(self, floor: str) -> bool:
        """Whether another map is served than we left. A restarted server has its launch map."""
        return floor in self.maps and self._served != self._expected

    def change(self, floor: str, pose: Pose) -> Steps:
        try:
            yield from self._load(floor)
            yield from self._place(pose)
            yield from self._clear_costmaps()
        finally:
            self._expected = self._served

    def restore(self, floor: str, remembered: Pose | None, at_home: bool) -> Steps:
        """For a Nav2 that has come up. It is taken to start on the map of the robot's home."""
        if floor not in self.maps:
            self._localiser.ask()
            return
        before = self._served
        while not (yield from self._attempt(self._load(floor), f"load the map of floor {floor}")):
            pass
        reports = self._localiser.reports
        # A restarted AMCL says nothing until it has a pose, and its last word counts no more.
        lost = self._localiser.ask() and not (
            yield from self._clock.until(lambda: self._localiser.reports > reports, _SETTLE)
        )
        # A measured pose outranks the remembered one, unless Nav2 had the wrong floor's map.
        was_wrong = before not in (None, self._served)
        doubtful = was_wrong or (before is None and not at_home)
        if remembered is None and was_wrong and not at_home:
            yield from self._await_a_person(floor)
        elif remembered is not None and doubtful and (lost or not self._agrees(remembered)):
            _log.warning("Nav2 came up elsewhere: putting it back on floor %s", floor)
            while not (yield from self._attempt(self._place(remembered), "set its pose")):
                pass
        yield from self._clear_costmaps()
        self._expected, self.trouble = self._served, ""

    def _attempt(self, steps: Steps, what: str) -> Generator[None, None, bool]:
        try:
            yield from steps
        except Failure as failure:
            self._complain(f"cannot {what}: {failure}")
            yield from self._clock.pause(_SETTLE)
            return False
        return True

    def _await_a_person(self, floor: str) -> Steps:
        self._complain(f"Nav2 came up on another map: give the robot its pose on floor {floor}")
        reports = self._localiser.reports
        yield from self._clock.until(lambda: self._localiser.reports > reports, math.inf)
        yield from self._clock.pause(_BLEND)

    def _complain(self, trouble: str) -> None:
        if trouble != self.trouble:
            _log.error("Cannot drive: %s", trouble)
        self.trouble = trouble

    def _load(self, floor: str) -> Steps:
        client, path = self._load_map, self.maps[floor]
        if not (yield from self._clock.until(client.service_is_ready, 2 * _SETTLE)):
            raise Failure(f"nothing serves {client.srv_name}")
        answer = yield from self._call(client, LoadMap.Request(map_url=path))
        if answer is None:
            raise Failure(f"{client.srv_name} did not answer")
        if answer.result != LoadMap.Response.RESULT_SUCCESS:
            raise Failure(f"{path}: {why_no_map(answer.result)}")
        yield from self._clock.pause(_SETTLE)

    def _place(self, pose: Pose) -> Steps:
        """Offers the pose until the localiser agrees. One that never speaks is believed."""
        localiser = self._localiser
        reports = localiser.reports
        for _ in range(_POSE_OFFERS):
            localiser.set(pose)
            if (
                yield from self._clock.until(
                    lambda: localiser.reports > reports and self._agrees(pose), _SETTLE
                )
            ):
                break
        else:
            if localiser.reports > reports:
                off = distance(localiser.reported, pose)
                raise Failure(f"the localiser does not take the pose, and stays {off:.1f} m away")
            if localiser.ask():
                raise Failure("the localiser does not answer")
        yield from self._clock.pause(_BLEND)

    def _agrees(self, pose: Pose) -> bool:
        reported = self._localiser.reported
        if reported is None:
            return False
        turn = abs(math.remainder(reported.yaw - pose.yaw, math.tau))
        return max(distance(reported, pose), turn) <= _SAME_POSE

    def _clear_costmaps(self) -> Steps:
        """A new map of the same size leaves the obstacles of the floor before."""
        for client in self._costmaps:
            if client.service_is_ready():
                yield from self._call(client, ClearEntireCostmap.Request())

    def _call(self, client: Any, request: Any) -> Generator[None, None, Any]:
        future = client.call_async(request)
        if not (yield from self._clock.until(future.done, _PATIENCE)):
            client.remove_pending_request(future)
        return future.result()

    def _hear_map(self, grid: OccupancyGrid) -> None:
        info = grid.info
        shape = info.width, info.resolution, info.origin.position.x, info.origin.position.y
        self._served = zlib.crc32(grid.data, zlib.crc32(repr(shape).encode()))
        if self._expected is None:
            self._expected = self._served
