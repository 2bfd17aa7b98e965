"""Notices a network that came up after ROS did. Fast DDS reads the interfaces only once."""

from __future__ import annotations

import fcntl
import os
import socket
import struct
import sys
from collections.abc import Iterable
from contextlib import suppress
from time import monotonic
from typing import NoReturn

from rclpy.node import Node

_GET_FLAGS, _GET_ADDRESS, _RUNNING = 0x8913, 0x8915, 0x40  # Linux's SIOCGIF... and IFF_RUNNING
_PERIOD = 2.0  # seconds between looks


def addresses() -> frozenset[str]:
    """The IPv4 address of each interface that is connected."""
    found = set()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            request = struct.pack("40s", name.encode())
            with suppress(OSError):  # it has no address, or has just gone
                (flags,) = struct.unpack_from("H", fcntl.ioctl(probe, _GET_FLAGS, request), 16)
                if flags & _RUNNING:
                    found.add(socket.inet_ntoa(fcntl.ioctl(probe, _GET_ADDRESS, request)[20:24]))
    return frozenset(found)


class NetworkWatch:
    """Make it before ROS starts."""

    def __init__(self) -> None:
        self.missed = ""  # an address of which ROS does not know
        self._known = addresses()
        reach = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE")
        self._stays_local = reach == "LOCALHOST" and not os.environ.get("ROS_STATIC_PEERS")
        self._looked_at = monotonic()

    def needs_restart(self, node: Node, topics: Iterable[str]) -> bool:
        """True once there is a new address, and nobody is heard of on any of the topics."""
        if not self._stays_local and monotonic() - self._looked_at >= _PERIOD:
            self._looked_at = monotonic()
            new = addresses() - self._known
            if new and not any(map(node.count_publishers, topics)):
                self.missed = min(new)
                node.get_logger().warning(f"Restarting, to use the new address {self.missed}")
        return bool(self.missed)


def restart() -> NoReturn:
    """Runs this program afresh, as the same process. Shut ROS down first."""
    sys.stdout.flush()
    os.execv(sys.executable, sys.orig_argv)
