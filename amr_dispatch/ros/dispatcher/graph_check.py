"""Finds robots' topics on which DDS would drop every message without a word."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from amr_dispatch.ros import topics

_ROBOTS_A_TURN = 4  # asking the graph about a hundred at once would hold up the services


class GraphCheck:
    """`mismatches` and `unconnected` say, by robot, what its latest turn found."""

    def __init__(self, node: Node, robots: Sequence[str]) -> None:
        self.mismatches: dict[str, list[str]] = {robot: [] for robot in robots}
        self.unconnected: dict[str, list[str]] = {robot: [] for robot in robots}
        self._node = node
        self._turns = itertools.cycle(robots)

    def add(self, robot: str) -> None:
        self.mismatches[robot], self.unconnected[robot] = [], []
        self._turns = itertools.cycle(list(self.mismatches))

    def look(self) -> None:
        for robot in itertools.islice(self._turns, min(_ROBOTS_A_TURN, len(self.mismatches))):
            self.mismatches[robot], self.unconnected[robot] = [], []
            for topic in (topics.STATUS, topics.ARRIVAL, topics.BATTERY):
                self._check(robot, topic, robot_sends=True)
            for topic in (topics.TRIP, topics.CHARGE):
                self._check(robot, topic, robot_sends=False)

    def _check(self, robot: str, topic: topics.Topic, robot_sends: bool) -> None:
        name = self._node.resolve_topic_name(f"{robot}/{topic.name}")
        publishers = self._node.get_publishers_info_by_topic(name)
        subscriptions = self._node.get_subscriptions_info_by_topic(name)
        theirs, others = (publishers, subscriptions) if robot_sends else (subscriptions, publishers)
        if not theirs:
            self.unconnected[robot].append(topic.name)
        # Our own end is taken from the graph too, where its defaults have been filled in.
        for ours, end in itertools.product(filter(self._is_ours, others), theirs):
            faults = _faults(ours, end, robot_sends)
            self.mismatches[robot] += (f"{name}: node {end.node_name} {each}" for each in faults)

    def _is_ours(self, end: Any) -> bool:
        node = self._node
        return (end.node_namespace, end.node_name) == (node.get_namespace(), node.get_name())


def _faults(ours: Any, theirs: Any, robot_sends: bool) -> Iterator[str]:
    if theirs.topic_type != ours.topic_type:
        yield f"uses the type {theirs.topic_type}; use {ours.topic_type}"
    publisher, subscription = (theirs, ours) if robot_sends else (ours, theirs)
    verdict, reason = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
    if verdict == QoSCompatibility.ERROR:
        yield f"has incompatible QoS: {reason.replace('ERROR: ', '').rstrip(';')}"
