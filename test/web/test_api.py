"""The JSON API over the real dispatcher. Every answer is checked against the OpenAPI text."""

import gzip
import json
import urllib.request
from dataclasses import replace
from urllib.parse import quote

import pytest

from amr_dispatch.formats import config_folder, read_hospital
from amr_dispatch.journal.store import Journal
from amr_dispatch.web.api import ROUTES
from amr_dispatch.web.bodies import description
from amr_dispatch.web.limits import Limits
from support.api_client import UNCACHED
from support.consoles import SteppedBackend, small_site

ORDER = {"id": "rx1", "place": "lab", "weight": 1.5, "earliest": "08:00", "latest": "08:40"}
CSV = b"id,place,weight,earliest,latest\nu1,lab,1,08:10,08:50\nu2,ward_1,2,08:10,08:50\n"


def request_where(test):
    return lambda snapshot: next(
        (each.record for each in snapshot.requests if test(each.record)), None
    )


def test_the_description_is_valid_openapi(api):
    validator = pytest.importorskip("openapi_spec_validator")
    validator.validate(api.get("openapi.json"))


def test_the_description_names_exactly_the_routes_served():
    served = {(each.method.lower(), each.path) for each in ROUTES if each.prefix}
    paths = description()["paths"]
    assert served == {(key, path) for path in paths for key in paths[path] if key != "parameters"}


def test_a_submitted_order_is_quoted_and_followed_to_its_delivery(api, backend):
    backend.run_for(10)
    answer = api.post("requests", ORDER, 201)
    assert answer["request"] == "rx1@2027-03-01"
    assert answer["chance"] > 0.95
    assert "T08:00" < answer["expected"][10:] < "T08:40"
    backend.run_for(2400)
    found = api.get("requests/rx1")
    assert (found["state"], found["late"], found["open"]) == ("delivered", False, False)
    assert found["received"] <= found["loaded"] < found["arrived"] <= found["handed_over"]


def test_repeating_a_submission_makes_no_second_order_even_after_a_restart(connect, tmp_path):
    for status in (201, 200):
        journal = Journal(tmp_path / "journal.db")
        api = connect(SteppedBackend(small_site(), journal=journal))
        api.post("requests", ORDER, status)
        assert api.post("requests", ORDER)["repeated"]
        assert "other details" in api.post("requests", {**ORDER, "weight": 2}, 409)["message"]
        assert api.ids().count("rx1") == 1
        assert api.get("requests/rx1")["weight"] == 1.5
        journal.close()


@pytest.mark.parametrize("id", ["a/b", "{x}", "50%", "a b?c#d", "藥-7", "a@b", "<b>"])
def test_any_id_can_be_named_in_a_path(api, id):
    key = api.post("requests", {**ORDER, "id": id}, 201)["request"]
    api.post(f"requests/{quote(key, safe='')}/cancel")
    assert api.get(f"requests/{quote(id, safe='')}")["state"] == "cancelled"


def test_an_id_that_falls_on_two_days_must_be_named_by_its_key(api):
    tomorrow = {"earliest": "2027-03-02T08:00", "latest": "2027-03-02T08:40"}
    api.post("requests", ORDER, 201)
    api.post("requests", {**ORDER, **tomorrow}, 201)
    assert "rx1@2027-03-02" in api.get("requests/rx1", 409)["message"]
    assert api.get("requests/rx1@2027-03-02")["state"] == "waiting"
    api.get("requests/rx2", 404)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({**ORDER, "place": "lap"}, "'lab'"),
        ({**ORDER, "weight": -1}, "weight"),
        ({**ORDER, "weight": True}, "weight"),
        ({**ORDER, "weight": 10**400}, "weight"),
        ({**ORDER, "latest": "soon"}, "soon"),
        ({**ORDER, "wieght": 1}, "wieght"),
        ({**ORDER, "id": "\ud800"}, "not valid JSON"),
        ({"id": "rx1"}, "required"),
        ({"id": "rx1", "place": "lab"}, "weight"),
        ([ORDER], "object"),
        (b'{"id": "a", "id": "b"}', "twice"),
        (b'{"weight": NaN}', "NaN"),
        (b"{", "not valid JSON"),
        (b"\xff\xfe\xfd", "not valid JSON"),
        pytest.param(b"[" * 15000, "not valid JSON", id="nested"),
    ],
)
def test_a_bad_order_is_refused_in_words_and_adds_nothing(api, body, words):
    before = api.ids()
    answer = api.post("requests", body, 400, **{"Content-Type": "application/json"})
    assert words in answer["message"]
    assert api.ids() == before


