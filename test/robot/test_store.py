"""The agent's memory file."""

import json
from dataclasses import replace

import pytest

from amr_dispatch.model.messages import Lease, Report, Resource
from amr_dispatch.model.site import Pose
from amr_dispatch.robot.memory import Memory, Passage, Position, SavedState
from amr_dispatch.robot.store import MIGRATIONS, Store, StoreError
from support.toy_robots import SITE

REPORT = Report("r1", "m", 3, 12.5, "finished", 7, "load", "depot", ("a", "b"), recipient="Zoë")
STATE = SavedState(
    "r1",
    Memory("m", "depot", ("a", "b"), 4, 3, (REPORT,), (Lease(Resource("lift", "A"), 0),), 9),
    Position("lobby_g", "", Passage("A", "lobby_1", "riding", Pose(22.8, 0.1, 0.2))),
    ("A",),
)
# What the first release wrote. Every later one must read it.
VERSION_1 = """{"version": 1, "state": {"robot": "r1", "memory": {"name": "m", "place": "depot",
"cargo": ["a"], "sequence": 4, "last_report": 3, "reports": [], "leases": [], "last_lease_ask": 9},
"position": {"place": "depot", "towards": "hall", "passage": null, "docked": false},
"closed_lifts": []}}"""


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "new" / "r1.json")
    yield store
    store.close()


def test_it_gives_back_what_was_saved(store):
    assert store.load("r1", SITE) is None
    store.save(STATE)
    assert store.load("r1", SITE) == STATE


def test_it_reads_the_first_version(store):
    store.path.write_text(VERSION_1)
    assert store.load("r1", SITE).memory.cargo == ("a",)


def test_an_older_file_is_migrated_and_a_backup_kept(store, monkeypatch):
    monkeypatch.setattr("amr_dispatch.robot.store.VERSION", 2)
    monkeypatch.setitem(MIGRATIONS, 2, lambda state: state | {"closed_lifts": ["A"]})
    store.path.write_text(VERSION_1)
    store.save(state := store.load("r1", SITE))
    assert (state.memory.cargo, state.closed_lifts) == (("a",), ("A",))
    assert json.loads(store.path.read_text())["version"] == 2
    assert store.path.with_name("r1.json.v1.backup").read_text() == VERSION_1


def test_a_failed_write_leaves_the_old_state_and_is_tried_again(store):
    store.save(STATE)
    obstacle = store.path.with_name("r1.json.new")
    obstacle.mkdir()
    emptied = replace(STATE, memory=Memory("m", "depot"))
    with pytest.raises(OSError):
        store.save(emptied)
    assert store.load("r1", SITE) == STATE
    obstacle.rmdir()
    store.save(emptied)
    assert store.load("r1", SITE) == emptied


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "is damaged"),
        ("[]", "is damaged"),
        (VERSION_1[:90], "is damaged"),
        (VERSION_1.replace('["a"]', "7"), "is damaged"),
        (json.dumps({"version": 2}), "has version 2"),
        (VERSION_1.replace('"r1"', '"r2"'), "belongs to r2"),
        (VERSION_1.replace("hall", "attic"), "at attic, which the map lacks"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_and_kept(store, text, complaint):
    store.path.write_text(text)
    with pytest.raises(StoreError, match=complaint):
        store.load("r1", SITE)
    assert store.path.read_text() == text


def test_two_agents_cannot_share_a_file(store):
    with pytest.raises(StoreError, match="another agent"):
        Store(store.path)
