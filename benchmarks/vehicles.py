"""Many VDA 5050 vehicles under `amr-dispatch serve`: `tools/run python -m benchmarks.vehicles`.

vda-5050-lib's vehicles drive in pairs along single-lane aisles, in real time, a fast one behind a
slow one. So each order or update for the fast one answers a state in which the slow one made room.
"""

from __future__ import annotations

import argparse
import json
import random
import sys
import tempfile
import time
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from amr_dispatch.cli.common import whole_number
from benchmarks.rig import usage
from benchmarks.vehicle_rig import MISSING, Message, VehicleRig

_SPEEDS = {"fast": 3.0, "slow": 1.0}  # metres a second
_LANES = 12  # in each aisle
_PITCH = 10.0  # metres between aisles
_SETTLE = 5.0  # seconds in which the fast ones catch up


def write_files(folder: Path, aisles: int, seed: int) -> list[dict[str, Any]]:
    """Each vehicle is a type of its own, with one request. Gives the vehicles' options."""
    rng, now = random.Random(seed), datetime.now(timezone.utc)
    start, end = now - timedelta(hours=1), now + timedelta(hours=1)
    window = f"{start:%Y-%m-%dT%H:%M},{end:%Y-%m-%dT%H:%M}"
    places: dict[str, Any] = {}
    corridors = [{"from": f"p{row}_0", "to": f"p{row + 1}_0"} for row in range(aisles - 1)]
    types, robots, vehicles, rows = {}, [], [], ["id,place,weight,earliest,latest,type"]
    for row in range(aisles):
        aisle, x = [f"p{row}_{number}" for number in range(_LANES + 1)], 0.0
        for place in aisle:
            places[place] = {"floor": "G", "x": x, "y": row * _PITCH}
            x += rng.uniform(6, 10)
        corridors += [{"from": one, "to": other} for one, other in pairwise(aisle)]
        for ahead, (role, speed) in enumerate(_SPEEDS.items()):
            name, depot = f"{role}{row}", aisle[ahead]
            types[name] = {"depot": depot, "capacity": 1, "speed": speed, "load_time": 1}
            keys = {"manufacturer": "sim", "serial": name}
            robots.append({"name": name, "type": name, "vda5050": keys})
            rows.append(f"{name},{aisle[_LANES - 1 + ahead]},1,{window},{name}")
            position = {"mapId": "G", "x": places[depot]["x"], "y": row * _PITCH, "theta": 0}
            vehicles.append({"serial": name, "vehicleSpeed": speed, "initialPosition": position})
    site = {"floors": ["G"], "single_lane": True, "places": places, "corridors": corridors}
    shift = {"name": "now", "start": f"{start:%H:%M}", "end": f"{end:%H:%M}"}
    fleet = {"timezone": "UTC", "shifts": [shift], "robot_types": types, "robots": robots}
    for file, content in (("map.yaml", site), ("fleet.yaml", fleet)):
        (folder / file).write_text(json.dumps({"version": 1, **content}))
    (folder / "requests.csv").write_text("\n".join(rows))
    return vehicles


def delays(messages: Sequence[Message]) -> list[float]:
    """Seconds from a slow vehicle's first report of a position to an order for the one behind."""
    moved: dict[str, tuple[Any, float]] = {}
    orders: dict[tuple[str, int], float] = {}
    for moment, serial, topic, data in messages:
        ahead = serial.replace("fast", "slow")
        if topic == "state" and data["agvPosition"] != moved.get(serial, (None,))[0]:
            moved[serial] = data["agvPosition"], moment
        elif topic == "order" and ahead != serial and ahead in moved:
            orders.setdefault((data["orderId"], data["orderUpdateId"]), moment - moved[ahead][1])
    return list(orders.values())


def measure(folder: Path, count: int, seconds: int, seed: int) -> list[str]:
    vehicles = write_files(folder, count // 2, seed)
    with VehicleRig(folder) as rig:
        rig.start_broker()
        rig.listen()
        rig.start_vehicles(vehicles)
        server = rig.serve(search_time=0.5)

        def are_under_way() -> bool:
            sent = {each.serial for each in rig.messages if each.topic == "order"}
            return sum(name.startswith("slow") for name in sent) == count // 2

        rig.wait_for(are_under_way, "an order for each slow vehicle")
        time.sleep(_SETTLE)
        first, busy = len(rig.messages), usage(server.pid)[0]
        time.sleep(seconds)
        messages, (cpu, megabytes) = rig.messages[first:], usage(server.pid)
    milliseconds = 1000 * np.array(delays(messages))
    return [
        str(len(vehicles)),
        f"{sum(each.topic == 'state' for each in messages) / seconds:.0f}",
        str(len(milliseconds)),
        *(f"{each:.0f} ms" for each in np.percentile(milliseconds, (50, 95, 100))),
        f"{(cpu - busy) / seconds:.0%}",
        f"{megabytes:.0f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=whole_number(2, 1000), nargs="+", default=[10, 100])
    parser.add_argument("--seconds", type=whole_number(15, 60), default=30)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if MISSING:
        sys.exit(f"This {MISSING}")
    print("| Vehicles | States a second | Orders | Median | 95% within | Longest | Core | Memory |")
    for count in args.vehicles:
        with tempfile.TemporaryDirectory() as folder:
            row = measure(Path(folder), count, args.seconds, args.seed)
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
