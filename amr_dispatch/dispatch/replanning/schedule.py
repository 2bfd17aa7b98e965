"""Keeps each robot's schedule true to what has happened, and forecasts how it will go."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from amr_dispatch.dispatch.records import ScheduledStop, revised
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.replanning.projection import ProjectedStart
from amr_dispatch.dispatch.requests.custody import UNLOADED
from amr_dispatch.dispatch.requests.forecast import forecasts_of
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot, RouteForecast
from amr_dispatch.model.fleet import SECONDS_AN_HOUR
from amr_dispatch.model.plan import Route, Stop
from amr_dispatch.model.timing import TimedRoute, time_route

_CHARGED_ENOUGH = 0.05  # percent short of a charge's target
_FORECAST_WITHOUT_REPLAN = 10.0  # seconds
_SEARCH_AGAIN_AFTER = 120.0  # when the last search left a route that breaks a rule

Stops = Sequence[ScheduledStop]


class Schedule(NamedTuple):
    stops: tuple[ScheduledStop, ...]  # with ids, and a park at each return to the depot
    fitted: Stops
    route: Route


def fit(projected: ProjectedStart, requests: Ledger, proposed: Stops | None = None) -> Stops:
    """The robot's schedule, less what it need not or cannot do any more, and less every park.

    Given a new plan's `proposed` stops, it may take over requests that are not loaded elsewhere.
    """
    robot, context = projected.robot, requests.context
    travel, place = robot.travel, projected.start.place
    # Without replanning nobody else would take the work of a robot that is in trouble for a while.
    takes_work = robot.takes_work or not context.settings.replan
    at_hand = set(projected.start.cargo)
    kept: list[ScheduledStop] = []

    def is_ours(key: str | None) -> bool:
        record = requests.open.get(key or "")
        if record is None or not takes_work:
            return False
        return record.state in UNLOADED and (proposed is not None or record.robot == robot.name)

    for scheduled in robot.record.schedule if proposed is None else proposed:
        stop = scheduled.stop
        if scheduled is projected.begun or stop.place not in context.site.places:
            continue
        if stop.action == "deliver":
            wanted = stop.request in at_hand
        elif stop.action == "collect":
            wanted = is_ours(stop.request)
        elif stop.action == "charge":
            wanted = stop.place in context.problem().open_chargers
        else:
            wanted = stop.action == "load"
        if not wanted or not travel.reachable(place, stop.place):
            continue
        if stop.action == "load":
            at_hand.update(filter(is_ours, stop.requests))
        elif stop.action == "collect" and stop.request is not None:
            request = requests[stop.request].request
            if not travel.reachable(stop.place, request.place):
                continue
            at_hand.add(stop.request)
        kept.append(scheduled)
        place = stop.place
    return _without_idle_stops(projected, requests, kept)


def route_of(projected: ProjectedStart, fitted: Stops) -> Route:
    """Fitted stops as the model's route."""
    robot, kind = projected.robot, projected.robot.kind
    stops = [each.stop for each in fitted]
    charging = robot.state.activity == "charging"
    if charging and kind.battery and stops and _charges_here(projected, stops[0]):
        lacking = max(0.0, fitted[0].target - projected.start.battery)
        duration = lacking / kind.battery.charge_rate * SECONDS_AN_HOUR
        stops[0] = replace(stops[0], duration=duration, not_before=None)
    last = stops[-1].place if stops else projected.start.place
    if (stops or projected.away) and robot.travel.reachable(last, kind.depot):
        stops.append(Stop("park", kind.depot))
    return Route(robot.name, tuple(stops))


def timed(projected: ProjectedStart, requests: Ledger, route: Route) -> TimedRoute:
    """Times a route leniently: half of the battery reserve may be used up."""
    keys = [stop.request for stop in route.stops if stop.request is not None]
    # Cargo that the planner found no way for is no fault of this route.
    cargo = tuple(key for key in projected.start.cargo if key in keys)
    reserve = max(0.0, projected.start.reserve - requests.context.settings.battery_reserve / 2)
    rides = projected.start.carried
    carried = tuple(e for e in rides if e.request.id in cargo or e.request.direction == "collect")
    start = revised(projected.start, cargo=cargo, reserve=reserve, carried=carried)
    return time_route(requests.problem([start], keys), start, route)


def schedule_of(projected: ProjectedStart, fitted: Stops) -> Schedule:
    route = route_of(projected, fitted)
    return Schedule(_numbered(projected, _with_parks(projected, fitted, route)), fitted, route)


def install(
    projected: ProjectedStart,
    requests: Ledger,
    planning: Planning,
    new: Schedule,
    forecast: TimedRoute | None = None,
) -> bool:
    """Puts a schedule in force, timed already or not. True if it differs from the last."""
    robot, before = projected.robot, projected.robot.record.schedule
    schedule, fitted, route = new
    if changed := schedule != before:
        robot.update(schedule=schedule, top_up=None if fitted else robot.record.top_up)
        _assign(robot.name, requests, before, fitted)
    # Where no replan can follow, a forecast serves only alerts, and they can wait a little.
    recent = robot.context.now < robot.forecast.made + _FORECAST_WITHOUT_REPLAN
    if planning.automatic or changed or not recent:
        _keep_forecast(robot, requests, planning, forecast or timed(projected, requests, route))
    return changed


