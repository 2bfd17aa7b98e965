"""A VDA 5050 vehicle in simulated time, with the faults that real ones have been reported to have.

It always refuses what the standard lets it refuse, and asserts what a master control must not do.
"""

import json
import math

ACTION_TIME = 5.0
QUIRKS = (
    "lists_passed_nodes",
    "stops_at_next_node",
    "ignores_idle_cancel",
    "refuses_updates",
    "ignores_state_requests",
    "charges_by_contact",
    "gives_no_references",
)


class ScriptedVehicle:
    def __init__(self, x, y, map_id, version="2.0.0", quirks=()):
        assert set(quirks) <= set(QUIRKS)
        self.x, self.y, self.map, self.version, self.quirks = x, y, map_id, version, quirks
        self.battery, self.metres = 90.0, 0.0
        self.fields = {}  # of its state, set by the test
        self.failing = set()  # action types
        self.ran = []  # every action that it began: type and parameters
        self.received = []
        self.outbox = []
        self._now = self._reported = -math.inf
        self.reboot()

    def reboot(self):
        self.order, self.update, self.last = "", 0, ("", 0)
        self.nodes, self.passed, self.errors, self.actions = [], [], [], {}
        self.charging = False
        self._base_end = self._cancel = self._working = None
        self._queue = []
        self.report()

    def set(self, **fields):
        if fields.get("operatingMode") == "MANUAL":
            self.nodes, self.actions, self._queue, self._working = [], {}, [], None
        self.fields |= fields
        self.report()

    @property
    def busy(self):
        return bool(self.nodes or self._queue or self._working)

    @property
    def driving(self):
        held = self.fields.get("paused") or self._queue or self._working
        return bool(self.nodes) and not held

    def report(self):
        listed = self.nodes + (self.passed if "lists_passed_nodes" in self.quirks else [])
        position = {"x": self.x, "y": self.y, "theta": 0, "mapId": self.map}
        state = {
            "version": self.version,
            "orderId": self.order,
            "orderUpdateId": self.update,
            "lastNodeId": self.last[0],
            "lastNodeSequenceId": self.last[1],
            "nodeStates": [{"sequenceId": each["sequenceId"]} for each in listed],
            "actionStates": [{"actionId": k, "actionStatus": v} for k, v in self.actions.items()],
            "agvPosition": {**position, "positionInitialized": True},
            "driving": self.driving,
            "operatingMode": "AUTOMATIC",
            "errors": self.errors,
            "safetyState": {"eStop": "NONE", "fieldViolation": False},
            "batteryState": {"batteryCharge": self.battery, "charging": self.charging},
        }
        self.outbox.append(json.dumps(state | self.fields).encode())
        self._reported = self._now

    def receive(self, topic, payload):
        message = json.loads(payload)
        self.received.append((topic, message))
        if message["version"] != self.version:
            return self._refuse("validationError", "wrong version", message)
        if topic == "order":
            return self._take_order(message)
        for action in message["actions"]:
            self._take_instant(action)

    def advance(self, now):
        seconds, self._now = min(1.0, now - self._now), now
        self.battery = min(100.0, self.battery + seconds * self.charging)
        if self._working and now >= self._working[1]:
            action, self._working = self._working[0], None
            failed = action["actionType"] in self.failing
            self.actions[action["actionId"]] = "FAILED" if failed else "FINISHED"
            self.report()
        elif self._queue and not self._working:
            action = self._queue.pop(0)
            self.ran.append((action["actionType"], _parameters(action)))
            self._working = action, now + ACTION_TIME
            self.actions[action["actionId"]] = "RUNNING"
            self.report()
        elif self.driving:
            self._drive(seconds)
        if now >= self._reported + 30:
            self.report()

    def _drive(self, metres):
        node = self.nodes[0]
        target = node["nodePosition"]
        left = math.hypot(target["x"] - self.x, target["y"] - self.y)
        share = min(1.0, metres / left) if left else 1.0
        self.x += share * (target["x"] - self.x)
        self.y += share * (target["y"] - self.y)
        self.metres += share * left
        if share == 1.0:
            self._pass_node()
            if self._cancel:
                self.actions[self._cancel], self._cancel = "FINISHED", None
            self.report()

    def _pass_node(self):
        node = self.nodes.pop(0)
        self.passed.append(node)
        self.last, self._queue = (node["nodeId"], node["sequenceId"]), list(node["actions"])

    def _take_order(self, order):
        nodes, first = order["nodes"], order["nodes"][0]
        assert all(each["released"] for each in nodes + order["edges"]), "a horizon"
        assert not first["actions"] and not nodes[-1]["actions"], "an action that may run again"
        assert self.fields.get("operatingMode") != "MANUAL", "an order in manual mode"
        if self.charging and "charges_by_contact" not in self.quirks:
            return self._refuse("orderError", "it is charging", order)
        if order["orderId"] == self.order:
            if order["orderUpdateId"] <= self.update:
                return self.report()
            assert first == self._base_end, "an update that changes the base's last node"
            if "refuses_updates" in self.quirks or self._cancel:
                return self._refuse("orderUpdateError", "no updates", order)
            self.nodes += nodes[1:]
        else:
            at = first["nodePosition"]
            near = math.hypot(at["x"] - self.x, at["y"] - self.y) <= at.get("allowedDeviationXY", 0)
            if self.busy or not near or at["mapId"] != self.map:
                return self._refuse("orderError", "it is busy or elsewhere", order)
            self.nodes, self.passed, self.actions = list(nodes), [], {}
        is_new = order["orderId"] != self.order
        self.order, self.update, self.errors = order["orderId"], order["orderUpdateId"], []
        self._base_end, self.charging = nodes[-1], False
        self.actions |= {each["actionId"]: "WAITING" for n in nodes for each in n["actions"]}
        self.report()  # which still names the last node of the order before
        if is_new:
            self._pass_node()
            self.report()

    def _take_instant(self, action):
        kind, id, status = action["actionType"], action["actionId"], "FINISHED"
        if kind == "stateRequest":
            return None if "ignores_state_requests" in self.quirks else self.report()
        if kind == "cancelOrder":
            if not self.busy and "ignores_idle_cancel" in self.quirks:
                return None
            status = self._take_cancel(id)
        elif kind == "initPosition":
            given = _parameters(action)
            self.x, self.y, self.map = given["x"], given["y"], given["mapId"]
        elif kind in self.failing:
            status = "FAILED"
        else:
            self.charging = kind == "startCharging" or "charges_by_contact" in self.quirks
        self.actions[id] = status
        self.report()

    def _take_cancel(self, id):
        if not self.busy:
            return "FAILED"
        stops_later = "stops_at_next_node" in self.quirks and self.driving
        for action, status in self.actions.items():
            self.actions[action] = status if status == "FINISHED" else "FAILED"
        self._queue, self._working = [], None
        self.nodes, self._cancel = (self.nodes[:1], id) if stops_later else ([], None)
        return "RUNNING" if stops_later else "FINISHED"

    def _refuse(self, kind, why, message):
        keys = () if "gives_no_references" in self.quirks else ("orderId", "orderUpdateId")
        references = [
            {"referenceKey": key, "referenceValue": str(message[key])}
            for key in keys
            if key in message
        ]
        error = {"errorType": kind, "errorLevel": "WARNING", "errorDescription": why}
        self.errors = [*self.errors[-4:], {**error, "errorReferences": references}]
        self.report()


def _parameters(action):
    return {each["key"]: each["value"] for each in action["actionParameters"]}
