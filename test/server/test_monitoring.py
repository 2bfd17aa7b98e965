"""/healthz and /metrics, of a real server in this process."""

import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from amr_dispatch.dispatch.events import Cancel, Hold
from amr_dispatch.server.core import Server
from amr_dispatch.server.settings_file import SettingsFile
from amr_dispatch.server.standalone import Standalone
from support.consoles import fetch, serving


@pytest.fixture
def server():
    """On a simulated clock that stands still, and so with a journal that is thrown away."""
    file = SettingsFile(None, {"console.port": 0})
    with closing(
        Server(Standalone(file, simulated=True).settings, lambda: 0.0, lambda: None)
    ) as made:
        yield made
    assert not made.journal_path.parent.exists()


def test_health_says_why_nothing_is_dispatched(server, monkeypatch):
    with serving(server) as url:

        def health():
            status, body, _ = fetch(url, "GET", "/healthz")
            assert body["ok"] == (status == 200)
            return status, body["message"]

        assert health()[0] == fetch(url, "GET", "/metrics").status == 503
        server.tick()
        assert health() == (200, "dispatching")
        with closing(sqlite3.connect(server.journal_path)) as intruder:
            intruder.execute("BEGIN IMMEDIATE")
            assert not server.call(Hold()).ok
            assert health() == (503, "the journal cannot be written")
        server.tick()
        assert health()[0] == 200
        monkeypatch.setattr("amr_dispatch.server.core._STALLED_AFTER", 0.0)
        assert "stalled" in health()[1]


def test_metrics_follow_the_requests_and_are_in_the_manual(server):
    server.tick()
    assert server.call(Cancel(server.snapshot().requests[0].record.key)).ok
    text = server.metrics()
    samples = [
        each for family in text_string_to_metric_families(text.decode()) for each in family.samples
    ]

    def total(name, **labels):
        named = (each for each in samples if each.name == f"amr_dispatch_{name}")
        return sum(each.value for each in named if each.labels.items() >= labels.items())

    assert (
        total("requests_closed_total") == total("requests_closed_total", outcome="cancelled") == 1
    )
    assert (total("requests"), total("event_seconds_count")) == (63, 2)
    assert total("robot_condition", condition="unheard") == len(server.fleet.robots)
    manual = (Path(__file__).parents[2] / "docs" / "other-systems.md").read_text()
    for name in re.findall(r"# TYPE amr_dispatch_(\w+)", text.decode()):
        assert f"`{name}`" in manual


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not on PATH")
def test_promtool_accepts_the_metrics(server):
    server.tick()
    with serving(server) as url:
        text = fetch(url, "GET", "/metrics").body
    assert b"amr_dispatch_requests" in text
    subprocess.run(["promtool", "check", "metrics"], input=text, check=True)
