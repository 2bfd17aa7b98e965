"""Draws one worse day from a seed: a small hospital, its orders, and all that befalls them."""

from __future__ import annotations

import math
import random
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.model.fleet import Fleet, Shift
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Door, Pose, Site
from amr_dispatch.sim.faults import Fault, FaultKind, corridor_name
from amr_dispatch.sim.shift import BudgetedPlanner
from amr_dispatch.sim.world import Conditions, SimWorld
from benchmarks.hospitals import generate
from benchmarks.worse_days.operator import Habits, Operator
from benchmarks.worse_days.people import Absence
from benchmarks.worse_days.trial import Trial

HOUR = 3600.0
_SHIFT = 1.25 * HOUR  # a day has two; they are short, so that faults meet each other
_OVERTIME = HOUR / 2
_HEARTBEAT = 150.0
_ITERATIONS = 10  # of a search; a poor plan is as good a test
_OPERATOR_LOOKS_EVERY = 300.0
_SPOTS_AT_A_DEPOT = 3
_ZONE = "Europe/Berlin"


class WorseDay:
    def __init__(self, seed: int, folder: Path) -> None:
        rng = self._rng = random.Random(seed)
        types, robots = rng.choice(((1, 2), (1, 3), (1, 3), (2, 2)))
        hospital = generate(20, seed, types=types, robots=robots)
        first = rng.choice((8, 22, 22.75, 23.5))  # midnight falls in a shift, or between the two
        self._site = _with_lanes(hospital.site, hospital.fleet, rng.random() < 0.4)
        begins = datetime(2026, 3, 4, tzinfo=ZoneInfo(_ZONE)) + timedelta(hours=first)
        self._fleet = self._staffed(hospital.fleet, begins)
        self.start = begins.timestamp()
        self.end = self.start + 2 * _SHIFT
        self._robots = [robot.name for robot in self._fleet.robots]
        self._wards = [name for name in self._site.places if name.startswith("ward")]
        self._ids = 0
        listed = [self._order(self._moment()) for _ in range(rng.randint(4, 8))]
        conditions = Conditions(
            slowdown=rng.uniform(1.0, 1.3),
            drop=rng.uniform(0.0, 0.3),
            repeat=rng.uniform(0.0, 0.3),
            delay=rng.choice((1.0, 20.0, 200.0)),
        )
        self.trial = Trial(
            SimWorld(self._site, self._fleet, seed, conditions, self._faults()),
            listed,
            Settings(seed=seed, silence_timeout=3.5 * _HEARTBEAT, accept_timeout=6 * _HEARTBEAT),
            self.start,
            BudgetedPlanner(_ITERATIONS),
            _HEARTBEAT,
            folder / f"{seed}.sqlite",
            confirmations=rng.random() < 0.75,
        )
        self._script_orders(listed)
        self._script_edits(listed)
        self._script_people()

    def run(self) -> Trial:
        trial, orders = self.trial, self.trial.audit.orders.values()
        try:
            trial.run_until(self.end - HOUR / 2)
            while trial.now < self.end + _OVERTIME and not all(each.finished for each in orders):
                trial.run_until(trial.now + _HEARTBEAT)
        finally:
            trial.close()
        return trial

    def _moment(self) -> float:
        return float(round(self._rng.uniform(self.start + 60, self.end - HOUR / 2)))

    def _staffed(self, fleet: Fleet, begins: datetime) -> Fleet:
        hours = [(begins + timedelta(seconds=number * _SHIFT)).time() for number in range(3)]
        robots = (replace(each, battery=self._rng.uniform(25, 90)) for each in fleet.robots)
        shifts = (Shift("first", *hours[:2]), Shift("second", *hours[1:]))
        return replace(fleet, shifts=shifts, robots=tuple(robots), timezone=_ZONE)

    def _order(self, opens: float) -> Request:
        rng, self._ids = self._rng, self._ids + 1
        place, origin = rng.sample(self._wards, 2)
        kind = rng.choice(list(self._fleet.types))
        latest = opens + 60.0 * rng.choice((4, 10, 20, 30, 30, 45))
        order = Request(f"r{self._ids}", place, float(rng.randint(1, 8)), opens, latest, kind)
        order = replace(order, priority=rng.choice((-1, 0, 0, 0, 1, 2)))
        limit = rng.choice((None, None, 900.0, 1800.0))
        draw = rng.random()
        if draw < 0.2:
            return replace(order, direction="collect", max_ride=limit)
        ready = opens - 60.0 * rng.randint(0, 45)
        if draw < 0.45:
            pickup_by = rng.choice((None, latest - 180.0))
            return replace(order, ready=ready, origin=origin, pickup_by=pickup_by, max_ride=limit)
        return replace(order, ready=ready)

    def _faults(self) -> list[Fault]:
        rng, site = self._rng, self._site
        lifts = [lift.name for lift in site.lifts]
        corridors = [corridor_name(each.origin, each.destination) for each in site.corridors]
        busy = [name for name in corridors if "lobby" in name or "street" in name]
        # The kind, what it may hit, the most in a day, the longest, and the share that last.
        table: list[tuple[FaultKind, list[str], int, float, float]] = [
            ("robot", self._robots, 1, 1800, 0.15),
            ("power", self._robots, 1, 1800, 0.15),
            ("radio", self._robots, 2, 1800, 0.15),
            ("memory", self._robots, 1, 600, 0.0),
            ("deaf", self._robots, 1, 1800, 0.0),
            ("stall", self._robots, 2, 900, 0.0),
            ("pushed", self._robots, 2, 1, 0.0),
            ("gauge", self._robots, 2, 1800, 0.1),
            ("clock", self._robots, 2, 1800, 0.3),
            ("clock", [""], 1, 1800, 0.0),
            ("lift", lifts, 2, 1800, 0.1),
            ("jammed", lifts, 2, 1800, 0.1),
            ("door", [each.name for each in site.doors], 2 if site.doors else 0, 1800, 0.05),
            ("blocked", busy, 2, 1800, 0.05),
            ("charger", [each.place for each in site.chargers], 1, 1800, 0.1),
            ("dispatcher", [""], 2, 600, 0.0),
        ]
        faults = []
        for kind, names, most, longest, lasting in table:
            for _ in range(rng.randint(0, most)):
                start, name = self._moment() + rng.random(), rng.choice(names)
                end = math.inf if rng.random() < lasting else start + rng.uniform(1, longest)
                if kind == "clock" and name and rng.random() < 0.4:
                    start = self.start  # wrong from the start, and perhaps put right
                error = rng.choice((-1, 1)) * rng.choice((20, 300, 1500) if name else (20, 120))
                reading = rng.choice((0.0, 3.0, 100.0, 250.0, math.nan))
                faults.append(Fault(kind, name, start, end, reading=reading, error=error))
        return faults

    def _script_orders(self, listed: list[Request]) -> None:
        rng, trial, orders = self._rng, self.trial, list(listed)
        for _ in range(rng.randint(2, 4)):
            placed = self._moment()
            orders.append(self._order(placed + 60.0 * rng.choice((0, 0, 10, 30))))
            trial.at(placed, partial(self._submit, orders[-1], rng.random() < 0.5))
        moved = orders[-1]
        place = rng.choice([each for each in self._wards if each != moved.origin])
        moved = replace(moved, place=place, latest=moved.latest + rng.choice((0, 600)))
        trial.at(placed + rng.uniform(1, 600), partial(trial.edit, moved))
        for order in rng.sample(orders, 2):
            cancel = events.Cancel(trial.key(order), by="a ward")
            trial.at(order.earliest + rng.uniform(-900, 900), partial(trial.insist, cancel))

    def _submit(self, order: Request, dated: bool) -> None:
        """An order system sends each order twice, and again while the dispatcher is down."""
        trial = self.trial
        if trial.down:
            trial.at(trial.now + 60, partial(self._submit, order, dated))
        elif trial.submit(order, dated=dated).ok:
            trial.at(
                trial.now + self._rng.uniform(0, 1800), lambda: trial.submit(order, dated=dated)
            )

    def _script_edits(self, listed: list[Request]) -> None:
        rng, trial = self._rng, self.trial

        def rows(moment: float) -> list[Request]:
            """Some are overdue when they are written in."""
            return [self._order(moment + 60.0 * rng.randint(-20, 30)) for _ in range(2)]

        moment = self._moment()
        trial.at(moment, partial(trial.reload, rows(moment)))
        for fault in trial.world.faults:
            if fault.kind == "dispatcher" and rng.random() < 0.4:
                trial.at(
                    fault.start + 0.5, partial(trial.edit_while_down, rows(round(fault.start)))
                )
        row = rng.choice(listed)
        latest = rng.choice((None, row.latest + 1800, max(row.latest - 120, row.pickup_by or 0)))
        trial.at(row.earliest + rng.uniform(-HOUR, 300), partial(trial.edit_row, row, latest))
        if rng.random() < 0.4:
            trial.at(self._moment(), partial(self._retire, rng.choice(self._robots)))

    def _retire(self, name: str) -> None:
        """A robot leaves the fleet for half an hour, if the dispatcher lets it."""
        trial, fleet = self.trial, self._fleet
        others = tuple(each for each in fleet.robots if each.name != name)
        if trial.reload(fleet=replace(fleet, robots=others)).ok:
            trial.porter.carry_away(name, HOUR / 2)
            trial.at(trial.now + HOUR / 2, partial(trial.reload, fleet=fleet))

    def _script_people(self) -> None:
        rng, trial = self._rng, self.trial
        calls: list[tuple[events.Call, events.Call, float]] = []
        paused = rng.choice(self._robots)
        calls.append((events.Pause(paused), events.Resume(paused), rng.choice((600, 1800, 3600))))
        if rng.random() < 0.3:
            calls.append((events.Hold("a fire alarm"), events.Release(), rng.choice((600, 1800))))
        if rng.random() < 0.3:
            closure = rng.choice(sorted(self._site.closable()))
            calls.append((events.Close(closure), events.Open(closure), 1800))
        for do, undo, seconds in calls:
            moment = self._moment()
            trial.at(moment, partial(trial.insist, do))
            trial.at(moment + seconds, partial(trial.insist, undo))
        for ward in rng.sample(self._wards, 3) if trial.staff else ():
            start = self._moment()
            trial.staff.away.append(Absence(ward, start, start + rng.choice((900, HOUR, 9 * HOUR))))
        if rng.random() < 0.8:
            habits = Habits(rng.choice((60.0, 300.0, 1200.0)), rng.choice((0.0, 0.1, 0.5)))
            operator = Operator(trial.look, trial.call, trial.porter, habits, rng)
            for number in range(int((self.end + _OVERTIME - self.start) / _OPERATOR_LOOKS_EVERY)):
                trial.at(self.start + (number + 0.5) * _OPERATOR_LOOKS_EVERY, operator.attend)


def _with_lanes(site: Site, fleet: Fleet, single: bool) -> Site:
    """Gives depots and lobbies spots to wait on, and perhaps single lanes and a door."""
    depots = {kind.depot for kind in fleet.types.values()}
    places = dict(site.places)
    for name, place in site.places.items():
        count = _SPOTS_AT_A_DEPOT if name in depots else 2 if name.startswith("lobby") else 0
        if count and (pose := place.pose):
            spots = (Pose(pose.x + 1.5 * (number + 1), pose.y - 2.0) for number in range(count))
            places[name] = replace(place, spots=tuple(spots))
    corridors = tuple(replace(each, single_lane=single) for each in site.corridors)
    way_in = next(each for each in corridors if each.destination == "lobby_a0")
    doors = (Door("tower", way_in.origin, way_in.destination, 8.0),) if single else ()
    return replace(site, places=places, corridors=corridors, doors=doors)
