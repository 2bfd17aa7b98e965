"""Says beforehand where a map is too cramped for its fleet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site
from amr_dispatch.model.travel import travel_on
from amr_dispatch.model.ways import Waypoint
from amr_dispatch.traffic.graph import Graph, graph_of

_NAMED = 3


def traps(site: Site, fleet: Fleet) -> Iterator[tuple[str, str]]:
    """Problems and remedies. Without any, `booking` can always clear a robot's way."""
    graph = graph_of(site, 1.0)
    if not graph.junctions:
        return
    depots = Counter(fleet.type_of(robot.name).depot for robot in fleet.robots)
    for area in dict.fromkeys(_area_of(graph, depot) for depot in depots):
        robots = sum(count for depot, count in depots.items() if depot in area)
        inside = [each for each in site.corridors if {each.origin, each.destination} <= area]
        if any(graph.node(Waypoint("corridor", c.destination, c.origin)).refuge for c in inside):
            continue  # any number can wait in a wide corridor
        refuges = sum(graph.node(berth).refuge for place in area for berth in graph.berths(place))
        if robots > 1 and refuges <= robots:
            problem = (
                f"robots can trap each other: {robots} share single lanes with room for only "
                f"{refuges} to stand aside, and {robots + 1} are needed"
            )
            yield problem, f"Add spots, best at {_listed(_busiest(site, depots, area))}"


def bottlenecks(site: Site, fleet: Fleet, visited: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Where robots will wait for want of a spot. `visited` has a place for each handover."""
    graph = graph_of(site, 1.0)
    # A map with no spots and no lanes at all is one for planning, and nobody drives by it yet.
    is_driven = bool(graph.junctions) or any(each.spots for each in site.places.values())
    for depot in dict.fromkeys(kind.depot for kind in fleet.types.values()):
        robots, spots = len(fleet.based_at(depot)), len(site.places[depot].spots) or 1
        if robots > spots and is_driven:
            problem = f"the depot {depot!r} has {robots} robots and a spot for only {spots}"
            yield f"{problem}, so idle ones have to make way", "Add to its spots"
    in_the_way = [
        place
        for place, _ in Counter(visited).most_common()
        if place in graph.junctions and not graph.node(Waypoint("spot", place)).refuge
    ]
    if in_the_way:
        problem = f"a robot that hands over at {_listed(in_the_way)} blocks a single lane"
        yield problem, "Give each a spot off the lane"


def _area_of(graph: Graph, depot: str) -> frozenset[str]:
    """The places that a robot can go to and come back from."""
    travel = travel_on(graph.site, 1.0)
    return frozenset(place for place in graph.seconds_to(depot) if travel.reachable(depot, place))


def _busiest(site: Site, depots: Iterable[str], area: frozenset[str]) -> list[str]:
    """Those without spots come first, by the number of quickest ways that pass them."""
    travel = travel_on(site, 1.0)
    ways = (travel.path(depot, place) for depot in depots if depot in area for place in area)
    passes = Counter(step.origin for way in ways for step in way[1:])
    return sorted(area, key=lambda place: (bool(site.places[place].spots), -passes[place], place))[
        :_NAMED
    ]


def _listed(places: list[str]) -> str:
    more = f" and {len(places) - _NAMED} more" if len(places) > _NAMED else ""
    return ", ".join(map(repr, places[:_NAMED])) + more
