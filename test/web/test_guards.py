"""Who is let in, and that no client can hold up the dispatcher or the others."""

import gzip
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from amr_dispatch.web.access import Right
from amr_dispatch.web.api import ROUTES
from amr_dispatch.web.backend import Unavailable
from amr_dispatch.web.console import Console
from amr_dispatch.web.guard import RateLimit
from amr_dispatch.web.limits import Limits
from amr_dispatch.web.settings import ConsoleError, ConsoleSettings
from support.consoles import TOKEN, fetch, serving, token_file

BEARER = {"Authorization": f"Bearer {TOKEN}"}
UNFINISHED_BODY = (
    b"POST /api/v1/fleet/hold HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{"
)


def connection(url, sent=b""):
    address = urlsplit(url)
    opened = socket.create_connection((address.hostname, address.port), timeout=30)
    opened.sendall(sent)
    return opened


def is_dropped(opened):
    try:
        return opened.recv(1) == b""
    except ConnectionResetError:
        return True


def test_by_default_it_listens_on_loopback_without_a_token():
    assert (ConsoleSettings().host, ConsoleSettings().read_token()) == ("127.0.0.1", "")


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "robots.example"])
def test_any_other_address_needs_a_token(host, tmp_path):
    with pytest.raises(ConsoleError, match="needs a token"):
        ConsoleSettings(host).read_token()
    assert ConsoleSettings(host, token_file=token_file(tmp_path)).read_token() == TOKEN


def test_it_does_not_start_for_a_proxy_without_a_token(backend):
    with pytest.raises(ConsoleError, match="needs a token"):
        Console(backend, ConsoleSettings(port=0, allowed_hosts="robots.example")).start()


@pytest.mark.parametrize("text", [None, "", "short", "two words that are long enough"])
def test_a_missing_or_weak_token_file_is_named(text, tmp_path):
    if text is not None:
        (tmp_path / "secret").write_text(text)
    with pytest.raises(ConsoleError, match="secret"):
        ConsoleSettings(token_file=str(tmp_path / "secret")).read_token()


def test_a_busy_port_is_a_clear_error_and_is_free_again_after_a_stop(backend):
    with serving(backend) as url:
        port = urlsplit(url).port
        with pytest.raises(ConsoleError, match=f"port {port}: another program"):
            Console(backend, ConsoleSettings(port=port)).start()
        lingering = connection(url, UNFINISHED_BODY)
    with lingering, serving(backend, port=port):
        assert fetch(url, "GET", "state").status == 200


def test_with_a_token_every_route_needs_it(backend, tmp_path):
    with serving(backend, token_file=token_file(tmp_path)) as url:
        for route in (each for each in ROUTES if each.right is not Right.NONE):
            for given in ("", f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer é"):
                path = route.prefix + route.path
                answer = fetch(url, route.method, path, headers={"Authorization": given})
                assert (answer.status, answer.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert fetch(url, "GET", f"state?token={TOKEN}").status == 401
        assert backend.snapshots == 0
        assert fetch(url, "GET", "state", headers=BEARER).body["hold"] is None


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "localhost.elsewhere.example"},
        {"Host": "elsewhere.example@localhost"},
        {"Host": "192.0.2.7"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"X-Forwarded-For": "192.0.2.7"},
    ],
    ids=str,
)
def test_a_foreign_host_or_origin_can_neither_read_nor_act(backend, headers):
    with serving(backend) as url:
        assert fetch(url, "GET", "state", headers=headers).status == 403
        assert fetch(url, "POST", "fleet/hold", headers=headers).status == 403
    assert backend.snapshot().hold is None


def test_behind_a_proxy_only_the_allowed_name_is_let_in(backend, tmp_path):
    settings = {"token_file": token_file(tmp_path), "allowed_hosts": "a.example, Robots.example"}
    with serving(backend, **settings) as url:

        def status(host, origin):
            headers = {**BEARER, "Host": host, "Origin": origin, "X-Forwarded-For": "192.0.2.7"}
            return fetch(url, "GET", "site", headers=headers).status

        assert status("robots.example:8443", "https://robots.example:8443") == 200
        assert status("robots.example:8443", "https://robots.example") == 403
        assert status("other.example", "https://other.example") == 403


def test_every_answer_carries_the_policy_and_only_the_pages_files_are_served(backend):
    paths = {"/": 200, "/static/js/main.js": 200, "/static/../api.py": 404, "fleet/hold": 405}
    with serving(backend) as url:
        for path, status in paths.items():
            answer = fetch(url, "GET", path)
            assert answer.status == status
            assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
            assert answer.headers["X-Content-Type-Options"] == "nosniff"