def remove_stop(robot: Robot, requests: Ledger, id: int) -> None:
    schedule, top_up = robot.record.schedule, robot.record.top_up
    for each in schedule:
        if each.id == id:
            requests.unassign(robot.name, each.stop.request)
    remaining = tuple(each for each in schedule if each.id != id)
    robot.update(schedule=remaining, top_up=None if top_up and top_up.id == id else top_up)


def set_top_up(robot: Robot, charge: ScheduledStop | None) -> None:
    robot.update(top_up=charge)
    robot.mark_stale()


def _charges_here(projected: ProjectedStart, stop: Stop) -> bool:
    return stop.action == "charge" and stop.place == projected.start.place


def _without_idle_stops(projected: ProjectedStart, requests: Ledger, stops: Stops) -> Stops:
    """Drops loads that no trip needs, and charges whose target is already reached."""
    to_load = {each.stop.request for each in stops} - set(projected.start.cargo)
    kept: deque[ScheduledStop] = deque()
    collects_next = works_next = False
    for scheduled in reversed(stops):
        stop = scheduled.stop
        if stop.action == "load":
            keys = tuple(key for key in stop.requests if key in to_load)
            # A load that was planned empty is a call at the depot, to wait or to unload.
            if not keys and not (collects_next if stop.requests else works_next):
                continue
            collects_next = works_next = False
            if keys != stop.requests:
                scheduled = ScheduledStop(0, replace(stop, requests=keys))
        if stop.request is not None:
            works_next = True
            collects_next |= requests[stop.request].request.direction == "collect"
        kept.appendleft(scheduled)
    while kept and _charges_here(projected, kept[0].stop):
        waits = (kept[0].stop.not_before or 0.0) > requests.context.now
        if waits or projected.start.battery < kept[0].target - _CHARGED_ENOUGH:
            break
        kept.popleft()
    only_charges = bool(kept) and all(each.stop.action == "charge" for each in kept)
    if only_charges and not timed(projected, requests, route_of(projected, [])).battery_short:
        return []
    return list(kept)


def _with_parks(projected: ProjectedStart, fitted: Stops, route: Route) -> Stops:
    """Every return to the depot is a park, so that a trip brings its robot home by itself."""
    depot = projected.robot.kind.depot
    park = ScheduledStop(0, Stop("park", depot))
    away, stops = projected.away, []
    for each in fitted:
        at_home = each.stop.place == depot and each.stop.action in ("load", "charge")
        stops += [park, each] if at_home and away else [each]
        away = (away and not at_home) or each.stop.place != depot or each.stop.action == "collect"
    return [*stops, park] if away and route.stops and route.stops[-1] == park.stop else stops


def _numbered(projected: ProjectedStart, stops: Stops) -> tuple[ScheduledStop, ...]:
    """A stop that was on the schedule before keeps its id, so that the robot goes on with it."""
    robot, begun = projected.robot, projected.begun
    before: Stops = robot.record.schedule
    if all(each.id or each.stop.action == "park" for each in stops):
        before = [each for each in before if each.stop.action == "park"]
    ids: dict[object, deque[int]] = defaultdict(deque)
    taken = {each.id for each in stops}
    for each in before:
        if each is not begun and each.id not in taken:
            ids[_signature(each)].append(each.id)
    schedule = [] if begun is None else [begun]
    for each in stops:
        if not each.id:
            known = ids[_signature(each)]
            each = revised(each, id=known.popleft() if known else robot.context.new_stop_id())
        schedule.append(each)
    return tuple(schedule)


def _signature(scheduled: ScheduledStop) -> object:
    stop = scheduled.stop
    charge = (scheduled.target, stop.duration)
    return (stop.action, stop.place, stop.request, frozenset(stop.requests), charge)


def _assign(robot: str, requests: Ledger, before: Stops, after: Stops) -> None:
    keys = dict.fromkeys(each.stop.request for each in after if each.stop.request)
    for each in before:
        if each.stop.request not in keys:
            requests.unassign(robot, each.stop.request)
    for key in keys:
        requests.assign(robot, key)


def _keep_forecast(robot: Robot, requests: Ledger, planning: Planning, route: TimedRoute) -> None:
    now, was_sound = robot.context.now, not robot.forecast.broken_rule
    for record in requests.aboard(robot.name):
        if record.homeward:
            requests.forecasts.pop(record.key, None)
    for key, forecast in forecasts_of(route, robot.context.fleet.z).items():
        # A retry after the deadline is planned with a later deadline, so its chance is false.
        retry_at, request = requests[key].retry_at, requests[key].request
        if retry_at > request.latest:
            forecast = forecast._replace(chance=0.0)
        if forecast.pickup and retry_at > (request.pickup_by or retry_at):
            forecast = forecast._replace(pickup_chance=0.0)
        requests.forecasts[key] = forecast
    # A robot that closures have cut off from its depot has no park, and no search can help that.
    gets_home = bool(route.stops) and route.stops[-1].stop.action == "park"
    broken_rule = route.faults[0] if route.faults and gets_home else ""
    robot.forecast = RouteForecast(route, now, broken_rule)
    worth_a_search = was_sound or now >= planning.ended + _SEARCH_AGAIN_AFTER
    if broken_rule and worth_a_search and robot.takes_work:
        cause = "battery will not cover its plan" if route.battery_short else "plan is unsound"
        planning.replan(f"{robot.name}'s {cause}", urgent=was_sound)
