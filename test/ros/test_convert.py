"""Every message comes back from the wire as it went in."""

import math
from dataclasses import replace

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from amr_dispatch import msg, srv
from amr_dispatch.model import messages as m
from amr_dispatch.model.site import Closure, Pose
from amr_dispatch.model.ways import Destination, Grant, WayAsk, Waypoint
from amr_dispatch.ros import convert, convert_ways

EPOCH = 1_894_003_200.0
POSE = Pose(1.5, -2.0, 0.25)
STOP = m.GoalStop(2**40, "deliver", "wärd 1", "G", POSE, ("7@day",), EPOCH + 60.5, 30.0, 80.0)
CLOSED = (Closure("corridor", "a", "b"), Closure("lift", "A"))
TRIP = m.Command(
    "amr1", 9, "t", 2, EPOCH + 1, (STOP, replace(STOP, pose=None)), CLOSED, True, "m", 4
)
REPORT = m.Report(
    "amr1", "m", 5, EPOCH + 9, "failed", 3, "load", "a", ("7",), "b", EPOCH + 2, "why", True, "Al"
)
STATUS = m.Status(
    *("amr1", "m", EPOCH + 9.25, "handover", EPOCH + 3, "a", "b", "G", POSE, 9, 3),
    *(("7", "8"), ("7",), 5, (REPORT,), "why"),
)
LEASES = (m.Lease(m.Resource("dock", "a"), 1),)


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("epoch", [0.0, EPOCH])
def test_topics(epoch):
    charge = replace(TRIP, stops=(replace(STOP, action="charge"),), hold=False)
    for command, kind in ((TRIP, "TripGoal"), (charge, "ChargeCommand")):
        message = sent(convert.to_command(command, epoch))
        assert type(message).__name__ == kind
        assert message.stamp.sec == EPOCH + 1 - epoch
        assert convert.from_command("amr1", message, epoch) == command
    assert convert.from_status("amr1", sent(convert.to_status(STATUS, epoch)), epoch) == STATUS


@pytest.mark.parametrize("epoch", [EPOCH, -3600.0])
def test_work_that_never_began_is_not_taken_to_have_begun_at_the_epoch(epoch):
    message = sent(convert.to_arrival(replace(REPORT, began=0.0), epoch))
    assert (message.began.sec, convert.from_arrival("amr1", message, epoch).began) == (0, 0)


def test_services():
    ask, leave = m.LoadAsk("amr1", 3), m.LoadReply("amr1", 3, True, ("7",), "why")
    assert convert.from_load_ask(sent(convert.to_load_ask(ask))) == ask
    assert convert.from_load_reply(ask, sent(convert.to_load_reply(leave))) == leave
    held = [msg.Lease(kind="dock", name="a", slot=1)]
    for kind, want in (("", None), ("lift", m.Resource("lift", "A"))):
        request = srv.AskForLease.Request(
            robot="amr1", memory="m", number=2, keep=held, want_kind=kind, want_name="A"
        )
        assert convert.from_lease_ask(sent(request)) == m.LeaseAsk("amr1", "m", 2, LEASES, want)
    response = sent(convert.to_lease_reply(m.LeaseReply("amr1", 2, LEASES, "why")))
    assert response == srv.AskForLease.Response(number=2, held=held, reason="why")


def test_ways():
    path = (Waypoint("corridor", "b", "a", 2), Waypoint("dock", "b", slot=1, spot=0))
    for wanted, spare in ((None, math.inf), (Destination("dock", "b"), 4.5)):
        ask = WayAsk("amr1", "m", 9, 7, 3, path, 1.5, wanted, spare, True, CLOSED, True)
        assert convert_ways.from_ask(sent(convert_ways.to_ask(ask))) == ask
    grant = Grant("amr1", "m", 9, 7, 3, path, True, "lift A", ("amr2",))
    assert convert_ways.from_grant("amr1", sent(convert_ways.to_grant(grant))) == grant
    for wrong in ({"remaining": math.nan}, {"spare": -1.0}, {"path": ()}, {"number": 2**64 - 1}):
        with pytest.raises(convert.BadMessage):
            convert_ways.from_ask(convert_ways.to_ask(replace(ask, **wrong)))


def test_times_outside_the_clock_are_kept_at_its_ends():
    assert convert.from_time(convert.to_time(0.0, EPOCH)) == 0.0
    assert convert.from_time(convert.to_time(math.inf)) == 2**31 - 1
    assert convert.to_time(0.9999999999).nanosec == 999_999_999


def test_a_lost_pose_spoils_nothing_else_but_a_huge_number_is_refused():
    message = convert.to_status(STATUS)
    message.x = math.nan
    assert convert.from_status("amr1", message) == replace(STATUS, pose=None)
    message.sequence = 2**64 - 1
    with pytest.raises(convert.BadMessage, match="sequence is 18446744073709551615"):
        convert.from_status("amr1", message)
