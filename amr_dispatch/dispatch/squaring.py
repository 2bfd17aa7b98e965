"""Squares what is stored with a map and a fleet that may have changed: at a start or a reload."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from amr_dispatch.dispatch.replanning.schedule import remove_stop
from amr_dispatch.dispatch.requests.custody import UNLOADED, RequestRecord, lacking
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot, Robots
from amr_dispatch.dispatch.state import State
from amr_dispatch.model.calendar import shift_for
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.plan import Stop
from amr_dispatch.model.site import Site
from amr_dispatch.model.travel import travel_on


def orphans(records: Iterable[RequestRecord], site: Site, fleet: Fleet) -> Iterator[str]:
    """Names each piece of cargo that a robot carries, and that these files have no place for."""
    types = {robot.name: robot.type for robot in fleet.robots}
    for each in records:
        if each.state != "aboard":
            continue
        need = lacking(each.request, site, fleet, loaded=True)
        if each.robot not in types:
            need = f"robot {each.robot}"
        elif types[each.robot] != each.request.type:
            need = f"robot {each.robot} of type {each.request.type}"
        if need:
            yield f"request {each.key}, aboard {each.robot}, needs the {need}"


def orphans_of_reload(state: State, site: Site, fleet: Fleet) -> Iterator[str]:
    """Stricter than at a start, because refusing a reload stops nothing."""
    records, names = state.requests.open.values(), {robot.name for robot in fleet.robots}
    if named := list(orphans(records, site, fleet)):
        yield from named
        return
    for each in records:
        if each.state == "stranded" and each.robot in state.robots and each.robot not in names:
            yield f"request {each.key}, stranded on {each.robot}, needs that robot"
        elif each.state == "aboard":
            kind, seen = fleet.type_of(each.robot), state.robots[each.robot].state
            here = seen.origin or seen.place
            goal = kind.depot if each.homeward else each.request.place
            if here not in site.places or not travel_on(site, kind.speed).reachable(here, goal):
                yield f"request {each.key}, aboard {each.robot}, needs a way from {here} to {goal}"


def square(state: State) -> None:
    """The caller has seen to it that there are no `orphans`."""
    context, requests = state.context, state.requests
    site, fleet, now = context.site, context.fleet, context.now
    for name in [name for name in state.tables["robots"] if name not in state.robots]:
        del state.tables["robots"][name]
        context.log("robot", name, f"{name} has left the fleet")
    for robot in state.robots.values():
        for each in filter(None, (*robot.record.schedule, robot.record.top_up)):
            if each.id != robot.record.load_permit and not _exists(each.stop, robot):
                remove_stop(robot, requests, each.id)

    _follow_schedules(state.robots, requests)
    for key, record in list(requests.open.items()):
        robot_type = fleet.type_of(record.robot).name if record.robot in state.robots else None
        if record.state == "planned" and robot_type != record.request.type:
            requests.unassign(record.robot, key)
        if record.state in UNLOADED and (need := lacking(record.request, site, fleet)):
            why = f"it needs the {need}, which is gone"
            state.alerts.gave_up(requests.give_up(key, why))
        elif record.opens > now:
            if (opens := shift_for(site, fleet, record.request).start) != record.opens:
                requests.amend(key, opens=opens)
        elif record.retry_at > (latest := now + state.settings.retry_after):
            requests.amend(key, retry_at=latest)  # the clock has been set back


def _follow_schedules(robots: Robots, requests: Ledger) -> None:
    """After a new plan, the journal has the schedules before it has every request's new robot."""
    carriers = {
        (each.stop.request, name)
        for name, robot in robots.items()
        for each in robot.record.schedule
    }
    for key, record in list(requests.open.items()):
        if record.state == "planned" and (key, record.robot) not in carriers:
            requests.unassign(record.robot, key)
    for name, robot in robots.items():
        for each in robot.record.schedule:
            waiting = requests.open.get(each.stop.request or "")
            if waiting is not None and waiting.state == "waiting":
                requests.assign(name, waiting.key)


def _exists(stop: Stop, robot: Robot) -> bool:
    site = robot.context.site
    if stop.action in ("load", "park"):
        return stop.place == robot.stated.depot
    if stop.action == "charge":
        return robot.stated.battery is not None and site.charger_at(stop.place) is not None
    return stop.place in site.places
