"""A search leaves out the parts of a building that lead nowhere, and loses no way by it."""

import random
from dataclasses import replace

import pytest

from amr_dispatch.model.ways import Destination, Waypoint
from amr_dispatch.traffic.graph import graph_of
from amr_dispatch.traffic.reservations import Reservations
from amr_dispatch.traffic.routing import Search, cheapest_way, earliest_route, meets
from benchmarks.hospitals import generate
from benchmarks.mazes import maze


def test_dead_ends_and_rides_to_floors_with_no_other_lift_are_known():
    branches = graph_of(generate(100, 1).site, 1.0).branches
    assert branches.way_out["hall_a2w1"] == "lobby_a2"
    assert "hall_a2e1" in branches.way_in("ward_a2e1")
    assert "hall_a2w1" not in branches.way_in("ward_a2e1")
    assert branches.is_idle_ride("lobby_a0", "lobby_a1", "ward_a2e1")
    assert not branches.is_idle_ride("lobby_a0", "lobby_a2", "ward_a2e1")
    assert not branches.is_idle_ride("lobby_b1", "lobby_b0", "ward_a2e1")


@pytest.mark.parametrize("seed", range(20))
def test_in_an_empty_building_the_route_is_the_quickest_whatever_is_closed(seed):
    rng = random.Random(seed)
    site = maze(rng, 2)
    graph = graph_of(site, 1.0)
    closed = frozenset(rng.sample(sorted(site.closable()), rng.randint(0, 1)))
    for _ in range(10):
        origin, goal = rng.sample(sorted(site.places), 2)
        arrived = meets(Destination("spot", goal), frozenset())
        search = Search("r", graph, closed, frozenset(), arrived, goal, any_ride=bool(closed))
        start = graph.node(Waypoint("spot", origin))
        route = earliest_route(search, Reservations(), start, 0.0)
        way = cheapest_way(replace(search, towards=""), start, lambda _: 0.0)  # looks everywhere
        assert (route is None) == (way is None)
        if route:
            assert route[-1][0] + route[-1][1].seconds == pytest.approx(sum(m.seconds for m in way))
