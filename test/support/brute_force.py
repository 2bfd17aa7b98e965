"""The best plan by trying every one, with nothing but the checker to judge them."""

import itertools
from dataclasses import replace

from amr_dispatch.model.checker import measure
from amr_dispatch.model.plan import Plan, Route, Stop
from amr_dispatch.model.timing import time_route


def best_rank(problem, durations=(), order=None):
    """Routes get up to two charges of these durations. Plugs must be plentiful."""
    order = order or rounded
    best = {frozenset(): ()}  # routes, by the requests that they serve
    for start in problem.starts:
        own = _best_routes(problem, start, durations, order)
        for (taken, routes), (served, route) in itertools.product(list(best.items()), own.items()):
            if not taken & served:
                rivals = [(*routes, route), best.get(taken | served, (*routes, route))]
                best[taken | served] = min(
                    rivals, key=lambda each: order(_audit(problem, each).rank)
                )
    return min(order(_audit(problem, routes).rank) for routes in best.values())


def rounded(rank):
    return rank._replace(cost=round(rank.cost, 6))


def _audit(problem, routes):
    served = {stop.request for route in routes for stop in route.stops}
    unserved = {each.id: "" for each in problem.requests if each.id not in served}
    return measure(problem, Plan(tuple(routes), unserved=unserved))


def _best_routes(problem, start, durations, order):
    kind = problem.fleet.type_of(start.name)
    alone = replace(problem, starts=(start,))
    requests = [each for each in problem.requests if each.type == kind.name]
    best = {}
    for size in range(1, len(requests) + 1):
        for chosen in itertools.combinations(requests, size):
            served = frozenset(each.id for each in chosen)
            for plain in _routes(alone, kind.depot, chosen):
                for stops in _with_charges(problem, plain, durations):
                    audit = _audit(alone, [route := Route(start.name, stops)])
                    if served in best and order(audit.rank) >= best[served][0]:
                        if stops is plain:
                            break
                    elif audit.valid:
                        best[served] = (order(audit.rank), route)
                    if stops is plain and not audit.routes[0].battery_short:
                        break
    return {served: route for served, (_, route) in best.items()}


def _routes(problem, depot, requests):
    """Every order of the handovers, with and without a load before each."""
    handovers = [Stop("collect", each.origin, each.id) for each in requests if each.origin]
    handovers += [Stop(each.direction, each.place, each.id) for each in requests]
    from_depot = {each.id for each in requests if each.direction == "deliver" and not each.origin}
    for sequence in itertools.permutations(handovers):
        firsts = {stop.request: stop.action for stop in reversed(sequence)}
        if any(each.origin and firsts[each.id] == "deliver" for each in requests):
            continue
        for loads in itertools.product([True, False], repeat=len(sequence)):
            stops = []
            for position, stop in enumerate(sequence):
                if loads[position]:
                    trip = sequence[position : (*loads, True).index(True, position + 1)]
                    aboard = tuple(each.request for each in trip if each.request in from_depot)
                    stops.append(Stop("load", depot, requests=aboard))
                stops.append(stop)
            yield from _with_holds(problem, [*stops, Stop("park", depot)])


def _with_holds(problem, stops):
    """The route, and then with each ride that is too long begun that much later, while it helps."""
    (start,) = problem.starts
    yield tuple(stops)
    for _ in range(3 if any(map(problem.fleet.max_ride, problem.requests)) else 0):
        timed = time_route(problem, start, Route(start.name, tuple(stops)))
        late = [ride for ride in timed.rides if ride.lateness]
        if not late or timed.faults:
            return
        id = late[-1].request.id
        first = next(n for n, stop in enumerate(stops) if id in (stop.request, *stop.requests))
        stops[first] = replace(
            stops[first], not_before=timed.stops[first].begin + late[-1].lateness
        )
        yield tuple(stops)


def _with_charges(problem, stops, durations):
    yield stops
    charges = [
        Stop("charge", place, duration=each)
        for place in problem.open_chargers
        for each in durations
    ]
    for one, charge in itertools.product(range(len(stops)), charges):
        yield (*stops[:one], charge, *stops[one:])
        for other, second in itertools.product(range(one + 1, len(stops)), charges):
            yield (*stops[:one], charge, *stops[one:other], second, *stops[other:])
