"""Searches, sums and events, from the journals of simulated shifts."""

import json
import math
import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest

from amr_dispatch.dispatch.events import Cancel, Entry, Pause, Reissue, Submit, Tick
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.journal.changes import changes_in
from amr_dispatch.journal.history import History, Search
from amr_dispatch.journal.outbox import Outbox, events_after
from amr_dispatch.journal.request_index import outcome_of
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.journal.store import Journal
from amr_dispatch.model.request import Request, priority_name
from support.clinic import DAY, FLEET, SITE, START, Clinic, fault, key, order

TODAY = Search(DAY, DAY)


@pytest.fixture
def journal(tmp_path):
    with closing(Journal(tmp_path / "journal.db", durable=False)) as opened:
        yield opened


@pytest.fixture
def history(journal):
    with closing(History(journal.path)) as opened:
        yield opened


def record(id, place="ward_a", day=DAY, priority=0, **more):
    request = Request(f"{id}@{day}", place, 1.0, START, START + 1800, "drug", priority=priority)
    return RequestRecord(request, id, str(day), START, START, **more)


def test_each_request_has_one_outcome_and_is_found_by_it(journal, history):
    orders = [
        order("good", item="Größe 5% Dextrose", priority=2),
        order("slow", "ward_b", latest=60),
        order("dropped", "clinic", ready=5000),
        order("later", "clinic", ready=5000),
        order("missed", "clinic", ready=5000, latest=900),
    ]
    clinic = Clinic(orders, journal=journal).until(10)
    clinic.call(Cancel("dropped"))
    clinic.until(1200)

    def found(**filters):
        search = replace(TODAY, **filters)
        ids = [each.id for each in history.requests_at(history.keys(search))]
        assert history.count(search) == len(ids)
        return sorted(ids)

    outcomes = {"on_time": "good", "late": "slow", "cancelled": "dropped", "open": "later"}
    for outcome, id in {**outcomes, "overdue": "missed"}.items():
        assert found(outcome=outcome) == [id]
    counts = dict.fromkeys((*outcomes, "overdue"), 1) | {"undelivered": 0}
    assert history.outcomes_by_day(TODAY) == {str(DAY): counts}
    assert found(words="GRÖSSE 5%") == found(words="%") == found(priority="stat") == ["good"]
    assert found(words="\ud800'") == found(within=()) == found(last=DAY - timedelta(1)) == []
    assert found(within={"ward_a", "ward_b"}) == ["good", "slow"]
    assert found(within={"ward_a"}, place="ward_b") == []
    assert "slow" in found(robot=clinic.request("slow").robot)


@pytest.mark.parametrize(
    ("outcome", "facts"),
    [
        ("open", {"state": "aboard", "arrived": START + 1700}),
        ("overdue", {"state": "aboard", "arrived": START + 1900}),
        ("late", {"state": "delivered", "changed": START + 1900}),
        ("cancelled", {"state": "returned", "recall": "cancelled", "changed": START + 1900}),
        ("undelivered", {"state": "returned", "recall": "cancelled", "attempts": 3}),
        ("undelivered", {"state": "cancelled", "changed": START + 1900}),
        ("undelivered", {"state": "unserved", "given_up": True}),
    ],
)
def test_the_share_on_time_is_neither_flattered_nor_wronged(journal, history, outcome, facts):
    held, now = record("1", **facts), START + 2000
    journal.write({"requests": {held.key: held}}, [], now)
    assert outcome_of(held, now) == outcome
    assert history.outcomes_by_day(TODAY)[str(DAY)][outcome] == 1


def test_times_to_arrival_are_those_of_a_plain_count(journal, history):
    luck, records = random.Random(1), []
    for number in range(300):
        where, day = luck.choice(["ward_a", "ward_b"]), DAY + timedelta(luck.randrange(400))
        ending = {"state": "delivered", "arrived": START + luck.uniform(0, 5000)}
        records.append(record(str(number), where, day, luck.randrange(-1, 4), **ending))
    journal.write({"requests": {each.key: each for each in records}}, [], START)
    for days in (30, 350):
        last = DAY + timedelta(days)
        times = history.arrival_times(Search(DAY, last))
        assert (len(times["place"]), len(times["priority"])) == (2, 4)
        for name, *figures in times["place"] + times["priority"]:
            minutes = sorted(
                math.ceil((each.arrived - START) / 60)
                for each in records
                if name in (each.request.place, priority_name(each.request.priority))
                and each.day <= str(last)
            )
            ranks = (math.ceil(share * len(minutes) / 10) - 1 for share in (5, 9, 10))
            assert figures == [len(minutes), *(minutes[rank] for rank in ranks)]


