"""Real Chromium against the dispatcher node and the simulated fleet, each a process of its own."""

import json
import re
import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

from amr_dispatch.journal.store import JournalReader
from support.browser import VIEWS, expect, opened, press, row_of, show, sign_in
from support.consoles import TOKEN, fetch, token_file

pytest.importorskip("rclpy", reason="needs ROS 2")

from amr_dispatch import msg, srv
from benchmarks.rig import Rig

MARKUP = "<img src=x onerror=alert(1)><b>Ward</b> & 'co'"
# A handover that outlasts any test, unless somebody confirms it.
UNTIL_CONFIRMED = 30_000

SITE = {
    "version": 1,
    "name": "<i>North</i> tower",
    "places": {
        "pharmacy": {"floor": 0, "x": 0, "y": 0},
        "ward_1": {"floor": 0, "x": 20, "y": 0},
        MARKUP: {"floor": 0, "x": 10, "y": 10},
    },
    "corridors": [{"from": "pharmacy", "to": "ward_1"}, {"from": "pharmacy", "to": MARKUP}],
}
FLEET = """
version: 1
on_time: 0.95
timezone: UTC
shifts: [{name: long, start: "08:00", end: "07:00"}]
robot_types:
  drug: {depot: pharmacy, capacity: 10, speed: 1, load_time: 5, service: {time: 5, variance: 1}}
robots: [{name: amr1, type: drug}]
"""


def parameters(folder, requests=""):
    (folder / "map.yaml").write_text(json.dumps(SITE))
    (folder / "fleet.yaml").write_text(FLEET)
    (folder / "requests.csv").write_text(f"id,place,weight,earliest,latest,service\n{requests}")
    return {
        "map": folder / "map.yaml",
        "fleet": folder / "fleet.yaml",
        "requests": folder / "requests.csv",
        "journal": folder / "journal.db",
        "start_time": "2027-03-01T08:00",
        "speed": 60.0,
        "search_time": 0.05,
        "repair_time": 0.05,
        "console.enabled": True,
        "console.port": 0,
        "console.token_file": token_file(folder),
    }


class Dispatcher:
    def __init__(self, rig):
        self.rig = rig
        self.start(port=0)

    def start(self, port):
        self.process = self.rig.start("dispatcher", {"console.port": port})
        said = self.rig.wait_for(lambda: re.search(r"console at (\S+/)\s", self.process.output))
        self.url = said[1]

    def api(self, method, path, body=None):
        return fetch(self.url, method, path, body, {"Authorization": f"Bearer {TOKEN}"})


@pytest.fixture(scope="class")
def dispatcher(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hospital")
    with Rig(folder, parameters(folder)) as rig:
        rig.start("sim_fleet")
        running = Dispatcher(rig)
        rig.wait_for(lambda: running.api("GET", "state").status == 200)
        yield running


@pytest.fixture
def page(browser, dispatcher):
    with opened(browser, dispatcher.url) as page:
        sign_in(page, TOKEN)
        show(page, "requests")
        yield page


def submit(page, id, place):
    press(page, "New request")
    fields = {"Order id": id, "Place": place, "Earliest": "08:00", "Latest": "06:00"}
    for label, text in {**fields, "Your name": "day desk"}.items():
        page.get_by_role("dialog").get_by_label(re.compile(f"^{label}")).fill(text)
    press(page, "Submit request")
    expect(page.locator("#toast")).to_contain_text(id)


@contextmanager
def another_site():
    class BlankPage(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), BlankPage) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


