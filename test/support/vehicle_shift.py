"""A small building with one single lane, where robots drive at 12 m/s to finish in real time."""

import json
import math
from datetime import datetime, timedelta, timezone
from itertools import combinations

SPEED = 12
SPOTS = {"amr1": (-3, 3), "amr2": (-4, 0), "amr3": (-3, -3)}
MAP = """
version: 1
floors: [G, 1]
single_lane: true
places:
  depot: {floor: G, x: 0, y: 0, spots: [{x: -3, y: 3}, {x: -4, y: 0}, {x: -3, y: -3}]}
  hall: {floor: G, x: 12, y: 0}
  north: {floor: G, x: 12, y: 8, spots: [{x: 12, y: 11}]}
  south: {floor: G, x: 12, y: -8, spots: [{x: 12, y: -11}]}
  lobby: {floor: G, x: 20, y: 0}
  upstairs: {floor: 1, x: 20, y: 0}
  icu: {floor: 1, x: 12, y: 0}
corridors:
  - {from: depot, to: hall}
  - {from: hall, to: north}
  - {from: hall, to: south}
  - {from: hall, to: lobby}
  - {from: upstairs, to: icu}
lifts:
  - name: A
    stops: [lobby, upstairs]
    time: 1
    cabins: {lobby: {x: 23, y: 0}, upstairs: {x: 23, y: 0}}
chargers:
  - {place: depot, docks: [{x: 1, y: -4}]}
"""
# A type for each robot, so that each has work whatever the planner prefers.
TYPE = """
  {name}:
    depot: depot
    capacity: 1
    speed: {speed}
    load_time: 0.2
    service: {{time: 0.2}}
    battery: {{drain_moving: 100, charge_rate: 72000, minimum: 20, resume: 60}}"""
NOTHING_TO_TUNE = {"search_time": 0.05, "repair_time": 0.05, "top_up_below": 0, "learn": False}
NEAREST = 1.0  # metres; a vehicle reports its position every 0.5 m


def write_files(folder, keys, requests):
    """`keys` has each robot's further vda5050 keys, or None for a robot on ROS.

    `requests` has each one's place and robot. The shift began an hour ago.
    """
    now = datetime.now(timezone.utc)
    start, end = now - timedelta(hours=1), now + timedelta(hours=1)
    lines = ["version: 1", "timezone: UTC"]
    lines += [f'shifts: [{{name: now, start: "{start:%H:%M}", end: "{end:%H:%M}"}}]']
    lines += ["robot_types:", *(TYPE.format(name=name, speed=SPEED) for name in keys), "robots:"]
    for name, own in keys.items():
        vehicle = "" if own is None else f", vda5050: {{manufacturer: sim, serial: {name}, {own}}}"
        lines.append(f"  - {{name: {name}, type: {name}{vehicle}}}")
    window = f"{start:%Y-%m-%dT%H:%M},{end:%Y-%m-%dT%H:%M}"
    rows = [f"{id},{place},1,{window},{robot}" for id, (place, robot) in requests.items()]
    (folder / "map.yaml").write_text(MAP)
    (folder / "fleet.yaml").write_text("\n".join(lines))
    (folder / "requests.csv").write_text("\n".join(["id,place,weight,earliest,latest,type", *rows]))


def vehicle(serial, battery=100, position=None, **more):
    x, y = SPOTS[serial]
    return {
        "serial": serial,
        "trace": True,
        "initialPosition": position or {"mapId": "G", "x": x, "y": y, "theta": 0},
        "initialBatteryCharge": battery,
        "timeLapse": 10,
        "vehicleSpeed": SPEED / 10,
        "tickRate": 25,
        "fullBatteryChargeTime": 50 / 3600,
        **more,
    }


def trace(rig, kind):
    """The vehicles' own lines that have a `position`, an `action` or `blocked`, in order."""
    lines = (line for each in rig.programs for line in each.output.splitlines(keepends=True))
    whole = (json.loads(line) for line in lines if line.startswith('{"') and line.endswith("\n"))
    return sorted((each for each in whole if kind in each), key=lambda each: each["time"])


def nearest_approach(positions):
    """Metres between any two on one floor. Each stays where it was until it next reports."""
    last, least = {}, math.inf
    for each in positions:
        last[each["serial"]] = each["position"]
        for one, other in combinations(last.values(), 2):
            if one["mapId"] == other["mapId"]:
                least = min(least, math.hypot(one["x"] - other["x"], one["y"] - other["y"]))
    return least


def in_the_lane(position):
    return position["mapId"] == "G" and 1.5 < position["x"] < 10.5 and abs(position["y"]) < 1
