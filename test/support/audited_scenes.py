"""Short scenes in the clinic, under the audit. In each, some alert or guard is all that helps."""

from dataclasses import replace
from math import inf

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.journal.store import JournalError
from amr_dispatch.model.messages import GoalStop, MapReport
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Closure, Door
from amr_dispatch.robot.tasks import Handling
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.shift import BudgetedPlanner
from amr_dispatch.sim.world import SimWorld
from benchmarks.worse_days.people import Absence
from benchmarks.worse_days.trial import Trial
from support.clinic import FLEET, SITE, START, fleet_of, key

KEY = key("r")
HOUR = 3600.0
SILENCE = 150  # seconds after which a robot surely counts as silent


def request(place="ward_a", latest=3 * HOUR, id="r", **more):
    return Request(id, place, 1.0, START, START + latest, "drug", **more)


class Scene(Trial):
    def __init__(self, *rows, fleet=FLEET, site=SITE, start=0, beat=30.0, staff=False, **more):
        journal, planner = more.pop("journal", None), more.pop("planner", BudgetedPlanner(2))
        timeouts = {"silence_timeout": 3.5 * beat, "accept_timeout": 4 * beat, "retry_after": 120}
        settings = Settings(**{"search_time": 1.0, **timeouts, **more})
        world = SimWorld(site, fleet, 0)
        super().__init__(
            world, rows, settings, START + start, planner, beat, journal, staff, retry=beat
        )
        self.wait(0)

    def wait(self, seconds):
        self.run_until(self.now + seconds)
        return self

    def until(self, condition):
        end = self.now + 2 * HOUR
        while not condition() and self.now < end:
            self.wait(5)
        return self

    def loaded(self):
        return self.until(lambda: self.audit.cargo.carriers(KEY)).wait(10)

    def at_the_door(self):
        visits = self.audit.cargo.visits[KEY]
        return self.until(lambda: visits and visits[-1].action == "deliver").wait(5)

    @property
    def robot(self):
        """The one that has the request, or is to have it."""
        return self.service.state.requests[KEY].robot

    def fail(self, kind, lasts=inf, name=None, **more):
        name = self.robot if name is None else name
        self.add_fault(Fault(kind, name, self.now, self.now + lasts, **more))
        return self.wait(0)

    def restart(self):
        return self.fail("dispatcher", 1, "").wait(2)

    def do(self, *calls):
        for call in calls:
            self.handle(call)
        return self

    def nobody_at(self, place):
        self.staff.away.append(Absence(place, self.now, inf))
        return self

    def fill_the_disk(self):
        def write(*_):
            self.audit.troubles.demand("journal", "the journal cannot be written")
            raise JournalError("The disk is full.")

        self.journal.write = write
        return self


def too_tight(_):
    return Scene(request("ward_b", latest=150)).wait(500)


def long_ride(_):
    return Scene(request("ward_b", max_ride=100)).wait(500)


def cut_off(_):
    closures = (events.Close(Closure("lift", name)) for name in "AB")
    return Scene(request(), fleet=fleet_of(100)).do(*closures).wait(120)


def specimen_on_a_paused_robot(_):
    scene = Scene(request("clinic", 600, direction="collect"), beat=120)
    visits = scene.audit.cargo.visits[KEY]
    return scene.until(lambda: visits).wait(5).do(events.Pause(scene.robot)).wait(2400)


def breakdown(_):
    return Scene(request()).loaded().fail("robot").wait(120)


def stranded_for_days(_):
    return Scene(request(), beat=HOUR).loaded().fail("memory", 60).wait(30 * HOUR)


def radio_lost(_):
    return Scene(request()).loaded().fail("radio").wait(SILENCE)


def deaf(_):
    return Scene(request(), fleet=fleet_of(100)).fail("deaf", name="amr1").wait(300)


def stalled(_):
    return Scene(request("clinic"), progress_timeout=60).loaded().fail("stall").wait(300)


def way_home_blocked(_):
    scene = Scene(request("clinic")).at_the_door()
    return scene.fail("blocked", name="clinic/pharmacy").wait(900)


def lift_jammed(_):
    return Scene(request()).fail("jammed", name="A").wait(600)


def door_stuck(_):
    site = replace(SITE, doors=(Door("icu", "pharmacy", "clinic", 5),))
    return Scene(request("clinic"), site=site).fail("door", name="icu").wait(300)


def breakdown_in_a_single_lane(_):
    site = replace(SITE, corridors=tuple(replace(c, single_lane=True) for c in SITE.corridors))
    scene = Scene(request(), site=site).loaded().wait(30).fail("robot")
    scene.submit(request("ward_b", 900, "next"))
    return scene.wait(1200)  # long enough for the other to give up, and set out anew


def pushed_while_it_waits(_):
    scene = Scene(replace(request(), earliest=START + 400)).at_the_door()
    return scene.fail("pushed", 1, to="ward_b").wait(400)


def pushed_in_mid_handover(_):
    return Scene(request()).at_the_door().fail("pushed", 1, to="ward_b").wait(90)


def equipment_in_doubt(_):
    scene = Scene(request("clinic")).loaded()
    scene.robots[scene.robot].agent.pilot._equipment = lambda stop: Handling("unclear", "it jammed")
    return scene.wait(150)


def other_map(_):
    scene = Scene().wait(5)
    return scene.do(MapReport("amr1", scene.robots["amr1"].memory.name, "another")).wait(60)


def false_gauge_and_clock(_):
    return Scene().fail("gauge", name="amr1", reading=250.0).fail("clock", name="amr2").wait(400)


def dead_charger(_):
    return Scene(fleet=fleet_of(5)).fail("charger", name="pharmacy").wait(900)


