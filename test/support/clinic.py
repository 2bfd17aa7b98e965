"""A small hospital with round numbers, and its real dispatcher and robots in simulated time.

pharmacy -100 m- lobby_g =lift A (50 s) or B (100 s)= lobby_1 -50 m- ward_a -50 m- ward_b
         -60 m- clinic
"""

from dataclasses import replace
from datetime import date, datetime, time, timedelta, timezone

from amr_dispatch.dispatch.events import Reload
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.model.calendar import shift_on
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Battery, Fleet, Robot, RobotType, Shift
from amr_dispatch.model.messages import Report
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Charger, Corridor, Lift, Place, Pose, Ride, Site
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.shift import BudgetedPlanner
from amr_dispatch.sim.simulation import Simulation
from amr_dispatch.sim.world import Conditions, SimWorld

DAY = date(2026, 3, 4)
SITE = Site(
    "Clinic",
    {"G": 0, "1": 1},
    {
        name: Place(name, floor, Pose(x, 0.0), (Pose(x - 1, 2.0), Pose(x + 1, 2.0)) if x else ())
        for name, floor, x in [
            ("pharmacy", "G", 0),
            ("clinic", "G", -60),
            ("lobby_g", "G", 100),
            ("lobby_1", "1", 100),
            ("ward_a", "1", 150),
            ("ward_b", "1", 200),
        ]
    },
    (
        Corridor("pharmacy", "lobby_g", 100),
        Corridor("pharmacy", "clinic", 60),
        Corridor("lobby_1", "ward_a", 50),
        Corridor("ward_a", "ward_b", 50),
    ),
    (Lift("A", ("lobby_g", "lobby_1"), Ride(50)), Lift("B", ("lobby_g", "lobby_1"), Ride(100))),
    (Charger("pharmacy", 2),),
)
BATTERY = Battery(drain_moving=36, drain_still=0, charge_rate=180, minimum=10, resume=50)
DRUG = RobotType("drug", "pharmacy", 10, 1.0, Normal(60), 30, 30, 0.01, BATTERY)
FLEET = Fleet(
    0.95,
    (Shift("day", time(8), time(12)), Shift("late", time(12), time(16))),
    {"drug": DRUG},
    (Robot("amr1", "drug"), Robot("amr2", "drug")),
    "UTC",
)
SPAN = shift_on(FLEET, "day", DAY)
START = SPAN.start


def fleet_of(*levels, **type_changes):
    robots = tuple(Robot(f"amr{n + 1}", "drug", level) for n, level in enumerate(levels))
    return replace(FLEET, robots=robots, types={"drug": replace(DRUG, **type_changes)})


def order(id, place="ward_a", earliest=0, latest=7200, weight=1, ready=None, **more):
    """Times are seconds from the first shift's start."""

    def when(seconds):
        return datetime.fromtimestamp(START, timezone.utc) + timedelta(seconds=seconds)

    ready = None if ready is None else when(ready)
    return Order(id, place, weight, when(earliest), when(latest), "drug", ready=ready, **more)


def key(id):
    return f"{id}@{DAY}"


def fault(kind, name, start, end=float("inf")):
    return Fault(kind, name, START + start, START + end)


class Clinic(Simulation):
    """The first plan is out at 1 s. A trip to ward_a then loads until 31 s, and arrives at 231."""

    def __init__(
        self, orders, faults=(), fleet=FLEET, site=SITE, journal=None, conditions=None, **settings
    ):
        world = SimWorld(site, fleet, 0, conditions or Conditions(), faults)
        self.orders, self.settings = orders, Settings(**{"search_time": 1.0, **settings})
        super().__init__(world, orders, self.settings, START, BudgetedPlanner(20), 10.0, journal)
        self.sent, self.entries = [], []
        self.on_sent.append(self.sent.append)
        self.on_entry.append(self.entries.append)

    def reload(self, site=None, fleet=None, orders=None):
        context = self.service.state.context
        orders = self.orders if orders is None else orders
        return self.call(Reload(site or context.site, fleet or context.fleet, orders))

    def give_robots(self, site):
        old = self.world.layout
        self.world.take_up(site, self.world.fleet)
        for name, robot in self.robots.items():
            robot.take_up(old)
            self.step(name)

    def until(self, seconds):
        self.run_until(START + seconds)
        return self

    def request(self, id):
        return self.service.state.requests[key(id)]

    def view(self, robot):
        return next(each for each in self.snapshot().robots if each.name == robot)

    def snapshot(self):
        return self.service.snapshot(self.now)

    def alert(self, kind):
        return next((each for each in self.snapshot().alerts if each.kind == kind), None)

    def alerts_raised(self):
        return {each.subject.partition(":")[0] for each in self.entries if each.kind == "alert"}

    def causes(self):
        return [cause for each in self.snapshot().replans for cause in each.causes]

    def reports(self, event, action):
        reports = (each for each in self.sent if isinstance(each, Report))
        return [each for each in reports if (each.event, each.action) == (event, action)]

    def handovers(self, id):
        """The robots that really delivered a request."""
        done = self.reports("finished", "deliver")
        return [each.robot for each in done if key(id) in each.requests]

    def silence(self, robot):
        """Takes a robot's own voice away, so that a test can speak for it."""
        self.world.add(Fault("radio", robot, self.now))
