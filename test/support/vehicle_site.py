"""The real dispatcher and a vehicle's real agent, with a scripted vehicle, in simulated time."""

import random
from datetime import datetime, timezone

from amr_dispatch.dispatch.events import Reply, Tick
from amr_dispatch.dispatch.replanning.search import run_job
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.formats import read_hospital
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.robot.agent import AgentSettings
from amr_dispatch.robot.lifts import SimulatedLifts
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.vda5050.agent import VehicleAgent
from amr_dispatch.vda5050.store import VehicleStore
from support.scripted_vehicle import ScriptedVehicle

MAP = """
version: 1
floors: [G, 1]
single_lane: true
places:
  depot: {floor: G, x: 0, y: 0, spots: [{x: -2, y: 0, yaw: 6}]}
  hall: {floor: G, x: 10, y: 0}
  lobby: {floor: G, x: 20, y: 0}
  ward: {floor: G, x: 20, y: 10, node_id: N7}
  upstairs: {floor: 1, x: 20, y: 0}
  icu: {floor: 1, x: 10, y: 0}
corridors:
  - {from: depot, to: hall}
  - {from: hall, to: lobby, speed_limit: 0.8}
  - {from: lobby, to: ward}
  - {from: upstairs, to: icu}
lifts:
  - name: A
    stops: [lobby, upstairs]
    time: 20
    cabins: {lobby: {x: 23, y: 0}, upstairs: {x: 23, y: 0}}
chargers:
  - {place: depot, docks: [{x: 0, y: -2}]}
"""
FLEET = """
version: 1
timezone: UTC
shifts: [{name: day, start: "08:00", end: "12:00"}]
robot_types:
  drug:
    depot: depot
    capacity: 10
    speed: 1
    load_time: 4
    service: {time: 4}
    battery: {drain_moving: 10, charge_rate: 3600, minimum: 20, resume: 60}
robots:
  - {name: amr1, type: drug, vda5050: {manufacturer: sim, serial: amr1, KEYS}}
"""
PICK_AND_DROP = """actions: {
    load: [{type: pick, parameters: {loadId: "{requests}"}}],
    deliver: [{type: drop, parameters: {stationName: "{place}", height: 0.5}}]}"""
STEP = 0.5


class VehicleSite:
    """`loss` is the share of messages lost, either way. While `cut` is set, all are."""

    def __init__(
        self, folder, places=("ward",), keys="", timed=True, timeout=60, loss=0.0, seed=0, **vehicle
    ):
        rows = [f"r{n},{place},1,08:00,11:00" for n, place in enumerate(places, 1)]
        texts = (
            MAP,
            FLEET.replace("KEYS", keys),
            "\n".join(["id,place,weight,earliest,latest", *rows]),
        )
        files = [folder / name for name in ("map.yaml", "fleet.yaml", "requests.csv")]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        self.site, self.fleet, orders = read_hospital(*files)
        self.now = datetime(2030, 1, 7, 8, tzinfo=timezone.utc).timestamp()
        settings = Settings(retry_after=30.0, top_up_below=0.0)
        self.service = DispatchService(self.site, self.fleet, orders, settings, self.now)
        self.vehicle = ScriptedVehicle(**{"x": -2, "y": 0, "map_id": "G", **vehicle})
        self.cut, self.loss, self.entries = False, loss, []
        self._rng, self._folder, self._timed = random.Random(seed), folder, timed
        self._store, self._sent, self._timeout = None, [], timeout
        self.restart_server()

    def restart_server(self):
        if self._store is not None:
            self._store.close()
            self.service.restart(self.now)
        self._store = VehicleStore(self._folder / "vehicles", "amr1", self.site)
        self.agent = VehicleAgent(
            "amr1",
            self.site,
            self.fleet,
            AgentSettings(
                pilot=PilotSettings(heartbeat=5.0, handover_timeout=self._timeout),
                dwell=(lambda stop: stop.duration) if self._timed else None,
            ),
            self._store,
            SimulatedLifts(self.site),
            None,
            lambda topic, payload: self._sent.append((topic.rpartition("/")[2], payload)),
            lambda: self.now,
        )

    def handle(self, event):
        output = self.service.handle(event, self.now)
        self.entries += [each.text for each in output.entries]
        for message in (*output.to_robots, output.reply):
            if message is not None and not isinstance(message, Reply):
                self.agent.hear(message)
        if output.job is not None:
            self.handle(run_job(output.job, 5))
        return output.reply

    def step(self):
        self.now += STEP
        self.vehicle.advance(self.now)
        states, self.vehicle.outbox = self.vehicle.outbox, []
        for payload in filter(self._arrives, states):
            self.agent.receive("state", payload)
            self._step_agent()
        self._step_agent()
        sent, self._sent = self._sent, []
        for topic, payload in filter(self._arrives, sent):
            self.vehicle.receive(topic, payload)
        if self.now % 2 == 0:
            self.handle(Tick())
        if self.vehicle.driving:
            self._check_that_its_base_is_granted()

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def run_until(self, condition, most=900):
        for _ in range(round(most / STEP)):
            if condition():
                return
            self.step()
        raise AssertionError("\n".join([f"not within {most} s", *self.entries[-20:]]))

    def finish(self, most=900):
        """Runs until all is delivered and the vehicle is back."""

        def done():
            home = (self.vehicle.x, self.vehicle.y, self.vehicle.map) == (-2, 0, "G")
            return home and not self.vehicle.busy and set(self.states.values()) == {"delivered"}

        self.run_until(done, most)

    @property
    def snapshot(self):
        return self.service.snapshot(self.now)

    @property
    def robot(self):
        return self.snapshot.robots[0]

    @property
    def states(self):
        return {each.record.id: each.record.state for each in self.snapshot.requests}

    @property
    def alerts(self):
        return {each.kind: each.text for each in self.snapshot.alerts}

    @property
    def orders(self):
        return [message for topic, message in self.vehicle.received if topic == "order"]

    def instant(self, kind):
        sent = (m["actions"][0] for topic, m in self.vehicle.received if topic != "order")
        return [each for each in sent if each["actionType"] == kind]

    def _check_that_its_base_is_granted(self):
        path = self.service.state.traffic.view("amr1").path
        granted = {each.place for each in path} | {each.via for each in path} | {"temporary"}
        ids = [node["nodeId"].replace("N7", "ward") for node in self.vehicle.nodes]
        assert {each.partition(".")[0] for each in ids} <= granted, (ids, path)

    def _arrives(self, _message):
        return not self.cut and self._rng.random() >= self.loss

    def _step_agent(self):
        for message in self.agent.step(self.now):
            self.handle(message)
