"""The page's tables: robots, trips and requests."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from amr_dispatch.model.request import PRIORITIES, Request, priority_name
from amr_dispatch.model.timing import TimedRoute, TimedStop
from amr_dispatch.web.report.facts import Facts, duration, handovers, lowest_battery, percent
from amr_dispatch.web.report.markup import Markup, element, row, svg, table


def robots_table(facts: Facts) -> Markup:
    headings = ("Robot", "Type", "Trips", "Requests", "Distance", "Charging", "Lowest battery")
    rows = (_robot_row(facts, route) for route in facts.audit.routes)
    return table((*headings, "Parked", "Cost"), rows, "robots")


def trips_table(facts: Facts) -> Markup:
    rows = (each for route in facts.audit.routes for each in _trip_rows(facts, route))
    return table(("Robot", "Trip", "From", "Most aboard", "Stops, in order"), rows, "trips")


def requests_table(facts: Facts) -> Markup:
    """Those left out come first, then the rest by how little time they have to spare."""
    served = [(route.robot, each) for route in facts.audit.routes for each in handovers(route)]
    troubles = _other_troubles(facts)
    served.sort(key=lambda pair: (pair[1].stop.request not in troubles, facts.spare(pair[1])))
    planned = {each.stop.request for _, each in served}
    rows = [_unserved_row(facts, each) for each in facts.problem.requests if each.id not in planned]
    rows += [
        _request_row(facts, robot, each, troubles.get(each.stop.request or "", []))
        for robot, each in served
    ]
    headings = ("Request", "Place", "Weight", "Window", "Robot", "Handover", "In its window")
    return table((*headings, "To spare", "On time"), rows, "requests")


def _other_troubles(facts: Facts) -> dict[str, list[str]]:
    """By request, the promises at risk besides its window: its pickup and its ride."""
    troubles: dict[str, list[str]] = defaultdict(list)
    for route in facts.audit.routes:
        for each in route.stops:
            id = each.stop.request
            if id and each.lateness and each.stop.action != facts.problem.by_id[id].direction:
                troubles[id].append(f"pickup at risk by {duration(each.lateness)}")
        for ride in route.rides:
            if ride.lateness:
                troubles[ride.request.id].append(f"ride limit at risk by {duration(ride.lateness)}")
    return troubles


def _robot_row(facts: Facts, route: TimedRoute) -> Markup:
    kind = facts.problem.fleet.type_of(route.robot)
    requests = len(handovers(route))
    paid = requests > 0 or facts.start_of(route).in_use
    charging = sum(each.stop.duration for each in route.stops if each.stop.action == "charge")
    lowest = lowest_battery(route)
    overtime = route.robot in facts.audit.overtime
    parked = facts.clock(route.stops[-1].arrival.mean) if route.stops else ""
    return row(
        route.robot,
        kind.name,
        str(route.trips),
        str(requests),
        f"{route.distance:,.0f} m",
        duration(charging) if charging else "none",
        "" if lowest is None else f"{round(lowest)}%",
        parked + ", overtime" * overtime,
        f"{kind.per_shift * paid + kind.per_metre * route.distance:,.2f}",
        class_="bad" if overtime else None,
    )


def _trip_rows(facts: Facts, route: TimedRoute) -> Iterator[Markup]:
    trips: list[list[TimedStop]] = [[]]
    for each in route.stops:
        if each.stop.action == "load":
            trips.append([])
        trips[-1].append(each)
    working = [trip for trip in trips if any(each.stop.request for each in trip)]
    for number, trip in enumerate(working, 1):
        names = [
            f"charge at {each.stop.place}" if each.stop.action == "charge" else each.stop.place
            for each in trip
            if each.stop.action not in ("load", "park")
        ]
        runs = [(name, len(list(run))) for name, run in groupby(names)]
        yield row(
            route.robot,
            str(number),
            facts.clock(trip[0].begin),
            f"{max(each.weight for each in trip):g} kg",
            " → ".join(name + f" ({count})" * (count > 1) for name, count in runs),
        )


def _asked(facts: Facts, request: Request) -> tuple[str, ...]:
    notes = ["collect"] if request.direction == "collect" else []
    notes += [_priority(request.priority)] if request.priority else []
    if request.item:
        notes.append(request.item)
    if (limit := facts.problem.fleet.max_ride(request)) is not None:
        notes.append(f"rides at most {duration(limit)}")
    return (
        request.id + (f" ({', '.join(notes)})" if notes else ""),
        f"{request.origin} → {request.place}" if request.origin else request.place,
        f"{request.weight:g} kg",
        f"{facts.clock(request.earliest)}\N{EN DASH}{facts.clock(request.latest)}",
    )


def _priority(priority: int) -> str:
    return priority_name(priority) if priority in PRIORITIES.values() else f"priority {priority}"


def _unserved_row(facts: Facts, request: Request) -> Markup:
    reason = facts.plan.unserved.get(request.id, "the plan gives no reason")
    asked = (element("td", cell) for cell in _asked(facts, request))
    why = element("td", element("b", "not served"), f": {reason}", colspan=5)
    return element("tr", asked, why, class_="bad")


def _request_row(facts: Facts, robot: str, stop: TimedStop, troubles: list[str]) -> Markup:
    request = facts.problem.by_id[stop.stop.request or ""]
    spare = duration(max(0.0, facts.spare(stop)))
    if stop.lateness:
        troubles = [f"at risk by {duration(stop.lateness)}", *troubles]
    return row(
        *_asked(facts, request),
        robot,
        facts.clock(stop.begin),
        _in_window(request, stop),
        element("b", "; ".join(troubles)) if troubles else spare,
        percent(stop.chance or 0.0),
        class_="bad" if troubles else None,
    )


def _in_window(request: Request, stop: TimedStop) -> Markup:
    share = (stop.begin - request.earliest) / max(request.latest - request.earliest, 1.0)
    window = element("rect", x=4, y=3, width=80, height=4, rx=2)
    handover = element("circle", cx=4 + 80 * min(share, 1.1), cy=5, r=3.5)
    return svg(96, 10, f"{share:.0%} through its window", window, handover)
