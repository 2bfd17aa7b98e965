"""Tells the dispatcher which map robots have, and finds out when they should take up its own."""

from __future__ import annotations

import logging
import math
import os
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from amr_dispatch import msg
from amr_dispatch.formats import InputError
from amr_dispatch.model.digest import digest
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site
from amr_dispatch.ros import qos, topics
from amr_dispatch.server.parameters import CannotStart

_log = logging.getLogger(__name__)

_LOOK_EVERY = 2.0  # real seconds between looks at the files, while the maps differ

Files = tuple[Site, Fleet]


class MapLink:
    """`read` gives what is in the files at `paths`, or raises InputError or CannotStart."""

    def __init__(
        self, node: Node, prefix: str, site: Site, paths: list[str], read: Callable[[], Files]
    ) -> None:
        self._paths, self._read = paths, read
        self._ours, self._theirs = digest(site), ""
        self._announced = False
        self._looked = -math.inf
        self._versions: list[object] = []  # of the files, when they were last read
        self._reports = node.create_publisher(
            msg.MapDigest, prefix + topics.ROBOTS_MAPS, qos.LATCHED_BY_ALL
        )
        topic = prefix + topics.DISPATCHERS_MAP
        node.create_subscription(msg.MapDigest, topic, self._hear, qos.LATCHED)

    def report(self, robot: str, memory: str) -> None:
        self._reports.publish(msg.MapDigest(robot=robot, memory=memory, digest=self._ours))

    def new_files(self) -> Files | None:
        """Once after each of the dispatcher's reloads, as soon as the files hold its map."""
        if not self._announced or time.monotonic() < self._looked + _LOOK_EVERY:
            return None
        self._looked = time.monotonic()
        if (versions := self._file_versions()) == self._versions:
            return None
        self._versions = versions
        try:
            site, fleet = self._read()
        except (InputError, CannotStart) as error:
            _log.warning("The map and fleet in use stay, as the new files will not do: %s", error)
            return None
        if digest(site) != self._theirs:
            _log.warning("%s is not the dispatcher's map. Copy that one here", self._paths[0])
            return None
        self._ours, self._announced = self._theirs, False
        return site, fleet

    def _hear(self, message: Any) -> None:
        is_reload, self._theirs = bool(self._theirs), message.digest
        if is_reload or self._theirs != self._ours:
            self._announced, self._looked, self._versions = True, -math.inf, []

    def _file_versions(self) -> list[object]:
        def version(path: str) -> object:
            try:
                status = os.stat(path)
            except OSError:
                return None
            return status.st_ino, status.st_size, status.st_ctime_ns

        return list(map(version, self._paths))