def test_an_upload_adds_each_row_once_and_a_faulty_one_adds_nothing(api):
    before = api.ids()
    faults = api.post("uploads?name=noon.csv", CSV + b"u3,moon,1,08:10,08:50\n", 400)["faults"]
    assert "noon.csv, line 4" in faults[0]
    assert api.ids() == before
    assert api.post("uploads?name=noon.csv", CSV)["added"] == 2
    again = api.post("uploads", CSV.replace(b"ward_1", b"ward_2") + b"u3,lab,1,08:10,08:50\n", 409)
    assert (again["added"], again["repeated"], len(again["faults"])) == (1, 1, 1)
    assert api.ids() == [*before, "u1", "u2", "u3"]


def test_an_upload_is_told_the_order_of_doubtful_dates(api):
    rows = b"id,place,weight,earliest,latest\nu1,lab,1,02/03/2027 08:10,02/03/2027 08:50\n"
    api.post("uploads", rows, 400)
    api.post("uploads?date_order=ymd", rows, 400)
    api.post("uploads?date_order=dmy", rows)
    assert api.get("requests/u1")["day"] == "2027-03-02"


def test_an_upload_of_too_many_rows_adds_nothing(connect, backend):
    api = connect(backend, replace(UNCACHED, upload_orders=1))
    api.post("uploads", CSV, 413)
    assert "u1" not in api.ids()


def test_actions_take_effect_and_are_journalled_with_who_asked(connect, tmp_path):
    journal = Journal(tmp_path / "journal.db")
    api = connect(SteppedBackend(small_site(), journal=journal), Limits(fresh_for=3600.0))
    lift = {"kind": "lift", "name": "A"}
    actions = [
        ("fleet/hold", {"reason": "drill\0"}, lambda state: state["hold"] == "drill\\x00"),
        ("fleet/release", None, lambda state: state["hold"] is None),
        ("robots/amr1/pause", {"removed": True}, lambda state: state["robots"][0]["paused"]),
        ("robots/amr1/resume", None, lambda state: not state["robots"][0]["paused"]),
        ("closures/close", lift, lambda state: state["closed"] == [{**lift, "to": ""}]),
        ("closures/open", lift, lambda state: state["closed"] == []),
        ("requests/8/cancel", None, lambda state: state["requests"][-1]["state"] == "cancelled"),
    ]
    said = []
    for path, body, shows in actions:
        said.append(api.post(path, body, Operator=quote("Zoë\n"))["message"])
        assert shows(api.get("state")), path
    said.append(api.post("fleet/replan", Operator=quote("Zoë"))["message"])
    entries = [each for each in journal.history() if each.kind == "operator"]
    assert [(each.text, each.by) for each in entries] == [(s, "Zoë at 127.0.0.1") for s in said]
    journal.close()


def test_what_the_dispatcher_refuses_is_a_conflict(api):
    assert "amr9" in api.post("robots/amr9/pause", None, 409)["message"]
    assert "lift Z" in api.post("closures/close", {"kind": "lift", "name": "Z"}, 409)["message"]
    api.post("requests/1/settle", {"outcome": "delivered"}, 409)
    api.post("requests/1/settle", {"outcome": "lost"}, 400)
    api.post("requests/1/cancel", {"request": "2"}, 400)
    api.post("fleet/hold", {"by": "somebody else"}, 400)
    assert "'aboard'" in api.get("requests?state=abord", 400)["message"]


