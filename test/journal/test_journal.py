import csv
import io
import sqlite3
from contextlib import closing
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

from amr_dispatch.cli.main import main
from amr_dispatch.dispatch.events import Cancel, Reissue, Submit, Tick
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.journal.forms import FORMS, TABLES
from amr_dispatch.journal.migrations import STEPS, newest_version
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.journal.store import Journal, JournalError, JournalReader
from amr_dispatch.model.site import Closure
from amr_dispatch.sim.world import Conditions
from support.clinic import FLEET, SITE, START, Clinic, fault, key, order


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal.db"


@pytest.fixture
def journal(path):
    with closing(Journal(path)) as opened:
        yield opened


def reopen(clinic, journal):
    journal.close()
    again = Journal(journal.path)
    clinic.service = DispatchService(SITE, FLEET, clinic.orders, clinic.settings, clinic.now, again)
    return again


def exported(capsys, path, *options):
    assert main(["journal", str(path), *options]) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


@pytest.mark.parametrize("moment", [0.5, 10, 100, 250, 400])
def test_a_restart_restores_the_work_and_runs_it(journal, moment):
    clinic = Clinic([order("1", weight=10), order("2", ready=900)], journal=journal).until(moment)
    assert clinic.call(Submit(order("new", "clinic"))).ok
    before = dict(clinic.service.state.requests)
    with closing(reopen(clinic, journal)):
        assert dict(clinic.service.state.requests) == before
        assert [len(clinic.until(3000).handovers(id)) for id in ("1", "2", "new")] == [1, 1, 1]
        assert not clinic.service.state.requests.open


def test_a_restart_repeats_the_latest_commands_and_keeps_the_estimates(journal):
    clinic = Clinic([order("1")], journal=journal, conditions=Conditions(slowdown=1.2)).until(300)
    command, estimates = clinic.view("amr1").command, clinic.snapshot().estimates
    with closing(reopen(clinic, journal)):
        assert clinic.service.handle(Tick(), clinic.now).commands == [command]
        assert set(clinic.snapshot().estimates) == set(estimates)
        assert clinic.service.state.robots["amr1"].kind.speed < 1


def test_nothing_goes_out_before_it_is_on_disk(journal, path):
    clinic, seen = Clinic([order("1")], journal=journal), []
    hear = clinic.robots["amr1"].hear

    def check_disk(message):
        with closing(JournalReader(path)) as disk:
            stored = disk.load()
        if getattr(message, "granted", False):
            seen.append(stored["requests"][key("1")].state == "aboard")
        elif hasattr(message, "sequence"):
            seen.append(stored["robots"]["amr1"].command.sequence >= message.sequence)
        hear(message)

    clinic.robots["amr1"].hear = check_disk
    clinic.until(100)
    assert len(seen) >= 2
    assert all(seen)


def test_a_full_disk_stops_commands_destroys_nothing_and_heals(journal):
    clinic = Clinic([order("1", weight=10), order("2", ready=900)], journal=journal).until(100)
    # SQLite's own limit gives the very error of a full disk.
    journal._db.execute("PRAGMA max_page_count = 1")
    clinic.call(Submit(order("x" * 20000)))
    refusal = clinic.call(Cancel("2"))
    assert not refusal.ok
    assert "disk is full" in refusal.message
    journal._db.execute("PRAGMA query_only = 1")
    clinic.until(2000)
    assert clinic.alert("journal").severity == "error"
    assert (clinic.handovers("1"), clinic.handovers("2")) == (["amr1"], [])

    journal._db.executescript("PRAGMA query_only = 0; PRAGMA max_page_count = 100000")
    assert (len(clinic.until(3000).handovers("2")), clinic.alert("journal")) == (1, None)
    assert [(each.id, each.state) for each in journal.requests()] == [
        ("1", "delivered"),
        ("2", "delivered"),
    ]


def test_two_dispatchers_cannot_share_a_journal(journal, path):
    (alias := path.with_name("alias.db")).symlink_to(path)
    for name in (path, alias):
        with pytest.raises(JournalError, match="another dispatcher has this journal"):
            Journal(name)


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.write_bytes(b"not a database" * 100), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:8192]), "is damaged"),
        (lambda path: run_sql(path, "UPDATE records SET data = '{\"x\": 1}'"), "is damaged"),
        (lambda path: run_sql(path, "PRAGMA user_version = 999"), "Upgrade"),
        (lambda path: run_sql(path, "PRAGMA application_id = 7"), "not a dispatcher's journal"),
    ],
)
def test_a_journal_that_cannot_be_trusted_is_refused_and_left_alone(journal, path, damage, words):
    Clinic([order("1")], journal=journal).until(100)
    journal.close()
    damage(path)
    before = path.read_bytes()
    with pytest.raises(JournalError, match=words), closing(Journal(path)) as again:
        again.load()
    assert path.read_bytes() == before


