"""Simulated robots, with the real agent, follow a reload wherever it finds them."""

from dataclasses import replace

import pytest

from amr_dispatch.model.digest import digest
from amr_dispatch.model.messages import MapReport
from amr_dispatch.model.site import Corridor, Place, Pose
from support.clinic import SITE, Clinic, fleet_of, order

NAME = {"lobby_g": "hall"}
# The lobby has another name, lift A is gone, and the way to the pharmacy has a new place on it.
REBUILT = replace(
    SITE,
    places={
        **{NAME.get(n, n): replace(p, name=NAME.get(n, n)) for n, p in SITE.places.items()},
        "shop": Place("shop", "G", Pose(50, 0)),
    },
    corridors=(Corridor("pharmacy", "shop", 50), Corridor("shop", "hall", 50), *SITE.corridors[1:]),
    lifts=(replace(SITE.lifts[1], stops=("hall", "lobby_1")),),
)


@pytest.mark.parametrize("moment", [15, 60, 120, 150, 200, 260, 360])
def test_a_robot_takes_up_a_new_map_and_keeps_its_cargo(moment):
    clinic = Clinic([order("1"), order("2", "clinic", ready=600)], fleet=fleet_of(100))
    assert clinic.until(moment).reload(site=REBUILT).ok
    clinic.give_robots(REBUILT)
    clinic.until(1500)
    assert (clinic.handovers("1"), clinic.handovers("2")) == (["amr1"], ["amr1"])
    assert not clinic.alerts_raised()


def test_a_robot_with_the_old_map_finishes_its_trip_and_is_then_kept_in():
    wider = replace(SITE, places={**SITE.places, "shop": Place("shop", "G", Pose(0, 50))})
    clinic = Clinic(
        [order("1", latest=300), order("3", earliest=400), order("2", ready=900)],
        fleet=fleet_of(100),
    )
    assert clinic.until(60).request("3").state == "aboard"
    clinic.reload(site=wider)
    clinic.handle(MapReport("amr1", clinic.robots["amr1"].memory.name, digest(SITE)))
    assert (clinic.until(1500).handovers("3"), clinic.handovers("2")) == (["amr1"], [])
    assert (clinic.view("amr1").place, clinic.view("amr1").condition) == ("pharmacy", "wrong_map")


def test_a_grant_of_what_its_map_lacks_fails_the_stop_and_not_the_agent():
    clinic = Clinic([order("1")], fleet=fleet_of(100))
    clinic.until(15).reload(site=REBUILT)
    assert clinic.until(1500).alert("stop_failed")
    assert clinic.request("1").state == "aboard"
