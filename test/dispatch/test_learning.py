import random

import pytest

from amr_dispatch.dispatch.records import Table
from amr_dispatch.dispatch.replanning.learning import Learning
from amr_dispatch.dispatch.robots.battery import BatteryUse
from amr_dispatch.model.travel import travel_on
from amr_dispatch.sim.world import Conditions
from support.clinic import DRUG, FLEET, SITE, Clinic, fleet_of, order

TO_WARD, TO_CLINIC = ("pharmacy", "ward_a"), ("pharmacy", "clinic")


def learning():
    return Learning(SITE, FLEET, Table({}), Table({}), enabled=True)


def leg(learnt, ends):
    return travel_on(learnt.site, learnt.fleet.types["drug"].speed).leg(*ends).mean


def test_a_slow_lift_is_told_from_slow_corridors():
    learnt, luck = learning(), random.Random(1)
    for _ in range(150):
        learnt.hear_leg(DRUG, TO_CLINIC, frozenset(), luck.gauss(60, 3))
        learnt.hear_leg(DRUG, TO_WARD, frozenset(), luck.gauss(150 + 80, 8))
    assert learnt.fleet.types["drug"].speed == pytest.approx(1, abs=0.06)
    assert learnt.site.lifts[0].ride.time == pytest.approx(80, abs=8)
    assert learnt.site.lifts[1].ride.time == 100
    assert leg(learnt, TO_WARD) == pytest.approx(230, rel=0.03)


@pytest.mark.parametrize(("calm_readings", "most"), [(0, 0.051), (30, 0.021)])
@pytest.mark.parametrize("wild", [0.0, 1e6])
def test_one_wild_reading_moves_an_estimate_little(calm_readings, most, wild):
    learnt = learning()
    for seconds in [200] * calm_readings + [wild]:
        learnt.hear_leg(DRUG, TO_WARD, frozenset(), seconds)
    assert leg(learnt, TO_WARD) == pytest.approx(200, rel=most)


def test_drain_is_estimated():
    learnt = learning()
    for _ in range(40):
        learnt.hear_battery(DRUG, BatteryUse(moving=300), 4.5)
    assert learnt.fleet.types["drug"].battery.drain_moving == pytest.approx(54, rel=0.04)


@pytest.mark.parametrize("learn", [True, False])
def test_the_dispatcher_plans_with_what_it_has_seen_unless_told_not_to(learn):
    orders = [order(str(n), weight=10, latest=14000) for n in range(14)]
    slow = Conditions(slowdown=1.25)
    clinic = Clinic(orders, fleet=fleet_of(100), conditions=slow, learn=learn).until(8000)
    planned = clinic.service.state.robots["amr1"].kind
    assert planned.service.mean == pytest.approx(75 if learn else 60, rel=0.04)
    assert clinic.service.state.robots["amr1"].travel.leg(*TO_WARD).mean == pytest.approx(
        250 if learn else 200, rel=0.04
    )
    drain = [each for each in clinic.snapshot().estimates if each.kind == "drain_moving"]
    assert [round(each.factor, 1) for each in drain] == [1.0] * learn
