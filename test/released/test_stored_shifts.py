"""Shifts that a release left with cargo aboard are finished by this one."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest
from released import runs

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.jsonl"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.fixture(autouse=True)
def in_utc(monkeypatch):
    monkeypatch.setenv("TZ", "UTC")


def opened(stored, folder):
    """Copies the files, and gives the release's own exports of them."""
    shutil.copytree(stored, folder, dirs_exist_ok=True)
    return json.loads((stored / "exports.json").read_text())


def begins_with(rows, old_rows):
    return len(rows) >= len(old_rows) and all(
        old.items() <= new.items() for old, new in zip(old_rows, rows, strict=False)
    )


def check_finished(rig, api, before):
    # A busy machine slows the simulated clock, and this is a whole shift.
    ended = {"delivered", "cancelled"}
    rig.wait_for(lambda: set(api.states().values()) == ended, "the end", patience=480.0)
    assert api.get("state")["closed"] == [{"kind": "corridor", "name": "lobby_1", "to": "ward_2"}]
    journal = rig.folder / "journal.sqlite"
    custody = {row["id"]: row for row in runs.exported(journal, "custody")}
    assert list(custody) == [row["id"] for row in before["custody"]]
    assert {"aboard", "delivered", "planned"} <= {row["state"] for row in before["custody"]}
    for old in before["custody"]:
        new = custody[old["id"]]
        if old["state"] in ("delivered", "cancelled"):
            assert old.items() <= new.items()
        elif old["state"] == "aboard":
            assert (new["state"], new["robot"]) == ("delivered", old["robot"])
            assert new["loaded"] == old["loaded"]
    history = runs.exported(journal, "history")
    assert begins_with(history, before["history"])
    deliveries = Counter(row["subject"] for row in history if " is delivered" in row["text"])
    assert list(deliveries.values()) == [1] * (len(custody) - 1)
    assert not [row for row in history if "stranded" in row["text"]]


def test_a_journal_is_exported_as_its_release_did(release, tmp_path):
    for part, old_rows in opened(release / "simulated", tmp_path).items():
        rows = runs.exported(tmp_path / "journal.sqlite", part)
        assert len(rows) == len(old_rows) > 0
        assert begins_with(rows, old_rows)


def test_simulated_robots_finish_the_shift(release, tmp_path):
    before = opened(release / "simulated", tmp_path)
    with runs.shift_in(tmp_path) as rig:
        api = runs.start_dispatcher(rig)
        runs.start_sim_fleet(rig, speed=1000)
        check_finished(rig, api, before)


def test_an_agent_remembers_its_cargo_and_finishes_the_shift(release, tmp_path):
    before = opened(release / "nav2", tmp_path)
    with runs.shift_in(tmp_path) as rig:
        api = runs.start_dispatcher(rig, silence_timeout=600, accept_timeout=600)
        with runs.nav2_robot(rig, **json.loads((tmp_path / "robot.json").read_text())):
            check_finished(rig, api, before)
