"""History by the API and on the page, and what a ward can learn from it."""

import csv
import io
from datetime import timedelta

import pytest

from amr_dispatch.cli.main import main
from benchmarks.history import write_days
from support.browser import DEVICES, assert_usable, expect, opened, press, row_of, show, sign_in
from support.consoles import DAY, SteppedBackend, fetch, small_site

ORDER = {"id": "=1+1", "place": "ward_1", "weight": 1, "latest": "08:01", "item": "Größe, 5%"}


@pytest.fixture
def shift(staff, journal):
    """The users of a hospital whose shift is over, with one late and one cancelled request."""
    backend = SteppedBackend(small_site(), journal=journal)
    clients = staff(backend)
    clients["pharmacy"].post("requests", ORDER | {"priority": "stat"}, 201)
    clients["operator"].post("requests/2/cancel", {"reason": "like 3, for ward_2"})
    backend.run_for(3600)
    return clients


def exported(client, query=""):
    answer = fetch(client.url, "GET", f"history/requests.csv?{query}", None, client.headers)
    assert answer.status == 200
    return list(csv.DictReader(io.StringIO(answer.body.decode("utf-8-sig"))))


def test_a_shift_is_searched_summed_and_exported(shift, journal, capsys):
    api = shift["viewer"]
    summary = api.get("history/summary")
    assert (summary["from"], summary["to"]) == (str(DAY - timedelta(6)), str(DAY))
    counts = [summary["total"][each] for each in ("on_time", "late", "cancelled", "share")]
    assert counts == [7, 1, 1, 7 / 8]
    assert summary["by_priority"][0]["name"] == "stat"
    assert all(each["driving"] + each["idle"] > 0 for each in summary["robots"])
    assert len(summary["robots"]) == len(small_site().fleet.robots)

    pages = [api.get(f"history/requests?limit=5&offset={each}") for each in (0, 5)]
    assert len({each["key"] for page in pages for each in page["requests"]}) == pages[0]["total"]
    (late,) = api.get("history/requests?outcome=late&q=gr%C3%B6sse")["requests"]
    custody = api.get("history/requests/%3D1+1")
    assert custody.items() >= late.items()
    assert custody["entries"][0]["by"] == "pharmacist (pharmacy) at 127.0.0.1"
    assert any("min late" in each["text"] for each in custody["entries"])

    (row,) = exported(api, "priority=stat&outcome=late")
    assert (row["id"], row["item"], row["arrived"]) == ("'=1+1", ORDER["item"], late["arrived"])
    assert main(["journal", str(journal.path)]) == 0
    by_command = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert list(row) == list(by_command[0])
    assert sorted(e["id"] for e in exported(api)) == sorted(e["id"] for e in by_command)


def test_a_wards_figures_are_those_of_its_own_requests_alone(shift):
    ward, viewer = shift["ward"], shift["viewer"]
    own = viewer.get("history/summary?place=ward_1")
    assert ward.get("history/summary") == own | {"robots": [], "waits": []}
    assert own["total"] != viewer.get("history/summary")["total"]
    assert exported(ward) == exported(viewer, "place=ward_1")
    for query in ("place=ward_2", "q=ward_2", "q=lab"):
        assert ward.get(f"history/requests?{query}")["total"] == 0
        assert viewer.get(f"history/requests?{query}")["total"] > 0
    assert "ward_2" in str(viewer.get("history/requests/2"))
    assert "ward_2" not in str(ward.get("history/requests/2"))


def test_a_bad_question_is_refused_in_words(connect, journal, api):
    assert "no journal" in api.get("history/summary", 409)["message"]
    api = connect(SteppedBackend(small_site(), journal=journal))
    for query, words in {
        "from=01/03/2027": "Write it as 2026-03-04",
        "from=2027-03-02&to=2027-03-01": "before `from`",
        "outcome=lat": "'late'",
        "priority=high": "not a priority",
        "ward=1": "not a filter",
        "limit=201": "up to 200",
        "offset=-1": "whole number",
        "q=" + "a+" * 11: "more than 10 words",
    }.items():
        assert words in api.get(f"history/requests?{query}", 400)["message"]
    assert api.get("history/summary?from=2030-01-01")["total"]["share"] is None
    api.get("history/requests/nothing", 404)


def test_the_page_charts_searches_and_downloads(browser, staff, journal):
    write_days(journal, days=20, a_day=30, first=DAY - timedelta(21))
    backend = SteppedBackend(small_site(), journal=journal)
    backend.run_for(900)
    clients = staff(backend)

    def token(role):
        return clients[role].headers["Authorization"].split()[1]

    with opened(browser, clients["viewer"].url) as page:
        sign_in(page, token("viewer"))
        show(page, "history")
        press(page, "30 days")
        expect(page.locator(".share :is(.met, .missed)")).to_have_count(21)
        expect(page.locator(".pager", has_text="of 608")).to_be_visible()
        assert_usable(page)
        page.get_by_label("Search history").fill("rx270400007")
        expect(page.locator("tbody tr")).to_have_count(1)
        with page.expect_download() as download:
            press(page, "Download CSV")
        assert len(download.value.path().read_text().splitlines()) == 2
        row_of(page, "rx270400007").get_by_role("button").click()
        expect(page.locator("dialog[open]")).to_contain_text("confirmed by nurse")
        assert_usable(page)

    with opened(browser, clients["ward"].url, DEVICES["phone"]) as page:
        sign_in(page, token("ward"))
        show(page, "history")
        expect(page.locator("tbody tr").first).to_contain_text("ward_1")
        expect(page.get_by_role("heading", name="Robots' use")).to_have_count(0)
        assert_usable(page)
