"""A search's result is worked out in steps, and journalled in parts."""

from contextlib import closing
from dataclasses import replace

import pytest

from amr_dispatch.dispatch.events import Cancel, Pause, Tick
from amr_dispatch.dispatch.replanning import adoption
from amr_dispatch.dispatch.replanning.search import run_job
from amr_dispatch.dispatch.requests import ledger
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.journal.store import Journal
from support.clinic import FLEET, SITE, START, key, order

# Each fills a robot and is due soon, so both robots are needed.
ORDERS = [order("1", weight=10, latest=400), order("2", "ward_b", weight=10, latest=400)]


def searched(journal=None):
    service = DispatchService(SITE, FLEET, ORDERS, Settings(), START, journal)
    return service, run_job(service.handle(Tick(), START).job, 50)


def carriers(service):
    return {each.id: (each.state, each.robot) for each in service.state.requests.values()}


def schedules(service):
    return {
        name: [replace(each, id=0) for each in robot.record.schedule]
        for name, robot in service.state.robots.items()
    }


@pytest.mark.parametrize("meanwhile", [Tick(), Cancel("1"), Cancel("2"), Pause("amr1")])
def test_preparing_changes_no_outcome_whatever_happens_meanwhile(meanwhile):
    outcomes = []
    for prepared in (False, True):
        service, result = searched()
        assert not prepared or len(list(service.prepare(result))) == 2
        service.handle(meanwhile, START)
        service.handle(result, START)
        outcomes.append((carriers(service), schedules(service)))
    assert outcomes[0] == outcomes[1]
    assert any(outcomes[0][1].values())


def test_what_was_prepared_is_not_worked_out_again(monkeypatch):
    service, result = searched()
    list(service.prepare(result))
    monkeypatch.delattr(adoption, "timed")
    assert not service.handle(result, START).errors
    assert {state for state, _ in carriers(service).values()} == {"planned"}


def test_a_crash_right_after_a_new_plan_loses_none_of_it(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "_REASSIGNED_A_WRITE", 1)
    with closing(Journal(tmp_path / "journal")) as journal:
        service, result = searched(journal)
        service.handle(result, START)
        assert journal.load()["requests"][key("1")].state == "waiting"
        again = DispatchService(SITE, FLEET, ORDERS, Settings(), START, journal)
        for _ in ORDERS:
            again.handle(Tick(), START)
        assert (carriers(again), schedules(again)) == (carriers(service), schedules(service))
        assert journal.load()["requests"] == dict(again.state.requests)