def test_a_requests_entries_are_its_own_and_outlast_its_time_in_memory(journal, history):
    clinic = Clinic([order("a:1"), order("1")], [fault("robot", "amr1", 100)], journal=journal)
    clinic.until(200).call(Reissue("a:1", recovered=True, by="pharmacy"))
    clinic.until(900).service.handle(Tick(), START + 2 * 86400)
    assert [each.state for each in history.named("a:1")] == ["delivered"]
    assert history.named(key("1")) == history.named("1") != []
    assert history.named("a") == []
    entries = history.entries_of(key("a:1"))
    assert {each.kind for each in entries} == {"request", "alert", "operator"}
    assert all("a:1" in each.text for each in entries)
    assert not any("a:1" in each.subject for each in history.entries_of(key("1")))


def test_robots_use_and_waits_are_summed_by_day(journal, history):
    clinic = Clinic([order("1")], journal=journal).until(1)
    clinic.call(Pause("amr2"))
    for place, seconds in [("lift A", 40.0), ("a door", 50.0), ("lift A", 20.0)]:
        wait = Entry(START, "wait", "amr1", "it waited", place=place, seconds=seconds)
        clinic.service.state.context.output.entries.append(wait)
        clinic.service.handle(Tick(), clinic.now)
    clinic.until(1005).service.flush()
    use = history.robot_use(DAY, DAY)
    assert sum(use["amr1"].values()) == pytest.approx(1000)
    assert use["amr1"]["driving"] == pytest.approx(400, abs=40)
    assert use["amr1"]["handover"] == pytest.approx(90, abs=20)
    assert use["amr2"]["out_of_service"] == pytest.approx(1000, abs=1)
    assert history.waits(DAY, DAY)[:2] == [("lift A", 2, 60.0), ("a door", 1, 50.0)]
    assert history.robot_use(date.min, DAY - timedelta(1)) == {}


def test_a_released_journal_shows_its_history(tmp_path):
    stored = Path(__file__).parents[1] / "released" / "0.1.0" / "simulated"
    rows = json.loads((stored / "exports.json").read_text())["custody"]
    Journal(path := shutil.copy(stored / "journal.sqlite", tmp_path)).close()
    with closing(History(path)) as history:
        ever = Search(date.min, date.max)
        assert history.count(ever) == len(rows)
        delivered = [f"{row['id']}@{row['day']}" for row in rows if row["state"] == "delivered"]
        assert sorted(history.keys(replace(ever, outcome="on_time"))) == sorted(delivered) != []
        assert any("is delivered" in each.text for each in history.entries_of(delivered[0]))


def test_the_manuals_backup_of_a_live_journal_is_whole(journal, tmp_path):
    Clinic([order("1"), order("2")], journal=journal).until(300)
    with closing(sqlite3.connect(journal.path)) as db:
        db.execute("VACUUM INTO ?", (str(tmp_path / "copy.db"),))
    with closing(Journal(tmp_path / "copy.db")) as copy:
        assert (copy.load(), list(copy.history())) == (journal.load(), list(journal.history()))


def test_steps_that_are_reported_at_once_are_each_an_event():
    planned = record("1", state="planned", robot="amr1")
    done = replace(planned, state="delivered", loaded=START + 1, arrived=START + 2)

    def told(old, new):
        before = {"requests": {} if old is None else {new.key: old}}
        return [(c.type[8:], c.closes) for c in changes_in({"requests": {new.key: new}}, before)]

    assert told(planned, done) == [("loaded", False), ("arrived", False), ("delivered", True)]
    assert told(None, record("1", state="cancelled")) == [("received", False), ("cancelled", True)]
    assert told(planned, record("1")) == told(done, done) == []
    assert told(planned, replace(planned, recall="cancelled")) == [("changed", False)]


def test_an_event_exists_exactly_if_its_change_does(journal):
    outbox = Outbox(journal, ["a"], lambda change, number, now: f"{number} {change.record.id}")
    service = DispatchService(SITE, FLEET, [], Settings(), START, journal, outbox)
    service.handle(Submit(order("first")), START)
    journal._db.execute("PRAGMA query_only = 1")
    assert not service.handle(Submit(order("refused")), START).reply.ok
    journal._db.execute("PRAGMA query_only = 0")
    service.handle(Tick(), START)
    service.handle(Submit(order("second")), START)
    assert [each.body for each in events_after(journal, 0)] == ["1 first", "2 second"]

    outbox.taken["a"] = 1
    service.flush()
    assert [each.number for each in events_after(journal, 0)] == [2]
    assert Outbox(journal, ["a", "moved"], str).taken == {"a": 1, "moved": 1}
    outbox.taken["a"] = 2
    service.flush()
    assert (events_after(journal, 0), Outbox(journal, ["a"], str).newest) == ([], 2)
