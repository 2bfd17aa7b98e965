"""Any sequence of calls and faults, across shifts and midnight, passes the audit."""

import random
import tempfile
from dataclasses import replace
from datetime import time
from pathlib import Path

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.model.fleet import Shift
from amr_dispatch.model.request import Request
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.shift import BudgetedPlanner
from amr_dispatch.sim.world import SimWorld
from benchmarks.worse_days.operator import Habits, Operator
from benchmarks.worse_days.people import Absence
from benchmarks.worse_days.trial import Trial
from support.clinic import FLEET, SITE, START

HOUR = 3600.0
BEGINS = START + 15.5 * HOUR  # at 23:30
# One shift ends at midnight, and none runs from 06:00 to 18:00.
SHIFTS = (Shift("late", time(18), time(0)), Shift("night", time(0), time(6)))
NIGHTS = replace(FLEET, shifts=SHIFTS)
DAILY = [
    Request("midnight", "ward_a", 1.0, BEGINS + 1200, BEGINS + 2400, "drug"),
    Request("specimen", "ward_b", 1.0, BEGINS + 2400, BEGINS + 4200, "drug", direction="collect"),
]
BEAT = 600.0

robots = st.sampled_from(["amr1", "amr2"])
wards = st.sampled_from(["ward_a", "ward_b", "clinic"])
picks = st.integers(0, 20)
windows = st.tuples(st.sampled_from([-600, 0, 900, 7 * HOUR]), st.sampled_from([120, 900, HOUR]))
ways = st.sampled_from([{}, {"direction": "collect"}, {"origin": "lobby_1"}])
ROBOT_FAULTS = ["robot", "power", "memory", "radio", "deaf", "stall", "pushed"]


class Hospital(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.trial = Trial(
            SimWorld(SITE, NIGHTS, 0),
            [],
            Settings(search_time=1.0, silence_timeout=2.5 * BEAT, accept_timeout=3 * BEAT),
            BEGINS,
            BudgetedPlanner(5),
            BEAT,
            Path(self.folder.name, "journal.sqlite"),
            daily=DAILY,
            retry=BEAT / 4,
        )
        self.submitted = []
        self.made = 0
        self.submit("ward_a", (0, 900), {}, dated=True)

    def teardown(self):
        try:
            self.wait(HOUR)
            self.passes_the_audit()
        finally:
            self.trial.close()
            self.folder.cleanup()

    def order(self, place, window, way):
        self.made += 1
        opens = round(self.trial.now) + window[0]
        return Request(f"r{self.made}", place, 2.0, opens, opens + window[1], "drug", **way)

    def shown(self, pick):
        records = [view.record for view in self.trial.look().requests]
        records = [each for each in records if each.is_open] or records
        return records[pick % len(records)] if records else None

    def call(self, call):
        reply = self.trial.call(call)
        again = self.trial.call(call)
        assert not again.ok or again.repeated, f"{call} was done twice"
        self.wait(30)
        return reply

    @rule(seconds=st.sampled_from([45, 200, 900, HOUR, 3 * HOUR, 11 * HOUR]))
    def wait(self, seconds):
        self.trial.run_until(self.trial.now + seconds)

    @rule(place=wards, window=windows, way=ways, dated=st.booleans())
    def submit(self, place, window, way, dated):
        order = self.order(place, window, way)
        reply = self.trial.submit(order, dated=dated)
        assert (reply.ok, reply.request) == (True, self.trial.key(order))
        self.submitted.append((order, dated))
        self.wait(60)

    @rule(pick=picks)
    def submit_again(self, pick):
        """Later on, the same times of day are tomorrow's order, or are refused."""
        order, dated = self.submitted[pick % len(self.submitted)]
        if self.trial.now < order.latest or (dated and self.trial.now < order.latest + 20 * HOUR):
            assert self.trial.submit(order, dated=dated).repeated
        elif not dated and order.latest + 4 * HOUR < self.trial.now < order.latest + 24 * HOUR:
            tomorrows = order.since(-24 * HOUR)
            reply = self.trial.submit(tomorrows, dated=False)
            assert not reply.ok or reply.request == self.trial.key(tomorrows)

    @rule(pick=picks)
    def cancel(self, pick):
        if record := self.shown(pick):
            self.call(events.Cancel(record.key))

    @rule(row=st.sampled_from(DAILY), days=st.integers(0, 2))
    def cancel_a_coming_day(self, row, days):
        days += int((self.trial.now - BEGINS) // (24 * HOUR)) + 1
        assert self.call(events.Cancel(self.trial.key(row.since(-days * 24 * HOUR)))).ok

    @rule(row=st.sampled_from(DAILY))
    def cancel_by_bare_id(self, row):
        orders = self.trial.audit.orders.values()
        pending = [e.key for e in orders if e.key.startswith(row.id) and not e.finished]
        reply = self.trial.call(events.Cancel(row.id))
        self.wait(30)
        assert not reply.ok or reply.repeated or reply.request == pending[0]

    @rule(pick=picks, override=st.booleans())
    def reissue_without_looking(self, pick, override):
        if record := self.shown(pick):
            self.call(events.Reissue(record.key, override=override))

    @rule(seed=picks)
    def see_to_the_alerts(self, seed):
        trial = self.trial
        Operator(trial.look, trial.call, trial.porter, Habits(0.0), random.Random(seed)).attend()
        self.wait(900)

    @rule(robot=robots, kind=st.sampled_from([events.Pause, events.Resume]))
    def pause_or_resume(self, robot, kind):
        self.call(kind(robot))

    @rule()
    def hold_or_release(self):
        self.call(events.Hold("a drill") if self.trial.look().hold is None else events.Release())

    @rule(closure=st.sampled_from(sorted(SITE.closable())))
    def close_or_open(self, closure):
        self.call((events.Open if closure in self.trial.look().closed else events.Close)(closure))

    @rule(kind=st.sampled_from(ROBOT_FAULTS), robot=robots, lasts=st.sampled_from([60, 2 * HOUR]))
    def fail(self, kind, robot, lasts):
        self.trial.add_fault(Fault(kind, robot, self.trial.now, self.trial.now + lasts))
        self.wait(30)

    @rule(place=wards)
    def leave_a_ward(self, place):
        self.trial.staff.away.append(Absence(place, self.trial.now, self.trial.now + 2 * HOUR))

    @rule(down=st.sampled_from([1, HOUR, 13 * HOUR]))
    def restart(self, down):
        self.trial.add_fault(Fault("dispatcher", "", self.trial.now, self.trial.now + down))
        self.wait(down + 1)

    @precondition(lambda self: len(self.trial.files[2]) < 8)
    @rule(place=wards, window=windows, way=ways)
    def add_a_row(self, place, window, way):
        assert self.trial.reload([self.order(place, window, way)]).ok
        self.wait(30)

    @invariant()
    def passes_the_audit(self):
        assert self.trial.audit.breaches == []


Hospital.TestCase.settings = settings(
    max_examples=15,
    stateful_step_count=20,
    phases=[Phase.generate],  # shrinking takes minutes
)
TestAnyCalls = Hospital.TestCase
