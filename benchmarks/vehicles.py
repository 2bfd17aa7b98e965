"""Many VDA 5050 vehicles under `amr-dispatch serve`: `tools/run python -m benchmarks.vehicles`.

Each of vda-5050-lib's vehicles drives along a single-lane aisle of its own, in real time. None
waits for another, so each update of an order answers a position that its vehicle has reported.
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

_SPEED = 2.0  # metres a second
_LANES = 8  # in each aisle
_PITCH = 10.0  # metres between aisles


def write_files(folder: Path, names: Sequence[str], seed: int) -> None:
    """Each vehicle is a type of its own, whose depot and one request are at its aisle's ends."""
    rng, now = random.Random(seed), datetime.now(timezone.utc)
    start, end = now - timedelta(hours=1), now + timedelta(hours=1)
    places: dict[str, Any] = {}
    corridors = [{"from": f"{one}_0", "to": f"{other}_0"} for one, other in pairwise(names)]
    for row, name in enumerate(names):
        aisle, x = [f"{name}_{number}" for number in range(_LANES + 1)], 0
        for place in aisle:
            places[place] = {"floor": "G", "x": x, "y": row * _PITCH}
            x += rng.randint(10, 20)
        corridors += [{"from": one, "to": other} for one, other in pairwise(aisle)]
    site = {"floors": ["G"], "single_lane": True, "places": places, "corridors": corridors}
    kind = {"capacity": 1, "speed": _SPEED, "load_time": 1, "service": {"time": 1}}
    fleet = {
        "timezone": "UTC",
        "shifts": [{"name": "now", "start": f"{start:%H:%M}", "end": f"{end:%H:%M}"}],
        "robot_types": {name: {"depot": f"{name}_0", **kind} for name in names},
        "robots": [
            {"name": name, "type": name, "vda5050": {"manufacturer": "sim", "serial": name}}
            for name in names
        ],
    }
    for file, content in (("map.yaml", site), ("fleet.yaml", fleet)):
        (folder / file).write_text(json.dumps({"version": 1, **content}))
    window = f"{start:%Y-%m-%dT%H:%M},{end:%Y-%m-%dT%H:%M}"
    rows = [f"{name},{name}_{_LANES},1,{window},{name}" for name in names]
    (folder / "requests.csv").write_text("\n".join(["id,place,weight,earliest,latest,type", *rows]))


def delays(messages: Sequence[Message]) -> list[float]:
    """For each update, the seconds since its vehicle first reported its latest position."""
    moved: dict[str, tuple[Any, float]] = {}
    updates: dict[tuple[str, int], float] = {}
    for moment, serial, topic, data in messages:
        if topic == "state" and data["agvPosition"] != moved.get(serial, (None,))[0]:
            moved[serial] = data["agvPosition"], moment
        elif topic == "order" and data["orderUpdateId"] and serial in moved:
            updates.setdefault((data["orderId"], data["orderUpdateId"]), moment - moved[serial][1])
    return list(updates.values())


def measure(folder: Path, count: int, seconds: int, seed: int) -> list[str]:
    names = [f"v{number}" for number in range(count)]
    write_files(folder, names, seed)
    with VehicleRig(folder) as rig:
        rig.start_broker()
        rig.listen()
        rig.start_vehicles(
            [
                {
                    "serial": name,
                    "vehicleSpeed": _SPEED,
                    "initialPosition": {"mapId": "G", "x": 0, "y": row * _PITCH, "theta": 0},
                }
                for row, name in enumerate(names)
            ]
        )
        server = rig.serve(search_time=0.5)
        rig.wait_for(
            lambda: len({each.serial for each in rig.messages if each.topic == "order"}) == count,
            "an order for each vehicle",
        )
        first, busy = len(rig.messages), usage(server.pid)[0]
        time.sleep(seconds)
        messages, (cpu, megabytes) = rig.messages[first:], usage(server.pid)
    milliseconds = 1000 * np.array(delays(messages))
    return [
        str(count),
        f"{sum(each.topic == 'state' for each in messages) / seconds:.0f}",
        str(len(milliseconds)),
        *(f"{each:.0f} ms" for each in np.percentile(milliseconds, (50, 99, 100))),
        f"{(cpu - busy) / seconds:.0%}",
        f"{megabytes:.0f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=whole_number(1, 1000), nargs="+", default=[10, 100])
    parser.add_argument("--seconds", type=whole_number(15, 60), default=30)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if MISSING:
        sys.exit(f"This {MISSING}")
    print(
        "| Vehicles | States a second | Updates | Median | 99% within | Longest | Core | Memory |"
    )
    for count in args.vehicles:
        with tempfile.TemporaryDirectory() as folder:
            row = measure(Path(folder), count, args.seconds, args.seed)
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
