"""Keeps each robot's agenda true to what has happened, and forecasts how it will go."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace

from amr_dispatch.dispatch.records import ScheduledStop, revised
from amr_dispatch.dispatch.replanning.projection import ProjectedStart, lenient, problem_of
from amr_dispatch.dispatch.requests.custody import UNLOADED
from amr_dispatch.dispatch.state import Forecast, State
from amr_dispatch.model.fleet import SECONDS_AN_HOUR
from amr_dispatch.model.plan import Route, Stop
from amr_dispatch.model.site import Closure
from amr_dispatch.model.timing import TimedRoute, time_route

_CHARGED_ENOUGH = 0.05  # percent short of a charge's target
_FORECAST_WITHOUT_REPLAN = 10.0  # seconds
_SEARCH_AGAIN_AFTER = 120.0  # when the last search left a route unsound


def fit(
    state: State, view: ProjectedStart, errands: Sequence[ScheduledStop], *, claim: bool
) -> list[ScheduledStop]:
    """Drops whatever this robot need not or cannot do any more, and every park.

    With `claim`, for a new plan, it may take over requests that are not yet loaded elsewhere.
    """
    robot = view.start.name
    travel, place = state.travel(robot), view.start.place
    # Without replanning nobody else would take the work of a robot that is in trouble for a while.
    takes_work = state.takes_work(robot) or not state.settings.replan
    at_hand = set(view.start.cargo)
    served: set[str | None] = set()
    kept: list[ScheduledStop] = []

    def is_ours(key: str | None) -> bool:
        record = state.requests.open.get(key or "")
        if record is None or not takes_work:
            return False
        return record.state in UNLOADED and (claim or record.robot == robot)

    for errand in errands:
        stop = errand.stop
        if errand is view.begun or stop.action == "park" or stop.place not in state.site.places:
            continue
        if stop.action == "deliver":
            wanted = stop.request in at_hand
        elif stop.action == "collect":
            wanted = is_ours(stop.request)
        else:
            wanted = stop.action == "load" or _is_open_charger(state, stop.place)
        if not wanted or not travel.reachable(place, stop.place):
            continue
        if stop.action == "load":
            at_hand.update(filter(is_ours, stop.requests))
        served.add(stop.request)
        kept.append(errand)
        place = stop.place
    return _without_idle_stops(state, view, kept, served - set(view.start.cargo))


def route_of(state: State, view: ProjectedStart, errands: Sequence[ScheduledStop]) -> Route:
    """Fitted errands as the model's route."""
    robot, kind = view.start.name, state.kind(view.start.name)
    stops = [errand.stop for errand in errands]
    charging = state.sightings[robot].activity == "charging"
    if charging and kind.battery and stops and _charges_here(view, stops[0]):
        lacking = max(0.0, errands[0].target - view.start.battery)
        duration = lacking / kind.battery.charge_rate * SECONDS_AN_HOUR
        stops[0] = replace(stops[0], duration=duration, not_before=None)
    last = stops[-1].place if stops else view.start.place
    if (stops or view.away) and state.travel(robot).reachable(last, kind.depot):
        stops.append(Stop("park", kind.depot))
    return Route(robot, tuple(stops))


def timed(state: State, view: ProjectedStart, route: Route) -> TimedRoute:
    keys = [stop.request for stop in route.stops if stop.request is not None]
    # Cargo that the planner found no way for is no fault of this route.
    cargo = tuple(key for key in view.start.cargo if key in keys)
    start = replace(lenient(state, view.start), cargo=cargo)
    return time_route(problem_of(state, [start], keys), start, route)


def install(
    state: State,
    view: ProjectedStart,
    errands: Sequence[ScheduledStop],
    forecast: TimedRoute | None = None,
) -> bool:
    """Makes fitted errands, timed already or not, the robot's agenda. True if that changed it."""
    robot = view.start.name
    before = state.robots[robot].schedule
    route = route_of(state, view, errands)
    agenda = _numbered(state, before, _with_parks(state, view, errands, route), view.begun)
    if agenda != before:
        state.update(robot, schedule=agenda, top_up=None if errands else state.robots[robot].top_up)
        _assign(state, robot, before, errands)
    # Where no replan can follow, a forecast serves only alerts, and they can wait a little.
    recent = state.now < state.sightings[robot].forecast_at + _FORECAST_WITHOUT_REPLAN
    if state.settings.replan or agenda != before or not recent:
        _keep_forecast(state, route, forecast or timed(state, view, route))
    return agenda != before


def unassign(state: State, robot: str, key: str | None) -> None:
    """A request's stop has left the robot's agenda."""
    record = state.requests.open.get(key or "")
    if record is not None and record.robot == robot:
        state.requests.forecasts.pop(record.key, None)
        if record.state == "planned":
            state.move(record.key, "waiting", robot="", arrived=None)