def test_a_handover_is_confirmed_only_while_it_is_under_way(api, backend):
    nurse = {"recipient": "night nurse"}
    api.post("requests/1/confirm", nurse, 409)
    (key,) = backend.run_until(
        lambda snapshot: next((r.handling for r in snapshot.robots if r.place != "pharmacy"), ())
    )
    api.post(f"requests/{key}/confirm", {"recipient": " "}, 400)
    api.post(f"requests/{key}/confirm", nurse, Operator="desk")
    backend.run_for(60)
    found = api.get(f"requests/{key}")
    assert (found["state"], found["confirmed"]) == ("delivered", True)
    assert found["recipient"] == "night nurse"
    assert api.post(f"requests/{key}/confirm", nurse)["repeated"]
    api.post(f"requests/{key}/confirm", {"recipient": "another"}, 409)
    assert sum(each.by == "desk at 127.0.0.1" for each in backend.entries) == 1


def test_stranded_cargo_comes_first_and_is_reissued_only_on_the_operators_word(connect):
    backend = SteppedBackend(small_site(), ["amr1@08:01"])
    api = connect(backend)
    backend.run_until(request_where(lambda each: each.state == "stranded"))
    state = api.get("state")
    stranded = api.get("requests?state=stranded")["requests"]
    assert state["requests"][: len(stranded)] == stranded
    assert state["alerts"][0]["kind"] == "robot_failed"
    assert state["robots"][0]["route"] == [state["robots"][0]["place"]]
    first, second = (f"requests/{each['key']}" for each in stranded[:2])
    assert "double dose" in api.post(f"{first}/reissue", None, 409)["message"]
    api.post(f"{first}/reissue", {"override": True})
    assert [each["outcome"] for each in api.get(first)["earlier"]] == ["overridden"]
    api.post(f"{second}/settle", {"outcome": "returned"})
    assert api.get(second)["state"] == "returned"


def test_a_route_begins_at_the_robot_and_follows_corridors_and_lifts(api, backend):
    site = api.get("site")
    ways = {(each["from"], each["to"]) for each in site["corridors"]}
    ways |= {(each["to"], each["from"]) for each in site["corridors"] if not each["one_way"]}
    ways |= {("lobby_g", "lobby_1"), ("lobby_1", "lobby_g")}
    places = {each["name"]: each for each in site["places"]}
    seen = set()
    for _ in range(30):
        backend.run_for(10)
        for robot in api.get("state")["robots"]:
            steps = set(zip(robot["route"], robot["route"][1:], strict=False))
            assert steps <= ways
            seen |= steps
            ahead = places[robot["route"][0]]
            # A corridor here is at most 5 m, and a spot 2.2 m aside: a place further off is behind.
            assert abs(ahead["x"] - robot["x"]) + abs(ahead["y"] - robot["y"]) <= 7.21
    assert ("lobby_g", "lobby_1") in seen


def test_a_distance_table_has_a_state_without_coordinates(connect):
    folder = config_folder() / "examples" / "changi-12"
    files = (folder / name for name in ("map.yaml", "fleet.yaml", "requests.csv"))
    backend = SteppedBackend(read_hospital(*files))
    backend.run_until(request_where(lambda each: each.loaded))
    api = connect(backend)
    assert {each["x"] for each in api.get("site")["places"]} == {None}
    assert max(len(each["route"]) for each in api.get("state")["robots"]) > 1


def test_times_are_on_the_hospitals_clock(connect):
    hospital = small_site()
    fleet = replace(hospital.fleet, timezone="Asia/Kolkata")
    state = connect(SteppedBackend(hospital._replace(fleet=fleet))).get("state")
    assert state["now"] == state["shift"]["start"] == "2027-03-01T08:00:00+05:30"
    assert "2027-03-01T09:00:00+05:30" in state["hours"]


def test_the_state_is_compressed_for_clients_that_accept_it(api):
    request = urllib.request.Request(f"{api.url}api/v1/state", headers={"Accept-Encoding": "gzip"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        assert json.loads(gzip.decompress(response.read())) == api.get("state")
