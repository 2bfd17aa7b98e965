"""Every route as every role, and what a ward can learn."""

import json
from dataclasses import replace
from urllib.parse import quote

import pytest

from amr_dispatch.web.api import ROUTES
from support.consoles import NAMES, TOKEN, SteppedBackend, fetch, small_site, token_file

ANYBODY = ("nobody", *NAMES)
USERS = tuple(NAMES)
WHOLE_VIEW = ("viewer", "pharmacy", "operator", "admin")
WARD_UP = ("ward", "pharmacy", "operator", "admin")
PHARMACY_UP = ("pharmacy", "operator", "admin")
OPERATOR_UP = ("operator", "admin")
ADMIN = ("admin",)

ORDER = {"id": "rx1", "place": "ward_1", "weight": 1, "earliest": "08:00", "latest": "08:40"}
CSV = b"id,place,weight,earliest,latest\nu1,ward_1,1,08:10,08:50\n"
WHY = {"reason": "a drill"}
LIFT = {"kind": "lift", "name": "A", **WHY}

# Each route: who may use it, and a sound body or query. Request 1 is for the ward user's own place.
RULES = {
    "GET /openapi.json": (USERS, None),
    "GET /me": (USERS, None),
    "GET /site": (USERS, None),
    "GET /state": (USERS, None),
    "GET /requests": (USERS, None),
    "GET /requests/{request}": (USERS, None),
    "POST /requests": (WARD_UP, ORDER),
    "POST /requests/{request}/cancel": (WARD_UP, None),
    "POST /requests/{request}/confirm": (WARD_UP, {"recipient": "a nurse"}),
    "POST /requests/{request}/settle": (PHARMACY_UP, {"outcome": "returned"}),
    "POST /requests/{request}/reissue": (PHARMACY_UP, {"recovered": True}),
    "POST /uploads": (PHARMACY_UP, CSV),
    "POST /uploads/preview": (PHARMACY_UP, CSV),
    "POST /robots/{robot}/pause": (OPERATOR_UP, WHY),
    "POST /robots/{robot}/resume": (OPERATOR_UP, None),
    "POST /fleet/hold": (OPERATOR_UP, WHY),
    "POST /fleet/release": (OPERATOR_UP, None),
    "POST /fleet/replan": (OPERATOR_UP, WHY),
    "POST /reload": (ADMIN, None),
    "POST /closures/close": (OPERATOR_UP, LIFT),
    "POST /closures/open": (OPERATOR_UP, LIFT),
    "POST /alerts/{alert}/dismiss": (OPERATOR_UP, None),
    "POST /alerts/{alert}/acknowledge": (OPERATOR_UP, None),
    "POST /requests/{request}/edit": (WARD_UP, {"weight": 3}),
    "POST /requests/{request}/receipt": (WARD_UP, {"recipient": "a nurse"}),
    "POST /bulk/cancel": (PHARMACY_UP, {"keys": ["1"]}),
    "POST /bulk/settle": (PHARMACY_UP, {"keys": ["1"], "outcome": "returned"}),
    "POST /bulk/reissue": (PHARMACY_UP, {"keys": ["1"]}),
    "POST /bulk/dismiss": (OPERATOR_UP, {"keys": ["late:1"]}),
    "POST /bulk/acknowledge": (OPERATOR_UP, {"keys": ["late:1"]}),
    "GET /impact/closure": (OPERATOR_UP, "kind=lift&name=A"),
    "GET /impact/hold": (OPERATOR_UP, None),
    "GET /history/requests": (USERS, None),
    "GET /history/requests/{request}": (USERS, None),
    "GET /history/requests.csv": (USERS, None),
    "GET /history/summary": (USERS, None),
    "GET /metrics": (WHOLE_VIEW, None),
    "GET /healthz": (ANYBODY, None),
}


def send(client, route, request="1", headers=None):
    body = RULES[f"{route.method} {route.path}"][1]
    path = route.path.format(request=quote(request), robot="amr1", alert="late:1")
    if isinstance(body, str):
        path, body = f"{path}?{body}", None
    headers = client.headers if headers is None else headers
    return fetch(client.url, route.method, route.prefix + path, body, headers)


def test_every_route_has_a_rule():
    assert sorted(f"{each.method} {each.path}" for each in ROUTES) == sorted(RULES)


@pytest.mark.parametrize("caller", [*ANYBODY, "shared token"])
def test_every_route_as_every_role(caller, staff, backend, tmp_path):
    clients = staff(backend, token_file=token_file(tmp_path))
    headers = {"nobody": {}, "shared token": {"Authorization": f"Bearer {TOKEN}"}}.get(caller)
    role = "admin" if caller == "shared token" else caller
    for route in ROUTES:
        journalled = len(backend.entries)
        answer = send(clients.get(role, clients["admin"]), route, headers=headers)
        if role in RULES[f"{route.method} {route.path}"][0]:
            assert answer.status in (200, 201, 409), (route.path, answer.body)
        else:
            assert answer.status == (401 if role == "nobody" else 403), route.path
            assert len(backend.entries) == journalled, route.path


