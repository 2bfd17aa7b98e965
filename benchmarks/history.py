"""A year of history, and what it costs dispatch: `python -m benchmarks.history`

Writes a journal of 1,000 requests a day and serves it. Times each kind of question over the whole
year, by HTTP. Then times a call that holds or releases the fleet: alone, beside those
questions, beside a CSV export, and with a webhook receiver that never answers.
"""

from __future__ import annotations

import argparse
import base64
import http.client
import itertools
import logging
import random
import socket
import statistics
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone
from pathlib import Path
from urllib.parse import urlsplit

from amr_dispatch.dispatch.events import Entry, Hold, Release
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.journal.store import Journal
from amr_dispatch.journal.usage import USES
from amr_dispatch.model.request import Request
from amr_dispatch.server.core import Server
from amr_dispatch.server.settings import read_settings
from amr_dispatch.server.settings_file import SettingsFile

_FIRST_DAY = date(2025, 1, 1)
_WARDS, _ROBOTS = 40, 30
_ITEMS = ("heparin", "insulin", "saline 0.9%", "blood sample", "linen", "cefazolin 2 g")
_ROUNDS, _CALLS_A_ROUND, _BETWEEN_CALLS = 5, 100, 0.02


def _request(number: int, day: date, luck: random.Random) -> RequestRecord:
    midnight = datetime(day.year, day.month, day.day, tzinfo=timezone.utc).timestamp()
    ordered, (priority,) = midnight + luck.uniform(0, 80_000), luck.choices((2, 1, 0), (1, 2, 7))
    allowed, id = (5400, 2700, 1200)[priority], f"rx{day:%y%j}{number:04}"
    arrived = ordered + allowed * luck.lognormvariate(-0.8, 0.42)
    place, item = f"ward_{luck.randrange(_WARDS)}", luck.choice(_ITEMS)
    request = Request(
        f"{id}@{day}", place, 1.0, ordered, ordered + allowed, "drug", priority=priority, item=item
    )
    record = RequestRecord(request, id, str(day), ordered, midnight, repr(request))
    if luck.random() < 0.02:
        return replace(record, state="cancelled", changed=ordered + 60)
    return replace(
        record,
        state="delivered",
        robot=f"amr{luck.randrange(_ROBOTS)}",
        loaded=(ordered + arrived) / 2,
        arrived=arrived,
        handed_over=arrived + 60,
        changed=arrived + 60,
        recipient=f"nurse {luck.randrange(300)}",
        confirmed=True,
    )