def test_bodies_are_capped_however_they_are_sent(backend):
    as_json = {"Content-Type": "application/json"}
    with serving(backend, Limits(json_bytes=100, upload_bytes=200)) as url:
        assert fetch(url, "POST", "fleet/hold", {"reason": "x" * 100}).status == 413
        assert fetch(url, "POST", "fleet/hold", iter([b" " * 60] * 2), as_json).status == 413
        assert fetch(url, "POST", "uploads", b"x" * 201).status == 413
        packed = {**as_json, "Content-Encoding": "gzip"}
        assert fetch(url, "POST", "fleet/hold", gzip.compress(b"{}"), packed).status == 415
        assert fetch(url, "POST", "fleet/hold", b"reason=x").status == 415
    assert backend.snapshot().hold is None


def test_the_rate_limit_allows_a_burst_and_then_its_rate():
    limit = RateLimit(Limits(rate=2.0, burst=3))
    assert [limit.allows("a", 0.0) for _ in range(4)] == [True, True, True, False]
    assert limit.allows("b", 0.0)
    assert [limit.allows("a", 1.0) for _ in range(3)] == [True, True, False]
    assert sum(limit.allows("a", 1000.0) for _ in range(9)) == 3


def test_many_wards_may_open_the_page_at_once_through_one_proxy(backend):
    with serving(backend, Limits(rate=0.0, burst=2)) as url:
        answers = [fetch(url, "GET", "/static/js/main.js").status for _ in range(45)]
    assert (set(answers[:39]), answers[-1]) == ({200}, 429)


def test_strangers_do_not_use_up_the_rate_of_those_with_the_token(backend, tmp_path):
    with serving(backend, Limits(rate=0.0, burst=2), token_file=token_file(tmp_path)) as url:
        assert [fetch(url, "GET", "site").status for _ in range(3)] == [401, 401, 429]
        answers = [fetch(url, "GET", "site", headers=BEARER) for _ in range(3)]
        assert [each.status for each in answers] == [200, 200, 429]
        assert answers[-1].headers["Retry-After"] == "1"


def test_at_the_cap_the_idlest_connection_gives_way(backend):
    with serving(backend, Limits(connections=3, patience=3600.0)) as url, ExitStack() as stack:
        idlers = [stack.enter_context(connection(url)) for _ in range(3)]
        assert fetch(url, "GET", "site").status == 200
        assert is_dropped(idlers[0])
        idlers[2].sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert idlers[2].recv(12) == b"HTTP/1.1 200"


def test_a_client_that_dawdles_is_cut_off(backend):
    with (
        serving(backend, Limits(patience=1.0)) as url,
        connection(url, UNFINISHED_BODY) as body,
        connection(url, b"GET / HT") as head,
    ):
        assert body.recv(12) == b"HTTP/1.1 408"
        assert is_dropped(head)


def test_slow_clients_hold_up_neither_dispatch_nor_other_clients(backend):
    never_read = b"GET /api/v1/openapi.json HTTP/1.1\r\nHost: localhost\r\n\r\n" * 300
    with serving(backend, Limits(patience=3600.0, burst=10_000)) as url, ExitStack() as stack:
        for sent in [UNFINISHED_BODY] * 8 + [never_read]:
            stack.enter_context(connection(url, sent))
        backend.run_for(1800)
        delivered = fetch(url, "GET", "requests?state=delivered").body["requests"]
        assert len(delivered) == 8


def test_clients_share_one_snapshot_until_a_call_changes_something(backend):
    with serving(backend, Limits(fresh_for=3600.0)) as url, ThreadPoolExecutor(8) as clients:
        answers = clients.map(lambda _: fetch(url, "GET", "state").status, range(24))
        assert set(answers) == {200}
        assert backend.snapshots == 1
        fetch(url, "POST", "fleet/hold")
        assert fetch(url, "GET", "state").body["hold"] == ""
        assert backend.snapshots == 2


def test_a_dispatcher_that_hangs_ties_up_one_thread_and_the_page_still_loads(backend):
    with serving(backend, Limits(answer_time=0.3)) as url, backend.lock:
        assert [fetch(url, "GET", "state").status for _ in range(3)] == [503] * 3
        assert backend.snapshots == 1
        assert "may yet take effect" in fetch(url, "POST", "fleet/hold").body["message"]
        assert fetch(url, "GET", "/").status == 200


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [(Unavailable("waiting for /clock"), 503, "/clock"), (KeyError("private"), 500, "log")],
)
def test_the_console_outlives_a_dispatcher_that_cannot_answer(backend, error, status, words):
    def fail():
        raise error

    with serving(backend) as url:
        backend.snapshot = fail
        answer = fetch(url, "GET", "state")
        assert answer.status == status
        assert words in answer.body["message"]
        assert "private" not in answer.body["message"]
        del backend.snapshot
        assert fetch(url, "GET", "state").status == 200


def test_what_is_not_http_is_refused_without_a_traceback(backend, caplog):
    with serving(backend) as url, connection(url, b"hello, robots\r\n\r\n") as opened:
        assert b" 400 " in opened.recv(100)
    assert not caplog.records


def test_stopping_ends_its_thread(backend):
    with serving(backend) as url:
        assert fetch(url, "GET", "state").status == 200
        (thread,) = (each for each in threading.enumerate() if each.name == "console")
    thread.join(30)
    assert not thread.is_alive()