def held(_):
    return Scene().do(events.Hold("a drill"), events.BadTelemetry("amr1", "nonsense")).wait(5)


def clock_set(_):
    return Scene().wait(5).fail("clock", name="", error=120.0).wait(40)


def planner_down(_):
    return Scene(request(), planner=lambda job: events.PlanFailed(job.number, "it died")).wait(10)


def error_in_the_core(_):
    scene = Scene()
    scene.on_error = lambda error: None
    return scene.do(events.Submit(None), events.Tick())


def disk_full(folder):
    """The load is due meanwhile. Then the robot goes dark, and the dispatcher restarts."""
    scene = Scene(request(ready=START + 100), journal=folder / "journal").wait(50)
    return scene.fill_the_disk().wait(120).fail("power").restart().wait(30)


def restart_after_delivery(folder):
    return Scene(request("clinic"), journal=folder / "journal").wait(300).restart().wait(300)


def row_too_late(_):
    scene = Scene(start=5 * HOUR)
    scene.reload([request(latest=600)])
    return scene.wait(30)


def row_added(_):
    scene = Scene()
    scene.reload([request("clinic", 200)])
    return scene.wait(240)


def row_changed_when_loaded(_):
    scene = Scene(request()).loaded().fail("power")
    scene.edit_row(request(), START + HOUR)
    return scene.wait(90)


def row_removed(_):
    scene = Scene(request()).wait(5)
    scene.edit_row(request(), None)
    return scene.wait(30)


def job_cancelled(_):
    scene = Scene(request(origin="clinic")).loaded().do(events.Cancel(KEY)).wait(600)
    return scene.do(events.Reissue(KEY)).wait(30)


def nobody_to_hand_over(_):
    scene = Scene(request(origin="clinic"), staff=True, beat=60, attempts=2)
    return scene.nobody_at("clinic").wait(1800)


def nobody_to_load(_):
    """It is deaf by the time that it gives up, so that it tries no more."""
    return (
        Scene(request(), staff=True, beat=60).nobody_at("pharmacy").wait(590).fail("deaf").wait(90)
    )


def nobody_to_receive(_):
    return Scene(request("clinic"), staff=True, beat=60, attempts=1).nobody_at("clinic").wait(1000)


def confirmed_twice(_):
    scene = Scene(
        request(latest=300), request("ward_b", id="next"), staff=True, fleet=fleet_of(100)
    )
    visits = scene.nobody_at("ward_b").audit.cargo.visits[key("next")]
    scene.until(lambda: visits and visits[-1].action == "deliver").wait(5)
    scene.robots["amr1"].confirm("a nurse", KEY)
    scene.step("amr1")
    return scene.wait(30)


def override_and_it_comes_back(_):
    scene = Scene(request()).loaded().fail("power", 300).wait(SILENCE)
    return scene.do(events.Reissue(KEY, override=True)).wait(600)


def override_and_it_was_delivered(_):
    scene = Scene(request("clinic")).at_the_door().fail("radio", 900).wait(SILENCE)
    return scene.do(events.Reissue(KEY, override=True)).wait(1000)


def cancelled_unheard(_):
    return Scene(request("clinic")).at_the_door().fail("radio", 90).do(events.Cancel(KEY)).wait(240)


def recovered_and_reported(_):
    """A porter takes it out in mid-handover, and the robot's timer then runs out."""
    scene = Scene(request("clinic", service=400)).at_the_door().fail("radio", 500).wait(SILENCE)
    scene.porter.take_out(scene.robot, KEY)
    return scene.do(events.Hold(), events.Reissue(KEY, recovered=True)).wait(600)


def reported_and_never_loaded(_):
    scene = Scene(request(ready=START + HOUR)).wait(100)
    stop = GoalStop(1, "deliver", "ward_a", "1", None, (KEY,))
    scene.robots["amr2"].agent.pilot._report(stop, "finished", scene.now)
    scene.step("amr2")
    return scene.wait(30)


def cargo_vanishes(_):
    scene = Scene(request("ward_b")).loaded().wait(60)
    pilot = scene.robots[scene.robot].agent.pilot
    scene.porter.take_out(scene.robot, KEY)
    pilot.memory = replace(pilot.memory, cargo=())
    return scene.wait(90)


def load_forgotten(_):
    scene = Scene(request()).wait(10).fail("radio", 60).wait(40)
    return scene.fail("memory", 20).wait(300)


def silent_before_its_load(_):
    return Scene(request(ready=START + 400)).wait(10).fail("radio").wait(600)


def reissued_blindly(_):
    scene = Scene(request()).loaded().fail("power").wait(SILENCE)
    return scene.do(events.Reissue(KEY)).wait(240)


def settled_on_its_way(_):
    return Scene(request()).loaded().do(events.Settle(KEY, "delivered")).wait(30)


def settled_before_its_load(_):
    return Scene(request(ready=START + HOUR)).wait(5).do(events.Settle(KEY, "delivered")).wait(30)


def cancelled_too_late(_):
    return Scene(request("clinic")).wait(240).do(events.Cancel(KEY)).wait(30)


def edited_when_loaded(_):
    scene = Scene(request()).loaded().fail("power")
    scene.edit(request("clinic"))
    return scene.wait(90)


def submitted_again(_):
    scene = Scene()
    scene.submit(request("clinic"))
    scene.wait(300).submit(request("clinic"))
    scene.submit(request("ward_b"))
    return scene.wait(300)


def submitted_for_tomorrow(_):
    scene = Scene(beat=300)
    scene.submit(today := request("clinic", 600), dated=False)
    scene.wait(2 * HOUR).submit(today.since(-24 * HOUR), dated=False)
    return scene.do(events.Tick())
