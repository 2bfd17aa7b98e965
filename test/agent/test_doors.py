"""A door that speaks rmf_door_msgs as Open-RMF's adapter template does, over real DDS."""

import time

import pytest

from amr_dispatch.ros import qos
from amr_dispatch.ros.agent.settings import DoorSettings


class Door:
    """It keeps no sessions: the last request counts. It tells its state ten times a second."""

    def __init__(self, graph, settings):
        from rclpy.node import Node
        from rmf_door_msgs.msg import DoorMode, DoorRequest, DoorState

        self.requests, self.mode, self.online = [], DoorMode.MODE_CLOSED, True
        self.node = graph.add(Node("door"))
        states = self.node.create_publisher(DoorState, settings.door_state_topic, qos.RELIABLE)
        self.hears = self.node.create_subscription(
            DoorRequest, settings.door_request_topic, self.requests.append, qos.RELIABLE
        )

        def tell():
            if self.online:
                states.publish(DoorState(door_name="icu", current_mode=DoorMode(value=self.mode)))

        self.node.create_timer(0.1, tell)

    @property
    def modes(self):
        return [each.requested_mode.value for each in self.requests]


@pytest.fixture
def door_and_driver(graph, scripted):
    from rclpy.node import Node

    from amr_dispatch.ros.agent.rmf_doors import RmfDoors

    settings = DoorSettings("rmf", f"{graph.namespace}/requests", f"{graph.namespace}/states")
    return Door(graph, settings), RmfDoors(graph.add(Node("agent")), {"icu"}, settings)


def test_it_asks_until_the_door_is_wide_open_and_closes_it_once(graph, door_and_driver):
    door, driver = door_and_driver
    answers = []

    def ask():
        answers.append(driver.hold_open("icu", time.monotonic()))
        return answers[-1]

    door.mode = 1  # moving
    graph.spin_until(lambda: ask() or len(door.requests) >= 2)
    assert not any(answers) and set(door.modes) == {2}
    assert (door.requests[0].door_name, door.requests[0].requester_id) == ("icu", "/agent")
    door.mode = 2
    graph.spin_until(ask)
    for _ in range(3):
        driver.let_close("icu", time.monotonic())
    graph.spin_until(lambda: door.modes[-1] == 0)
    graph.spin(0.3)
    assert door.modes.count(0) == 1


def test_old_news_of_an_open_door_is_not_trusted(graph, door_and_driver):
    door, driver = door_and_driver
    door.mode = 2
    graph.spin_until(lambda: driver.hold_open("icu", time.monotonic()))
    assert not driver.hold_open("icu", time.monotonic() + 60)
