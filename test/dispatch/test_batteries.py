import math
from dataclasses import replace

import pytest

from amr_dispatch.dispatch.events import Submit
from amr_dispatch.model.messages import BatteryReading, Status
from amr_dispatch.model.site import Charger
from support.clinic import BATTERY, SITE, START, Clinic, fault, fleet_of, order

ONE_PLUG = replace(SITE, chargers=(Charger("pharmacy", 1),))


def lowest(clinic, robot):
    readings = (each for each in clinic.sent if isinstance(each, BatteryReading))
    return 100 * min(each.value for each in readings if each.robot == robot)


def test_a_charge_has_a_target_and_an_expected_end_and_counts_as_finished():
    clinic = Clinic([order("1", latest=400)], fleet=fleet_of(21)).until(5)
    command = clinic.view("amr1").command
    (stop,) = command.stops
    # The trip takes 4%, above a minimum of 10% and a reserve of 10%.
    assert command.is_charge
    assert (stop.target, stop.duration) == pytest.approx((24, 60), abs=0.1)
    assert clinic.until(1000).handovers("1") == ["amr1"]
    assert clinic.reports("finished", "charge")[0].stamp - START == pytest.approx(61, abs=0.1)
    assert lowest(clinic, "amr1") == pytest.approx(20, abs=0.01)


def test_a_measured_battery_that_will_not_cover_the_plan_sets_off_a_charge():
    clinic = Clinic([order("1", ready=600, latest=1500)], fleet=fleet_of(100)).until(590)
    clinic.robots["amr1"].body.level = 13
    assert clinic.until(2000).request("1").late is False
    assert "amr1's battery will not cover its plan" in clinic.causes()
    assert clinic.reports("finished", "charge")[0].stamp <= clinic.request("1").loaded


def test_after_a_charge_cut_short_the_robot_does_not_leave_on_a_guess():
    """It needs 260 s of charge, and the charger is dead for 300 s: too short to be found out."""
    weak = replace(BATTERY, charge_rate=18, drain_moving=90)
    fleet = fleet_of(29, battery=weak)
    clinic = Clinic(
        [order("1", latest=520)], [fault("charger", "pharmacy", 0, 300)], fleet, battery_reserve=1
    )
    clinic.robots["amr1"].body.level = 18.7
    assert clinic.until(3000).handovers("1") == ["amr1"]
    assert clinic.request("1").loaded > START + 300 + 260
    assert lowest(clinic, "amr1") >= 10 - 0.01


def test_without_a_rise_it_docks_again_then_alerts_and_uses_another_charger():
    site = replace(SITE, chargers=(Charger("pharmacy"), Charger("clinic")))
    orders = [order(str(n), "ward_b", weight=10) for n in range(3)]
    clinic = Clinic(orders, [fault("charger", "pharmacy", 0)], fleet_of(21), site, retry_after=9000)
    clinic.until(200)
    statuses = [each for each in clinic.sent if isinstance(each, Status)]
    assert len({each.since for each in statuses if each.activity == "charging"}) >= 2
    assert "pharmacy does not charge" in clinic.until(600).alert("charger").text
    assert [len(clinic.until(7000).handovers(each.id)) for each in orders] == [1, 1, 1]
    assert clinic.reports("finished", "charge")[-1].place == "clinic"


def test_a_robot_found_below_the_minimum_charges_to_resume_whatever_is_replanned():
    clinic = Clinic([order("1", latest=300)], fleet=fleet_of(5)).until(400)
    clinic.call(Submit(order("urgent", "clinic", latest=600)))
    clinic.until(3000)
    assert clinic.reports("finished", "load")[0].began >= START + 45 / 180 * 3600 - 10
    assert "battery_low" in clinic.alerts_raised()
    assert clinic.handovers("urgent") == ["amr1"]


def test_idle_robots_charge_in_turn_on_a_free_plug():
    clinic = Clinic([], fleet=fleet_of(70, 60), site=ONE_PLUG).until(100)
    assert [clinic.view(name).activity for name in ("amr1", "amr2")] == ["idle", "charging"]
    assert [clinic.until(2000).view(name).battery for name in ("amr1", "amr2")] == [100, 100]


def test_an_idle_robot_gives_its_plug_up_to_a_planned_charge():
    meals = replace(
        fleet_of(21).types["drug"], name="meal", battery=replace(BATTERY, charge_rate=20)
    )
    fleet = fleet_of(21, 12)
    robots = (fleet.robots[0], replace(fleet.robots[1], type="meal"))
    fleet = replace(fleet, types={**fleet.types, "meal": meals}, robots=robots)
    clinic = Clinic([], fleet=fleet, site=ONE_PLUG).until(100)
    assert clinic.view("amr2").activity == "charging"
    clinic.call(Submit(order("1", latest=450)))
    assert clinic.until(1000).request("1").late is False


def test_the_scale_is_set_for_each_robot():
    clinic = Clinic([], battery_scale={"amr2": 100}).until(5)
    for robot in ("amr1", "amr2"):
        clinic.handle(BatteryReading(robot, 0.8))
    assert [clinic.view(robot).battery for robot in ("amr1", "amr2")] == pytest.approx([80, 0.8])


@pytest.mark.parametrize("value", [math.nan, -0.1, 86.3, math.inf])
def test_an_impossible_reading_is_unknown_and_the_warning_names_the_setting(value):
    clinic = Clinic([]).until(5)
    clinic.silence("amr1")
    clinic.handle(BatteryReading("amr1", value))
    assert "battery_scale" in clinic.until(15).alert("battery_reading").remedy
    assert clinic.view("amr1").battery == 100


def test_many_short_charges_that_give_nothing_add_up_to_an_alert():
    """Each charge of 30 s ends before a rise is due."""
    dead = [fault("charger", "pharmacy", 0)]
    clinic = Clinic([order("1", latest=200)], dead, fleet_of(13.5), battery_reserve=1)
    assert clinic.until(600).alert("charger") is not None
    assert max(each.stamp - each.began for each in clinic.reports("finished", "charge")) < 60
