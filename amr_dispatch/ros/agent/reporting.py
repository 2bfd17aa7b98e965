"""What an agent tells others beside its pilot's messages: leases, lifts at fault, its log."""

from __future__ import annotations

from functools import partial
from typing import Any

from rclpy.node import Node

from amr_dispatch import msg, srv
from amr_dispatch.model.messages import Lease, Resource
from amr_dispatch.robot.lift_watch import LiftWatch, Notice
from amr_dispatch.robot.self_grant import SelfGrant
from amr_dispatch.ros import qos


class ClaimsLink:
    """Shares each agent's claims on a latched topic, for when the dispatcher falls silent."""

    def __init__(self, node: Node, prefix: str, robot: str, claims: SelfGrant) -> None:
        self._robot = robot
        self._claims = claims
        self._told: frozenset[Lease] | None = None
        self._publisher = node.create_publisher(msg.Leases, f"{prefix}leases", qos.LATCHED)
        node.create_subscription(msg.Leases, f"{prefix}leases", self._hear, qos.LATCHED_BY_ALL)

    def tell(self) -> None:
        if self._claims.announced != self._told:
            self._told = self._claims.announced
            leases = [
                msg.Lease(kind=each.resource.kind, name=each.resource.name, slot=each.slot)
                for each in self._told
            ]
            self._publisher.publish(msg.Leases(robot=self._robot, leases=leases))

    def _hear(self, message: msg.Leases) -> None:
        if message.robot != self._robot:
            self._claims.others[message.robot] = frozenset(
                Lease(Resource(each.kind, each.name), each.slot) for each in message.leases
            )


class ClosureLink:
    def __init__(self, node: Node, prefix: str, watch: LiftWatch) -> None:
        self._log = node.get_logger()
        self._watch = watch
        self._close = node.create_client(srv.ChangeClosure, f"{prefix}dispatcher/close")
        self._open = node.create_client(srv.ChangeClosure, f"{prefix}dispatcher/open")

    def tell(self, now: float) -> None:
        if not (self._close.service_is_ready() and self._open.service_is_ready()):
            return
        for notice in self._watch.due(now):
            client = self._close if notice.fault else self._open
            answer = client.call_async(srv.ChangeClosure.Request(kind="lift", name=notice.lift))
            answer.add_done_callback(partial(self._hear, notice))

    def _hear(self, notice: Notice, answer: Any) -> None:
        response = answer.result()
        news = f"Lift {notice.lift} is {notice.fault or 'back in service'}"
        if not response.accepted:
            self._log.error(f"{news}, but the dispatcher refuses: {response.reason}")
            return
        self._watch.answered(notice, changed=not response.repeated)
        if not response.repeated:
            self._log.warning(f"{news}; the dispatcher has been told")
