"""The files change while the dispatcher runs, over real DDS."""

from std_srvs.srv import Trigger

from amr_dispatch import msg
from amr_dispatch.ros import qos
from support.scene import FLEET, MAP, REQUESTS, ScriptedRobot, key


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

    wider = MAP.replace("corridors:", "  ward_d: {floor: 0, x: -9, y: 0}\ncorridors:")
    wider = wider.replace("lifts:", "  - {from: depot, to: ward_d}\nlifts:")
    rows = REQUESTS + "new,ward_d,15,08:00,08:02\n"
    assert reload(map=wider, fleet=FLEET + "  - {name: amr3, type: drug}\n", requests=rows).success
    rig.wait_for(lambda: len({each.digest for each in digests}) == 2, "another digest")

    # The spare robot still has the old map, so the work goes to the one that was added.
    old = msg.MapDigest(robot=other.name, memory=other.name, digest=digests[0].digest)
    rig.node.create_publisher(msg.MapDigest, "maps", qos.LATCHED).publish(old)
    added = scene.robots["amr3"] = ScriptedRobot(scene, "amr3")
    scene.diagnosis(other.name, "condition=wrong_map")
    rig.wait_for(lambda: key("new") in added.work, "work for the new robot")
    assert carrier.work == [key("first")]