def write_days(journal: Journal, days: int, a_day: int = 1000, first: date = _FIRST_DAY) -> None:
    """Each request has four entries, and is archived as the dispatcher would after a day."""
    luck = random.Random(0)
    for day in (first + timedelta(n) for n in range(days)):
        records = {each.key: each for each in (_request(n, day, luck) for n in range(a_day))}
        entries = [
            Entry(each.changed, "request", key, f"request {key} is {step} ({each.robot})")
            for key, each in records.items()
            for step in ("accepted", "aboard", "loaded", each.state)
        ]
        now = max(each.changed for each in records.values())
        journal.write({"requests": records}, entries, now)
        journal.write({"requests": dict.fromkeys(records)}, [], now)
        for robot, use in itertools.product(range(_ROBOTS), USES):
            seconds = luck.uniform(0, 800 if use == "out_of_service" else 28_000)
            row = (str(day), f"amr{robot}", use, seconds)
            journal.query("INSERT INTO robot_use VALUES (?,?,?,?)", row)
        for rank, place in enumerate(("lift A", "lift B", "pharmacy", "door east"), 1):
            row = (str(day), place, luck.randrange(900 // rank), luck.uniform(0, 3e4 / rank))
            journal.query("INSERT INTO waits VALUES (?,?,?,?)", row)


@contextmanager
def _serving(journal: Path, **more: object) -> Iterator[Server]:
    options = {"journal": str(journal), "console.port": 0, "silence_timeout": 3600.0, **more}
    settings = read_settings(SettingsFile(None, options).declare, False, journal)
    settings = replace(settings, hospital=settings.hospital._replace(orders=()))
    with closing(Server(settings, time.time, lambda: None)) as server:
        server.start()
        server.tick()
        yield server


def _get(server: Server, path: str, enough: threading.Event | None = None) -> int:
    """Gives the number of lines read."""
    with closing(http.client.HTTPConnection(urlsplit(server.console_address).netloc)) as connection:
        connection.request("GET", f"/api/v1/history/{path}")
        response, lines = connection.getresponse(), 0
        assert response.status == 200, response.read()
        while not (enough and enough.is_set()) and (piece := response.read1()):
            lines += piece.count(b"\n")
        return lines


def _time_calls(server: Server) -> list[float]:
    """From when each call was due, so that a wait for Python's lock counts too."""
    seconds = []
    for call in [Hold(), Release()] * (_CALLS_A_ROUND // 2):
        due = time.perf_counter() + _BETWEEN_CALLS
        time.sleep(_BETWEEN_CALLS)
        assert server.call(call).ok
        seconds.append(time.perf_counter() - due)
    return seconds


@contextmanager
def _meanwhile(work: Callable[[threading.Event], object]) -> Iterator[None]:
    enough = threading.Event()

    def repeat() -> None:
        while not enough.wait(0.01):
            work(enough)

    thread = threading.Thread(target=repeat)
    thread.start()
    yield
    enough.set()
    thread.join()


def _time_questions(server: Server, dates: str, days: int) -> None:
    questions = {
        "Figures and charts": f"summary?{dates}",
        "The same for one ward": f"summary?{dates}&place=ward_7",
        "First page of requests": f"requests?{dates}",
        "Last page": f"requests?{dates}&offset={days * 1000 - 50}",
        "Search for words": f"requests?{dates}&q=heparin+nurse+17",
        "Search that finds nothing": f"requests?{dates}&q=aspirin&outcome=late",
        "A chain of custody": f"requests/rx{_FIRST_DAY:%y%j}0500",
    }
    print("| Question | Median of 5 | Slowest | Processor time |\n|---|---|---|---|")
    for name, path in questions.items():
        seconds, used = [], time.process_time()
        for _ in range(5):
            began = time.perf_counter()
            _get(server, path)
            seconds.append(time.perf_counter() - began)
        used = (time.process_time() - used) / 5
        print(
            f"| {name} | {statistics.median(seconds):.3f} s | {max(seconds):.3f} s | {used:.3f} s |"
        )
    began = time.perf_counter()
    rows = _get(server, f"requests.csv?from={_FIRST_DAY}&to={_FIRST_DAY + timedelta(6)}") - 1
    print(f"\nA week as CSV: {rows} rows in {time.perf_counter() - began:.1f} s.\n")


def _time_dispatch(server: Server, dates: str) -> dict[str, list[float]]:
    """The cases take turns, so that each meets the same machine."""
    cases: dict[str, Callable[[threading.Event], object]] = {
        "Alone": lambda enough: enough.wait(),
        "Beside a year's figures, asked without pause": lambda _: _get(server, f"summary?{dates}"),
        "Beside a year's CSV": lambda enough: _get(server, f"requests.csv?{dates}", enough),
    }
    seconds: dict[str, list[float]] = defaultdict(list)
    for _, (name, work) in itertools.product(range(_ROUNDS), cases.items()):
        with _meanwhile(work):
            seconds[name] += _time_calls(server)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--journal", type=Path, help="keep the journal here, and use it again")
    args = parser.parse_args()
    logging.disable(logging.WARNING)  # or each hold is a line
    dates = f"from={_FIRST_DAY}&to={_FIRST_DAY + timedelta(args.days - 1)}"
    with tempfile.TemporaryDirectory() as folder:
        journal = args.journal or Path(folder, "journal.sqlite")
        if not journal.exists():
            with closing(Journal(journal, durable=False)) as new:
                write_days(new, args.days)
        began = time.perf_counter()
        with _serving(journal) as server:
            megabytes, took = journal.stat().st_size / 1e6, time.perf_counter() - began
            print(f"The journal has {megabytes:.0f} MB, and the server starts in {took:.1f} s.\n")
            _time_questions(server, dates, args.days)
            seconds = _time_dispatch(server, dates)

        (secret := Path(folder, "secret")).write_bytes(base64.b64encode(random.randbytes(32)))
        with socket.create_server(("127.0.0.1", 0)) as mute:
            url = f"http://127.0.0.1:{mute.getsockname()[1]}/"
            hooks = {"webhooks.urls": url, "webhooks.secret_file": str(secret)}
            with _serving(journal, **hooks) as server:
                rounds = (each for _ in range(_ROUNDS) for each in _time_calls(server))
                seconds["With a receiver that never answers"] = list(rounds)

    print("| A call | Median | Ratio | 99th percentile |\n|---|---|---|---|")
    for name, each in seconds.items():
        median, p99 = statistics.median(each), statistics.quantiles(each, n=100)[-1]
        ratio = median / statistics.median(seconds["Alone"])
        print(f"| {name} | {1000 * median:.1f} ms | {ratio:.2f} | {1000 * p99:.1f} ms |")


if __name__ == "__main__":
    main()