class TestARunningDispatcher:
    def test_a_submitted_request_is_seen_delivered_and_is_in_the_journal(self, page, dispatcher):
        submit(page, "rx1", "ward_1")
        expect(row_of(page, "rx1")).to_contain_text("Delivered")
        press(page, "Request rx1")
        steps = ["Ordered", "Loaded on amr1", "Arrived at ward_1", "Handed over"]
        expect(page.locator(".custody li")).to_contain_text(steps)
        journal = JournalReader(dispatcher.rig.parameters["journal"])
        askers = {each.by for each in journal.history() if each.kind == "operator"}
        journal.close()
        assert "day desk at 127.0.0.1" in askers

    def test_a_handover_is_confirmed_on_the_robot(self, page, dispatcher):
        order = {
            "id": "rx2",
            "place": "ward_1",
            "weight": 1,
            "earliest": "08:00",
            "latest": "06:00",
        }
        assert (
            dispatcher.api("POST", "requests", {**order, "service": UNTIL_CONFIRMED}).status == 201
        )
        dispatcher.rig.wait_for(lambda: dispatcher.api("GET", "requests/rx2").body["arrived"])
        expect(row_of(page, "rx2")).to_contain_text(re.compile("In handover.*Yes"))
        press(page, "Confirm receipt of request rx2")
        page.get_by_label("Received by").fill("ward sister")
        press(page, "Confirm receipt")
        expect(row_of(page, "rx2")).to_contain_text("Delivered")
        press(page, "Request rx2")
        expect(page.locator(".custody")).to_contain_text("confirmed by ward sister")

    def test_a_ward_name_holding_markup_shows_as_text(self, page):
        submit(page, "<u>rx3</u>", MARKUP)
        expect(row_of(page, "<u>rx3</u>")).to_contain_text(MARKUP)
        expect(row_of(page, "<u>rx3</u>")).to_contain_text("Delivered")
        expect(page.get_by_role("heading", level=1)).to_have_text(SITE["name"])
        for view in VIEWS:
            show(page, view)
            if view == "timeline":
                press(page, "Windows of amr1")
            if view not in ("robots", "alerts"):
                expect(page.locator("main")).to_contain_text(MARKUP)
            expect(page.locator("img[src=x], b, i, u")).to_have_count(0)

    def test_the_page_says_that_it_is_stale_and_recovers_after_a_restart(self, page, dispatcher):
        submit(page, "before", "ward_1")
        dispatcher.process.kill()
        expect(page.locator(".banner")).to_contain_text("This data is stale")
        dispatcher.start(urlsplit(dispatcher.url).port)
        expect(page.locator(".banner")).to_have_count(0)
        submit(page, "after", "ward_1")
        expect(row_of(page, "before")).to_contain_text("Delivered")
        expect(row_of(page, "after")).to_contain_text("Delivered")

    def test_a_missing_or_wrong_token_is_refused(self, browser, dispatcher):
        with opened(browser, dispatcher.url) as page:
            expect(page.get_by_label("Access token")).to_be_visible()
            assert page.evaluate("fetch('api/v1/state').then(answer => answer.status)") == 401
            sign_in(page, "not-the-token-at-all")
            expect(page.locator("main")).to_contain_text("That token is wrong")
            assert "North" not in page.content()
            sign_in(page, TOKEN)
            expect(page.get_by_role("heading", level=1)).to_have_text(SITE["name"])

    def test_a_foreign_origin_is_refused(self, browser, dispatcher):
        hold = f"{dispatcher.url}api/v1/fleet/hold"
        with another_site() as elsewhere, browser.new_context() as context:
            page = context.new_page()
            page.goto(elsewhere)
            # A form needs no leave to cross origins. Its answer shows which check stopped it.
            with page.expect_response(hold) as answer:
                page.set_content(f'<form method="post" action="{hold}"><button>Go</button></form>')
                press(page, "Go")
            assert answer.value.status == 403
            expect(page.locator("body")).to_contain_text("is not the console's own")
        assert dispatcher.api("GET", "state").body["hold"] is None


def test_a_robot_fails_and_its_alert_appears(browser, tmp_path):
    settings = parameters(tmp_path, f"rx1,ward_1,1,08:00,09:00,{UNTIL_CONFIRMED}\n")
    with Rig(tmp_path, settings) as rig, opened(browser, Dispatcher(rig).url) as page:
        sign_in(page, TOKEN)
        expect(page.locator("main")).to_contain_text("not ready")
        rig.start("sim_fleet", {"faults": "amr1@08:03"})
        alerts = page.locator(".alert")
        expect(alerts).to_contain_text(re.compile("amr1 has failed.*rx1.*Stranded.*Settle"))
        expect(page.locator(".robot-row")).to_contain_text("Failed")


def test_a_busy_port_does_not_stop_dispatch(tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        Rig(tmp_path, parameters(tmp_path)) as rig,
    ):
        rig.start("sim_fleet")
        process = rig.start("dispatcher", {"console.port": taken.getsockname()[1]})
        order = srv.SubmitRequest.Request(
            id="rx1", place="ward_1", weight=1.0, earliest="08:00", latest="06:00"
        )
        trips = rig.watch("amr1/trip", msg.TripGoal)
        rig.wait_for(lambda: rig.call("dispatcher/submit_request", order).accepted)
        rig.wait_for(lambda: any(trip.stops for trip in trips), "a trip")
        assert "another program has that port" in process.output
