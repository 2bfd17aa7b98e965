from amr_dispatch.dispatch.events import WayAsks
from amr_dispatch.model.ways import Destination, WayAsk, Waypoint
from support.clinic import Clinic


def test_asks_that_come_together_are_each_answered_and_a_bad_one_stops_no_other():
    clinic = Clinic([])
    home, goal = (Waypoint("aside", "pharmacy"),), Destination("spot", "clinic")
    names = ("amr1", "stranger", "amr2")
    asks = [WayAsk(name, name, 1, 1, 0, home, destination=goal, simulated=True) for name in names]
    grants = clinic.service.handle(WayAsks(asks), clinic.now).grants
    assert {(each.robot, each.number, each.booked or len(each.path) > 1) for each in grants} == {
        ("amr1", 1, True),
        ("amr2", 1, True),
    }
    assert "stranger" in clinic.alert("bad_telemetry").text
