"""The files change while the dispatcher runs, over real DDS."""

from std_srvs.srv import Trigger

from amr_dispatch import msg
from amr_dispatch.ros import qos
from support.scene import (
    FLEET,
    FLEET_WITH_A_PORTER,
    FOR_THE_PORTER,
    MAP,
    REQUESTS,
    WIDER_MAP,
    ScriptedRobot,
    key,
)


def test_a_reload_takes_up_a_place_a_robot_and_a_row_or_changes_nothing(rig, stage):
    scene = stage()
    digests = rig.watch("dispatcher/map", msg.MapDigest)
    carrier, other = scene.carrier_of("first")
    carrier.load_and_leave()

    def reload(**texts):
        for name, text in texts.items():
            next(rig.folder.glob(f"{name}.*")).write_text(text)
        return scene.call("reload", Trigger)

    faulty = reload(map=MAP.replace("to: ward_b", "to: ward_x"))
    assert (faulty.success, "ward_x" in faulty.message) == (False, True)
    orphaning = reload(map=MAP, fleet=FLEET.replace(carrier.name, "amr3"))
    assert (orphaning.success, key("first") in orphaning.message) == (False, True)

    rows = REQUESTS + "new,ward_d,15,08:00,08:02\n"
    fleet = FLEET + "  - {name: amr3, type: drug}\n"
    assert reload(map=WIDER_MAP, fleet=fleet, requests=rows).success
    rig.wait_for(lambda: len({each.digest for each in digests}) == 2, "another digest")

    # The spare robot still has the old map, so the work goes to the one that was added.
    old = msg.MapDigest(robot=other.name, memory=other.name, digest=digests[0].digest)
    rig.node.create_publisher(msg.MapDigest, "maps", qos.LATCHED).publish(old)
    added = scene.robots["amr3"] = ScriptedRobot(scene, "amr3")
    scene.diagnosis(other.name, "condition=wrong_map")
    rig.wait_for(lambda: key("new") in added.work, "work for the new robot")
    assert carrier.work == [key("first")]


def test_the_simulated_fleet_follows_a_reload(rig):
    rig.start("dispatcher")
    rig.start("sim_fleet", {"speed": 100.0})
    maps = rig.watch("maps", msg.MapDigest, qos.LATCHED_BY_ALL)
    arrivals = rig.watch("amr3/arrival", msg.Arrival, qos.RELIABLE)
    plans = rig.watch("dispatcher/plan", msg.Plan)
    rig.wait_for(lambda: maps and plans, "both nodes")
    (rig.folder / "map.yaml").write_text(WIDER_MAP)
    (rig.folder / "fleet.yaml").write_text(FLEET_WITH_A_PORTER)
    (rig.folder / "requests.csv").write_text(FOR_THE_PORTER)
    assert rig.call("dispatcher/reload", Trigger.Request()).success
    done = ("finished", "ward_d")
    rig.wait_for(lambda: any((each.event, each.place) == done for each in arrivals), "the linen")
    assert len({each.digest for each in maps if each.robot == "amr1"}) == 2
