"""A dispatcher process in a tiny hospital, whose robots and clock are played by the test."""

import threading
import time

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState

from amr_dispatch import msg, srv
from amr_dispatch.ros import qos

DAY = "2030-01-07"
MAP = """
version: 1
name: Tiny
places:
  depot: {floor: 0, x: 0, y: 0}
  ward_a: {floor: 0, x: 100, y: 0}
  ward_b: {floor: 0, x: 0, y: 100}
  ward_c: {floor: 1, x: 100, y: 0}
corridors:
  - {from: depot, to: ward_a}
  - {from: depot, to: ward_b}
lifts:
  - {name: A, stops: [ward_a, ward_c], time: 30}
chargers:
  - {place: depot, plugs: 2}
leg: {time: 0, variance: 25}
"""
FLEET = """
version: 1
on_time: 0.95
timezone: UTC
shifts:
  - {name: early, start: "08:00", end: "10:00"}
  - {name: late, start: "10:00", end: "12:00"}
robot_types:
  drug:
    depot: depot
    capacity: 20
    speed: 1.0
    service: {time: 30, variance: 4}
    cost: {per_shift: 30, per_metre: 0.01}
    battery: {drain_moving: 20, drain_still: 0, charge_rate: 20, minimum: 15, resume: 60}
robots:
  - {name: amr1, type: drug}
  - {name: amr2, type: drug}
"""
# Too heavy to share a trip, so one robot does `first` and then `second`, and the other rests.
REQUESTS = """id,place,weight,earliest,latest
first,ward_a,15,08:00,08:10
second,ward_b,15,08:20,08:30
third,ward_c,1,11:00,11:30
"""
# The same three files, after a ward has been built and a robot bought for it.
WIDER_MAP = MAP.replace("corridors:", "  ward_d: {floor: 0, x: -9, y: 0}\ncorridors:").replace(
    "lifts:", "  - {from: depot, to: ward_d}\nlifts:"
)
FLEET_WITH_A_PORTER = FLEET.replace(
    "robots:",
    "  porter: {depot: depot, capacity: 50, speed: 1, service: {time: 30, variance: 4}}\n"
    "robots:\n  - {name: amr3, type: porter}",
)
FOR_THE_PORTER = "id,place,weight,earliest,latest,type\nlinen,ward_d,40,08:00,11:50,porter\n"


def key(request):
    return f"{request}@{DAY}"


def tiny_hospital(folder, requests=REQUESTS):
    """Writes its files, and gives the nodes' parameters."""
    files = {"map": folder / "map.yaml", "fleet": folder / "fleet.yaml"}
    files["requests"] = folder / "requests.csv"
    for path, text in zip(files.values(), (MAP, FLEET, requests), strict=True):
        path.write_text(text)
    return {**files, "start_time": f"{DAY}T08:00", "search_time": 0.05, "repair_time": 0.05}


class Scene:
    """The clock runs at ten times real time, and `skip_to` moves it on."""

    def __init__(self, rig, robots=("amr1", "amr2")):
        self.rig = rig
        self._zero = time.monotonic()
        self._skipped = 0.0
        self.plans = rig.watch("dispatcher/plan", msg.Plan)
        self._diagnostics = rig.watch("/diagnostics", DiagnosticArray, qos.RELIABLE)
        self.robots = {name: ScriptedRobot(self, name) for name in robots}
        self._clock = rig.node.create_publisher(Clock, "/clock", 1)
        rig.node.create_timer(0.05, self._beat)

    def stamp(self):
        seconds, fraction = divmod(self._skipped + 10 * (time.monotonic() - self._zero), 1)
        return Time(sec=int(seconds), nanosec=int(fraction * 1e9))

    def skip_to(self, minutes):
        self._skipped += 60 * minutes - self.stamp().sec

    def call(self, service, kind, /, **fields):
        """Calls an operator's service once the dispatcher has its clock."""
        self.rig.wait_for(lambda: self.plans, "a plan")
        return self.rig.call(f"dispatcher/{service}", kind.Request(**fields))

    def carrier_of(self, request):
        """The robot whose goal has the request, and the other one."""

        def found():
            robots = sorted(self.robots.values(), key=lambda each: key(request) not in each.work)
            return key(request) in robots[0].work and robots

        return self.rig.wait_for(found, f"a goal with {request}")

    def diagnosis(self, name, saying=""):
        """The next status of that name whose message or values have the words."""
        self._diagnostics.clear()

        def found():
            for array in list(self._diagnostics):
                for status in array.status:
                    texts = [
                        status.message,
                        *(f"{each.key}={each.value}" for each in status.values),
                    ]
                    if status.name == f"dispatcher: {name}" and saying in "\n".join(texts):
                        return status

        return self.rig.wait_for(found, f"{name} to say {saying!r}")

    def _beat(self):
        for robot in list(self.robots.values()):
            robot.beat()
        self._clock.publish(Clock(clock=self.stamp()))


class ScriptedRobot:
    """Speaks the documented topics with none of the product's robot code."""

    def __init__(self, scene, name):
        self.name, self.battery = name, 1.0
        self.status = msg.RobotStatus(memory=name, activity="idle", place="depot", floor="0")
        self._scene, self._lock = scene, threading.Lock()
        node = scene.rig.node
        self.trips = scene.rig.watch(f"{name}/trip", msg.TripGoal)
        self.charges = scene.rig.watch(f"{name}/charge", msg.ChargeCommand)
        self._status = node.create_publisher(msg.RobotStatus, f"{name}/status", 1)
        self.arrivals = node.create_publisher(msg.Arrival, f"{name}/arrival", 10)
        self._battery = node.create_publisher(BatteryState, f"{name}/battery_state", qos.NEWEST)

    @property
    def command(self):
        return max([*self.trips, *self.charges], key=lambda each: each.sequence, default=None)

    @property
    def work(self):
        stops = getattr(self.command, "stops", [])
        return [request for stop in stops if stop.action == "deliver" for request in stop.requests]

    def stop(self, action):
        return next(stop for stop in self.command.stops if stop.action == action)

    def beat(self):
        with self._lock:
            self.status.stamp = self._scene.stamp()
            self.status.sequence = self.command.sequence if self.command else 0
            self._status.publish(self.status)
        self._battery.publish(BatteryState(percentage=self.battery))

    def become(self, activity, **fields):
        with self._lock:
            self._set(activity=activity, since=self._scene.stamp(), **fields)

    def report(self, event, stop, activity, **fields):
        with self._lock:
            now, number = self._scene.stamp(), self.status.last_report + 1
            arrival = msg.Arrival(
                stamp=now, began=now, memory=self.name, number=number, event=event
            )
            arrival.stop, arrival.action, arrival.place = stop.id, stop.action, stop.place
            arrival.requests = stop.requests
            self._set(last_report=number, reports=[*self.status.reports, arrival], since=now)
            self._set(activity=activity, place=stop.place, stop=stop.id, **fields)
            self.arrivals.publish(arrival)

    def load_and_leave(self):
        load, deliver = self.stop("load"), self.stop("deliver")
        self.report("arrived", load, "waiting")
        ask = srv.AskToLoad.Request(robot=self.name, stop=load.id)
        leave = self._scene.rig.call("dispatcher/ask_to_load", ask)
        assert leave.granted
        self.report("finished", load, "idle", cargo=leave.requests)
        self.become("driving", place=deliver.place, origin="depot", stop=deliver.id)
        return deliver

    def _set(self, **fields):
        for name, value in fields.items():
            setattr(self.status, name, value)
