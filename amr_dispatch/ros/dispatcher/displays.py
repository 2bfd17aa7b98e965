"""Publishes what people and tools watch: the plan, the markers and the diagnostics."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from amr_dispatch import msg
from amr_dispatch.dispatch.snapshot import Snapshot
from amr_dispatch.formats import Hospital
from amr_dispatch.model.timing import TimedStop
from amr_dispatch.ros import convert, qos
from amr_dispatch.ros.dispatcher import diagnostics
from amr_dispatch.ros.dispatcher.background import BackgroundTasks
from amr_dispatch.ros.dispatcher.graph_check import GraphCheck
from amr_dispatch.ros.dispatcher.markers import build_markers
from amr_dispatch.server.core import WAITING, Server


class Displays:
    def __init__(
        self, node: Node, server: Server, tasks: BackgroundTasks, on_ros: Sequence[str]
    ) -> None:
        self._node = node
        self._server = server
        self._tasks = tasks
        self._silence_timeout = server.settings.dispatch.silence_timeout
        self._graph = GraphCheck(node, on_ros)
        self._plan = node.create_publisher(msg.Plan, "dispatcher/plan", qos.LATCHED)
        self._markers = node.create_publisher(MarkerArray, "dispatcher/markers", qos.LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        self._drawn: Hospital | None = None
        real_time = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(1.0, self._refresh, clock=real_time)

    def watch(self, robot: str) -> None:
        self._graph.add(robot)

    def show_plan_soon(self) -> None:
        self._tasks.add(self._show_plan)

    def _refresh(self) -> None:
        self._tasks.add(self._show_diagnostics)
        if self._markers.get_subscription_count() or self._drawn is not self._server.hospital:
            self._tasks.add(self._show_markers)

    def _show_plan(self) -> Iterator[None]:
        snapshot, epoch = self._server.snapshot(), self._server.epoch
        if not snapshot.replans:
            return  # the dispatcher has started afresh since, and its next search will be shown
        stops: list[msg.PlannedStop] = []
        for robot in snapshot.robots:
            yield
            stops += (_stop(robot.name, each, epoch) for each in robot.stops)
        self._plan.publish(_plan(snapshot, stops, epoch))

    def _show_markers(self) -> Iterator[None]:
        if self._server.is_open:
            site, fleet, _ = hospital = self._server.hospital
            snapshot = self._server.snapshot()
            yield
            markers = build_markers(site, fleet, snapshot)
            yield
            self._markers.publish(markers)
            self._drawn = hospital

    def _show_diagnostics(self) -> Iterator[None]:
        self._graph.look()
        yield
        found = []
        if self._server.is_open:
            snapshot, planner = self._server.snapshot(), self._server.planner
            for each in diagnostics.statuses(snapshot, planner, self._graph, self._silence_timeout):
                found.append(each)
                yield
        else:
            self._node.get_logger().warning(WAITING, skip_first=True, throttle_duration_sec=10.0)
            found.append(diagnostics.status("dispatch", [(diagnostics.WARN, WAITING)], "", {}))
        owner = self._node.get_fully_qualified_name().lstrip("/")
        for each in found:
            each.name = f"{owner}: {each.name}"
        array = DiagnosticArray(status=found)
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(array)


def _plan(snapshot: Snapshot, stops: list[msg.PlannedStop], epoch: float) -> msg.Plan:
    last = snapshot.replans[-1]
    requests = snapshot.requests
    return msg.Plan(
        stamp=convert.to_time(snapshot.now, epoch),
        revision=snapshot.searches,
        reason=f"{'; '.join(last.causes)}: {last.summary}",
        stops=stops,
        at_risk=[each.record.key for each in requests if each.at_risk],
        unserved=[each.record.key for each in requests if each.record.state == "unserved"],
    )


def _stop(robot: str, timed: TimedStop, epoch: float) -> msg.PlannedStop:
    stop = timed.stop
    return msg.PlannedStop(
        robot=robot,
        action=stop.action,
        place=stop.place,
        requests=[stop.request] if stop.request else list(stop.requests),
        arrival=convert.to_time(timed.arrival.mean, epoch),
        on_time=1.0 if timed.chance is None else float(timed.chance),
    )