def _charges_here(view: ProjectedStart, stop: Stop) -> bool:
    return stop.action == "charge" and stop.place == view.start.place


def _is_open_charger(state: State, place: str) -> bool:
    return (
        state.site.charger_at(place) is not None and Closure("charger", place) not in state.closed
    )


def _without_idle_stops(
    state: State, view: ProjectedStart, errands: list[ScheduledStop], to_load: set[str | None]
) -> list[ScheduledStop]:
    """Drops loads that no trip needs, and charges that have been overtaken."""
    kept: deque[ScheduledStop] = deque()
    collects_next = False
    for errand in reversed(errands):
        stop = errand.stop
        if stop.action == "load":
            requests = tuple(key for key in stop.requests if key in to_load)
            if not requests and not collects_next:
                continue
            collects_next = False
            if requests != stop.requests:
                errand = ScheduledStop(0, replace(stop, requests=requests))
        collects_next |= stop.action == "collect"
        kept.appendleft(errand)
    while kept and _charges_here(view, kept[0].stop):
        waits = (kept[0].stop.not_before or 0.0) > state.now
        if waits or view.start.battery < kept[0].target - _CHARGED_ENOUGH:
            break
        kept.popleft()
    only_charges = bool(kept) and all(errand.stop.action == "charge" for errand in kept)
    if only_charges and not timed(state, view, route_of(state, view, [])).battery_short:
        return []
    return list(kept)


def _with_parks(
    state: State, view: ProjectedStart, errands: Sequence[ScheduledStop], route: Route
) -> list[ScheduledStop]:
    """Every return to the depot is a park, so that a trip brings its robot home by itself."""
    depot = state.kind(view.start.name).depot
    park = ScheduledStop(0, Stop("park", depot))
    away, agenda = view.away, []
    for errand in errands:
        at_home = errand.stop.place == depot and errand.stop.action in ("load", "charge")
        agenda += [park, errand] if at_home and away else [errand]
        away = (away and not at_home) or errand.stop.place != depot
        away |= errand.stop.action == "collect"
    return [*agenda, park] if away and route.stops and route.stops[-1] == park.stop else agenda


def _numbered(
    state: State,
    before: Sequence[ScheduledStop],
    errands: Sequence[ScheduledStop],
    begun: ScheduledStop | None,
) -> tuple[ScheduledStop, ...]:
    """A stop that was on the agenda before keeps its id, so that the robot goes on with it."""
    if all(errand.id or errand.stop.action == "park" for errand in errands):
        before = [errand for errand in before if errand.stop.action == "park"]
    ids: dict[object, deque[int]] = defaultdict(deque)
    taken = {errand.id for errand in errands}
    for errand in before:
        if errand is not begun and errand.id not in taken:
            ids[_signature(errand)].append(errand.id)
    agenda = [] if begun is None else [begun]
    for errand in errands:
        if not errand.id:
            known = ids[_signature(errand)]
            errand = revised(errand, id=known.popleft() if known else state.new_stop_id())
        agenda.append(errand)
    return tuple(agenda)


def _signature(errand: ScheduledStop) -> object:
    stop = errand.stop
    charge = (errand.target, stop.duration)
    return (stop.action, stop.place, stop.request, frozenset(stop.requests), charge)


def _assign(
    state: State, robot: str, before: Sequence[ScheduledStop], errands: Sequence[ScheduledStop]
) -> None:
    keys = dict.fromkeys(errand.stop.request for errand in errands if errand.stop.request)
    for errand in before:
        if errand.stop.request not in keys:
            unassign(state, robot, errand.stop.request)
    for key in keys:
        taken = state.requests[key]
        if taken.state in UNLOADED and (taken.state, taken.robot) != ("planned", robot):
            state.move(key, "planned", robot=robot, arrived=None)


def _keep_forecast(state: State, route: Route, forecast: TimedRoute) -> None:
    robot = route.robot
    sighting = state.sightings[robot]
    sighting.timed, sighting.forecast_at = forecast, state.now
    for each in forecast.stops:
        if each.stop.request is not None and each.chance is not None:
            state.requests.forecasts[each.stop.request] = Forecast(each.begin, each.chance)
    was_sound = not sighting.unsound
    # A robot that closures have cut off from its depot has no park, and no search can help that.
    gets_home = bool(route.stops) and route.stops[-1].action == "park"
    sighting.unsound = forecast.faults[0] if forecast.faults and gets_home else ""
    worth_a_search = was_sound or state.now >= state.planning.ended + _SEARCH_AGAIN_AFTER
    if sighting.unsound and worth_a_search and state.takes_work(robot):
        cause = "battery will not cover its plan" if forecast.battery_short else "plan is unsound"
        state.replan(f"{robot}'s {cause}", urgent=was_sound)
