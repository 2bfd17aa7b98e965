"""A console over the real dispatcher and simulated robots, in this process, and a client for it."""

import http.client
import io
import json
import threading
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, time
from itertools import permutations
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import openpyxl
from openpyxl.styles import Font

from amr_dispatch.dispatch.events import Reload, Reply
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.formats import Hospital, config_folder, read_hospital
from amr_dispatch.model.calendar import shift_on
from amr_dispatch.model.site import Door
from amr_dispatch.server.metrics import Metrics
from amr_dispatch.sim.faults import Fault, parse_fault
from amr_dispatch.sim.shift import BudgetedPlanner
from amr_dispatch.sim.simulation import Simulation
from amr_dispatch.sim.world import Conditions, SimWorld
from amr_dispatch.web import users
from amr_dispatch.web.console import Console
from amr_dispatch.web.settings import ConsoleSettings

DAY = date(2027, 3, 1)
TOKEN = "a-token-for-these-tests"
NAMES = {
    "viewer": "planner",
    "ward": "ward nurse",
    "pharmacy": "pharmacist",
    "operator": "night desk",
    "admin": "it",
}


def small_site():
    folder = config_folder() / "small_site"
    return read_hospital(folder / "map.yaml", folder / "fleet.yaml", folder / "requests.csv")


class SteppedBackend:
    """Simulated time passes only when a test says so."""

    def __init__(self, hospital, faults=(), journal=None, iterations=50, day=DAY):
        self.site, self.fleet, self.orders = hospital.site, hospital.fleet, hospital.orders
        span = shift_on(self.fleet, None, day)
        faults = [parse_fault(each, span, self.fleet, self.site) for each in faults]
        world = SimWorld(self.site, self.fleet, 1, Conditions(), faults)
        planner = BudgetedPlanner(iterations)
        self.simulation = Simulation(
            world, hospital.orders, Settings(), span.start, planner, journal=journal
        )
        self.journal_path = journal and journal.path
        self.lock = threading.Lock()
        self.snapshots = 0
        self.entries = []
        self.simulation.on_entry.append(self.entries.append)
        self.run_for(0)

    def snapshot(self):
        self.snapshots += 1
        with self.lock:
            return self.simulation.service.snapshot(self.simulation.now)

    def trouble(self):
        return ""

    def metrics(self):
        return Metrics().text(self.snapshot(), 0, [])

    def present_plan(self):
        with self.lock:
            return self.simulation.service.present_plan()

    def call(self, call):
        with self.lock:
            return self.simulation.call(call)

    def reload(self, by, reason):
        return self.call(Reload(self.site, self.fleet, self.orders, by=by, reason=reason))

    def confirm(self, robot, recipient, request, stop):
        with self.lock:
            outcome = self.simulation.robots[robot].confirm(recipient, request)
            return Reply(outcome.ok, outcome.reason)

    def fail(self, robot):
        with self.lock:
            self.simulation.add_fault(Fault("robot", robot, self.simulation.now))

    def run_for(self, seconds):
        with self.lock:
            self.simulation.run_until(self.simulation.now + seconds)

    def run_until(self, find, most=3600):
        """Gives the first thing that `find` sees in a snapshot."""
        for _ in range(most):
            if found := find(self.simulation.service.snapshot(self.simulation.now)):
                return found
            self.run_for(1)
        raise AssertionError(f"nothing was found in {most} simulated seconds")


def queue_at_a_lane():
    """Two robots set out together along single lanes. Also gives who waits, and for whom."""
    site, fleet, orders = small_site()
    corridors = tuple(replace(each, single_lane=True) for each in site.corridors)
    site = replace(site, corridors=corridors, doors=(Door("ward", "lobby_1", "ward_1", 5.0),))
    fleet = replace(fleet, robots=tuple(replace(each, battery=90.0) for each in fleet.robots))
    orders = [replace(each, weight=9.0, latest=time(8, 2)) for each in orders[4:6]]
    backend = SteppedBackend(Hospital(site, fleet, orders))

    def queue(snapshot):
        for waiting, holder in permutations(snapshot.robots):
            if holder.name in waiting.way.behind and "lane lobby_g to pharmacy" in holder.way.holds:
                return waiting, holder
        return None

    return backend, *backend.run_until(queue, most=120)


@contextmanager
def serving(backend, limits=None, **settings):
    """Gives the console's address."""
    console = Console(backend, ConsoleSettings(**{"port": 0, **settings}), limits)
    try:
        yield console.start()
    finally:
        console.stop()


def token_file(folder):
    path = folder / "token"
    path.write_text(TOKEN + "\n")
    return str(path)


def users_file(folder, ward="ward_1"):
    """Gives its path, and the token of one user of each role, whose name is in `NAMES`."""
    tokens = {role: users.new_token() for role in NAMES}
    with users.editing(folder / "users.json") as accounts:
        for role, name in NAMES.items():
            user = users.make_user(name, role, [ward] if role == "ward" else [])
            accounts[name.casefold()] = users.Account(user, users.digest(tokens[role]))
    return str(folder / "users.json"), tokens


def doubtful_workbook():
    """Two sound rows, four of which there is some doubt, and a column that is not read."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Order", "Ward", "Weight", "Earliest", "Latest", "Status", "Cost centre"])
    for id, latest, status in [
        ("plain", "08:50", ""),
        ("soon", "08:01", ""),
        ("cancelled", "08:50", "CANCELLED"),
        ("struck", "08:50", ""),
        ("hidden", "08:50", ""),
        ("past", "07:30", ""),
    ]:
        sheet.append([id, "lab", 1, "07:00", latest, status, "4711"])
    for cell in sheet[5]:
        cell.font = Font(strike=True)
    sheet.row_dimensions[6].hidden = True
    book.save(data := io.BytesIO())
    return data.getvalue()


class Answer(NamedTuple):
    status: int
    body: Any
    headers: Any


def fetch(url, method, path, body=None, headers=None):
    """A path without a leading slash is the API's. A body that is not bytes is sent as JSON."""
    headers = dict(headers or {})
    if isinstance(body, dict | list):
        body = json.dumps(body).encode()
        headers.setdefault("Content-Type", "application/json")
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)
    try:
        connection.request(method, path if path[0] == "/" else f"/api/v1/{path}", body, headers)
        response = connection.getresponse()
        data = response.read()
    finally:
        connection.close()
    is_json = response.headers.get_content_type() == "application/json"
    return Answer(response.status, json.loads(data) if is_json else data, response.headers)