def test_only_an_operator_overrides_and_the_journal_has_the_proven_name_and_reason(staff):
    backend = SteppedBackend(small_site(), ["amr1@08:01"])
    backend.run_for(90)
    clients = staff(backend)
    key = clients["viewer"].get("requests?state=stranded")["requests"][0]["key"]
    reissue, override = f"requests/{key}/reissue", {"override": True}
    clients["pharmacy"].post(reissue, override | WHY, 403)
    needs = {reissue: override, "robots/amr2/pause": {}, "fleet/replan": {}, "fleet/hold": {}}
    for path, body in {**needs, "closures/close": {"kind": "lift", "name": "A"}}.items():
        assert "reason" in clients["operator"].post(path, body, 400)["message"]
        clients["operator"].post(path, body | {"reason": " "}, 400)
        clients["operator"].post(path, body | WHY, Operator="somebody else")
        entry = [each for each in backend.entries if each.kind == "operator"][-1]
        assert entry.by == "night desk (operator) at 127.0.0.1"
        assert entry.text.endswith(": a drill")
        assert entry.text.count("a drill") == 1


def test_the_shared_token_cannot_pass_for_a_user(staff, backend, tmp_path):
    url = staff(backend, token_file=token_file(tmp_path))["admin"].url
    headers = {"Authorization": f"Bearer {TOKEN}", "Operator": quote("night desk (operator)")}
    assert fetch(url, "POST", "fleet/hold", None, headers).status == 200
    said = [each.by for each in backend.entries if each.kind == "operator"]
    assert said == ["night desk (operator) (shared token) at 127.0.0.1"]


def test_a_ward_orders_only_to_or_from_its_own_places(staff, backend):
    ward = staff(backend)["ward"]
    assert "ward_1" in ward.post("requests", ORDER | {"place": "ward_2"}, 403)["message"]
    ward.post("requests", ORDER | {"place": "lab", "origin": "ward_2"}, 403)
    ward.post("requests", ORDER | {"place": "lab", "origin": "ward_1"}, 201)
    assert ward.ids() == ["1", "2", "rx1"]


def test_an_order_cannot_take_the_id_of_a_row_that_is_yet_to_be_admitted(staff, backend):
    tomorrow = {"earliest": "2027-03-02 08:00", "latest": "2027-03-02 08:40"}
    refusal = staff(backend)["ward"].post("requests", ORDER | tomorrow | {"id": "3"}, 409)
    assert refusal["message"].endswith("use another id")


def handover(backend, client, action):
    def under_way(_):
        found = client.get("requests/1")["handover"]
        return found if found and found["action"] == action else None

    return backend.run_until(under_way)


def test_a_confirmation_names_its_stop_and_a_ward_confirms_no_load(staff, backend):
    clients = staff(backend)
    ward, pharmacy = clients["ward"], clients["pharmacy"]
    load = handover(backend, ward, "load")
    assert load["place"] == "pharmacy"
    ward.post("requests/1/confirm", {"stop": load["stop"]}, 403)

    # The pharmacist's form is sent only after the robot has reached the ward.
    delivery = handover(backend, ward, "deliver")
    late = pharmacy.post("requests/1/confirm", {"stop": load["stop"]}, 409)
    assert "now delivering 1@2027-03-01 at ward_1" in late["message"]
    ward.post("requests/1/confirm", {"stop": delivery["stop"]})
    backend.run_for(60)
    found = ward.get("requests/1")
    assert (found["confirmed"], found["recipient"]) == (True, "ward nurse")
    (entry,) = (each for each in backend.entries if each.kind == "operator")
    assert (entry.subject, entry.by) == (found["key"], "ward nurse (ward) at 127.0.0.1")


def test_a_ward_learns_nothing_of_another_wards_requests(staff, journal):
    """They share robots, a breakdown, a closure and a hold, and every route is tried at each."""
    hospital = small_site()
    orders = [
        each if each.place == "ward_1" else replace(each, id=f"secret{each.id}", item="secret drug")
        for each in hospital.orders
    ]
    backend = SteppedBackend(hospital._replace(orders=orders), ["amr1@08:01"], journal)
    clients = staff(backend)
    ward, operator = clients["ward"], clients["operator"]
    about_the_map = ("/site", "/openapi.json")
    reads = [e for e in ROUTES if e.method == "GET" and e.path not in about_the_map]
    events = {
        5: ("closures/close", {"kind": "lift", "name": "A", "reason": "secret3 is stuck in it"}),
        8: ("fleet/hold", {"reason": "secret4 was spilt"}),
    }
    alerts = set()
    for step in range(12):
        backend.run_for(25)
        if step in events:
            operator.post(*events[step])
        state = ward.get("state")
        assert {each["id"] for each in state["requests"]} == {"1", "2"}
        alerts |= {each["kind"] for each in state["alerts"]}
        assert "secret" in json.dumps(operator.get("state"))
        for route in reads:
            said = str(send(ward, route).body)
            for word in ("secret", "ward_2", "emergency", "'lab'"):
                assert word not in said, (route.path, word)
    assert {"stranded", "overdue"} <= alerts

    # Another ward's request is answered exactly as one that does not exist.
    for route in (each for each in ROUTES if "{request}" in each.path):
        for name in ("secret3", "secret3@2027-03-01"):
            foreign, unknown = (send(ward, route, e) for e in (name, name.replace("t3", "t9")))
            assert foreign.status in (403, 404)
            assert str(foreign[:2]).replace("secret3", "secret9") == str(unknown[:2])
