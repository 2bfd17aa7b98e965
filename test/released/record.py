"""Records a release, for all later ones to be tested against.

Run it with that release's build: PYTHONPATH=test tools/run python -m released.record FOLDER
"""

import json
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from released import runs, surface

STORED = ("journal.sqlite", "journal.sqlite.robots.json", "amr1.json")


def record_surface(rig, output):
    facts = {find.__name__: find() for find in surface.OFFLINE}
    facts["routes"] = surface.routes(surface.start_nodes(rig))
    facts["parameters"] = surface.parameters(rig)
    time.sleep(5.0)  # for discovery
    facts["graph"] = surface.graph(rig)
    lines = [
        json.dumps([part, name, fact])
        for part, found in facts.items()
        for name, fact in sorted(found.items())
    ]
    (output / "surface.jsonl").write_text("\n".join(lines) + "\n")


def record_simulated(rig, output):
    api = runs.start_dispatcher(rig)
    runs.start_sim_fleet(rig, speed=10)
    rig.wait_for(api.states)
    upstairs = {"place": "ward_1", "weight": 1, "earliest": "08:10", "latest": "08:30"}
    assert api.post("requests", id="upstairs", priority=3, **upstairs)["ok"]
    _leave_in_mid_shift(rig, api)
    _keep(rig, output / "simulated")


def record_nav2(rig, output):
    api = runs.start_dispatcher(rig, silence_timeout=600)
    with runs.nav2_robot(rig, -1.5, 0.7, clock=0.0) as nav2:
        rig.wait_for(api.states)
        assert api.post("robots/amr2/pause", removed=True)["ok"]
        _leave_in_mid_shift(rig, api)
        robot = {"x": nav2.x, "y": nav2.y, "clock": nav2.now}
    _keep(rig, output / "nav2")
    (output / "nav2" / "robot.json").write_text(json.dumps(robot) + "\n")


def _leave_in_mid_shift(rig, api):
    assert api.post("requests/unwanted/cancel")["ok"]
    assert api.post("closures/close", kind="corridor", name="lobby_1", to="ward_2")["ok"]
    rig.wait_for(lambda: {"delivered", "aboard"} <= set(api.states().values()))


def _keep(rig, folder):
    for program in rig.programs:
        program.end()
    folder.mkdir(parents=True, exist_ok=True)
    for name in STORED:
        if (rig.folder / name).exists():
            shutil.copy(rig.folder / name, folder)
    parts = ("custody", "history", "estimates")
    exports = {part: runs.exported(rig.folder / "journal.sqlite", part) for part in parts}
    assert "aboard" in {row["state"] for row in exports["custody"]}, "too late; record again"
    (folder / "exports.json").write_text(json.dumps(exports, indent=1) + "\n")


if __name__ == "__main__":
    os.environ["TZ"] = "UTC"
    for record in (record_surface, record_simulated, record_nav2):
        with tempfile.TemporaryDirectory() as scratch, runs.shift_in(Path(scratch)) as rig:
            record(rig, Path(sys.argv[1]))