def test_a_journal_from_another_clock_or_map_is_refused(journal):
    Clinic([order("1")], journal=journal).until(100)
    with pytest.raises(JournalError, match="ahead of this clock"):
        DispatchService(SITE, FLEET, [], Settings(), 5.0, journal)
    places = {name: place for name, place in SITE.places.items() if name != "ward_a"}
    with pytest.raises(JournalError, match="needs the place ward_a"):
        DispatchService(replace(SITE, places=places), FLEET, [], Settings(), START + 200, journal)


def test_the_chain_of_custody_is_exported_with_text_as_text(journal, path, capsys):
    id = '=cmd("x"),\n1'
    clinic = Clinic([order(id, latest=300)], [fault("robot", "amr1", 100)], journal=journal)
    clinic.until(200).call(Reissue(id, recovered=True, by="pharmacy"))
    assert clinic.until(440).robots["amr2"].confirm("@nurse", id).ok
    clinic.until(500)
    first, second = exported(capsys, path)
    assert (first["id"], first["state"], first["robot"]) == ("'" + id, "reissued", "amr1")
    assert [second[each] for each in ("state", "robot", "late", "confirmed", "recipient")] == [
        *("delivered", "amr2", "yes", "yes", "'@nurse")
    ]
    assert first["loaded"] < second["loaded"] < second["arrived"] < second["handed_over"]
    assert any(row["by"] == "pharmacy" for row in exported(capsys, path, "--show", "history"))
    assert {"travel", "lift"} <= {
        row["kind"] for row in exported(capsys, path, "--show", "estimates")
    }


def test_closed_requests_leave_memory_but_not_the_journal(journal):
    clinic = Clinic([order("1")], journal=journal).until(300)
    clinic.service.handle(Tick(), START + 2 * 86400)
    assert not clinic.service.state.requests
    assert not journal.load()["requests"]
    assert [each.state for each in journal.requests()] == ["delivered"]


def test_exporting_a_missing_journal_is_bad_input(path, capsys):
    assert main(["journal", str(path)]) == 2
    assert "no such journal" in capsys.readouterr().err
    assert not path.exists()


@pytest.fixture
def released(path):
    """A journal of version 1, and a dump of all that it holds."""
    run_sql(path, (Path(__file__).parent / "journal_v1.sql").read_text())
    return dump(path)


def dump(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0], list(db.iterdump())


def shout(db):
    db.execute("UPDATE history SET text = upper(text)")


def test_every_stored_class_has_a_form_that_names_all_its_fields():
    def classes(kind):
        if is_dataclass(kind):
            yield kind
        for inner in get_type_hints(kind).values() if is_dataclass(kind) else get_args(kind):
            yield from classes(inner)

    assert {each for kind in TABLES.values() for each in classes(kind)} == set(FORMS)
    for kind, names in FORMS.items():
        assert sorted(names.values()) == sorted(each.name for each in fields(kind))


def test_a_migration_keeps_a_backup_and_runs_once(path, released, monkeypatch):
    monkeypatch.setitem(STEPS, newest_version() + 1, (shout,))
    path.with_name("journal.db.v1.backup").write_text("an earlier backup")
    for _ in range(2):
        with closing(Journal(path)) as journal:
            assert all(each.text.isupper() for each in journal.history())
    assert dump(path)[0] == newest_version()
    assert dump(path.with_name("journal.db.v1-2.backup")) == released
    assert path.with_name("journal.db.v1.backup").read_text() == "an earlier backup"
    assert len(list(path.parent.glob("*backup*"))) == 2


def test_a_migration_that_fails_half_way_changes_nothing(path, released, monkeypatch):
    steps = (shout, lambda db: db.execute("DROP TABLE clock"), lambda db: db.execute("nonsense"))
    monkeypatch.setitem(STEPS, newest_version() + 1, steps)
    with pytest.raises(JournalError, match="cannot migrate the journal from version 1"):
        Journal(path)
    assert dump(path) == released


def test_a_reader_sees_an_old_journal_migrated_and_leaves_it_alone(path, released, monkeypatch):
    monkeypatch.setitem(STEPS, newest_version() + 1, (shout,))
    with closing(JournalReader(path)) as reader:
        assert next(reader.history()).text.isupper()
    assert dump(path) == released
    assert not list(path.parent.glob("*backup*"))


def test_a_version_1_journal_still_opens_whole_and_resumes(path, released):
    with closing(Journal(path)) as journal:
        service = DispatchService(SITE, FLEET, [], Settings(), START + 700, journal)
        output, snapshot = service.handle(Tick(), START + 700), service.snapshot(START + 700)
    states = {each.record.id: each.record.state for each in snapshot.requests}
    assert states == {"done": "delivered", "reissued": "aboard", "next": "planned"}
    assert service.state.requests[key("reissued")].earlier[0].outcome == "recovered"
    assert snapshot.closed == (Closure("lift", "B"),)
    assert snapshot.estimates
    assert (key("reissued"),) in [stop.requests for c in output.commands for stop in c.stops]
