"""The operators' services, called over real DDS."""

import math

from amr_dispatch import srv
from support.scene import key

URGENT = {"id": "urgent", "place": "ward_c", "weight": 1.0, "earliest": "08:00", "latest": "09:00"}


def test_submitting_and_cancelling(rig, stage):
    scene = stage()

    first = scene.call("submit_request", srv.SubmitRequest, **URGENT)
    assert (first.accepted, first.request) == (True, key("urgent"))
    assert 130 <= first.arrival.sec <= 3600  # 100 m and a lift ride of 30 s, at the least
    assert first.on_time >= 0.95
    assert scene.call("submit_request", srv.SubmitRequest, **URGENT).accepted
    scene.diagnosis("dispatch", "planned=3")

    for change, words in [
        ({"weight": 2.0}, "other details"),
        ({"id": "x", "place": "ward_cc"}, "ward_c"),
        ({"id": "x", "weight": math.nan}, "nan"),
        ({"id": "x", "weight": 21.0}, "capacity"),
        ({"id": "x", "service": math.inf}, "inf"),
        ({"id": "x", "latest": "soon"}, "soon"),
        ({"id": ""}, "id"),
    ]:
        refused = scene.call("submit_request", srv.SubmitRequest, **URGENT | change)
        assert not refused.accepted
        assert words in refused.reason

    job = {"id": "blood", "origin": "ward_b", "place": "ward_a", "latest": "09:00"}
    assert "default_weight" in scene.call("submit_job", srv.SubmitJob, **job).reason
    job |= {"weight": 0.2, "max_ride": 900.0}
    assert "'soon'" in scene.call("submit_job", srv.SubmitJob, **job, priority="soon").reason
    answer = scene.call("submit_job", srv.SubmitJob, **job, priority="stat")
    assert (answer.accepted, answer.request, answer.on_time > 0.95) == (True, key("blood"), True)
    carrier, _ = scene.carrier_of("blood")
    stops = [(e.action, e.place) for e in carrier.command.stops if key("blood") in e.requests]
    assert stops == [("collect", "ward_b"), ("deliver", "ward_a")]

    for _ in range(2):
        assert scene.call("cancel_request", srv.CancelRequest, request="urgent").accepted
    scene.diagnosis("dispatch", "cancelled=1")
    unknown = scene.call("cancel_request", srv.CancelRequest, request="nothing")
    assert not unknown.accepted
    assert "'nothing'" in unknown.reason


def test_pausing_holding_and_closing(rig, stage):
    scene = stage()
    paused, other = scene.carrier_of("first")

    assert scene.call("pause_robot", srv.PauseRobot, robot=paused.name).accepted
    rig.wait_for(lambda: other.work == [key("first")] and paused.work == [])
    assert scene.call("resume_robot", srv.PauseRobot, robot=paused.name).accepted
    scene.diagnosis(paused.name, "condition=ready")
    assert "amr9" in scene.call("pause_robot", srv.PauseRobot, robot="amr9").reason

    assert scene.call("hold_fleet", srv.HoldFleet, reason="fire alarm").accepted
    rig.wait_for(lambda: paused.command.hold and other.command.hold)
    assert scene.call("release_fleet", srv.HoldFleet).accepted
    rig.wait_for(lambda: not paused.command.hold and not other.command.hold)

    lift = {"kind": "lift", "name": "A"}
    answers = [scene.call("close", srv.ChangeClosure, **lift) for _ in range(2)]
    assert [(each.accepted, each.repeated) for each in answers] == [(True, False), (True, True)]
    rig.wait_for(lambda: [each.name for each in other.command.closed] == ["A"])
    assert scene.call("open", srv.ChangeClosure, **lift).accepted
    rig.wait_for(lambda: not other.command.closed)
    refused = scene.call("close", srv.ChangeClosure, kind="door", name="A")
    assert not refused.accepted
    assert "corridor, lift, charger" in refused.reason


def test_stranded_cargo_is_reissued_or_settled_only_on_an_operators_word(rig, stage):
    scene = stage()
    broken, spare = scene.carrier_of("first")
    broken.load_and_leave()
    broken.become("failed", reason="a wheel came off")
    scene.diagnosis(broken.name, "a wheel came off")

    unsure = scene.call("reissue_request", srv.ReissueRequest, request="first")
    assert not unsure.accepted
    assert "double dose" in unsure.reason
    assert key("first") not in spare.work
    assert scene.call(
        "reissue_request", srv.ReissueRequest, request="first", recovered=True
    ).accepted
    rig.wait_for(lambda: spare.work == [key("first")])

    spare.load_and_leave()
    spare.become("failed", reason="so did mine")
    scene.diagnosis("dispatch", "stranded=1")
    assert not scene.call(
        "settle_request", srv.SettleRequest, request="first", outcome="?"
    ).accepted
    settled = scene.call("settle_request", srv.SettleRequest, request="first", outcome="delivered")
    assert settled.accepted
    scene.diagnosis("dispatch", "delivered=1")
    assert scene.call("dismiss_alert", srv.DismissAlert, alert=f"failed:{spare.name}").reason
