"""Tells other systems of requests' changes and of alerts, signed as Standard Webhooks are."""

from __future__ import annotations

import base64
import hmac
import http.client
import json
import logging
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from amr_dispatch.dispatch.settings import setting
from amr_dispatch.dispatch.snapshot import Alert
from amr_dispatch.formats import printable
from amr_dispatch.journal.changes import Change
from amr_dispatch.journal.outbox import Event, Outbox, events_after
from amr_dispatch.journal.store import JournalError, JournalReader
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.server.parameters import CannotStart
from amr_dispatch.web.documents import alert_document, record_document
from amr_dispatch.web.moments import Moments

_SHORTEST_SECRET = 24  # bytes, as Standard Webhooks asks
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 60.0  # real seconds between tries; it doubles
_LAST_ANSWER = 1.0  # real seconds for which a stopping server waits for its receivers

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class WebhookSettings:
    """The secret is kept in a file because anyone on a ROS graph can read a parameter."""

    urls: str = setting("", "Addresses that are sent every event, separated by commas")
    secret_file: str = setting("", "File that holds the secret with which events are signed")
    timeout: float = setting(30.0, "Real seconds that a receiver may take to answer", 0.1, 600.0)

    def addresses(self) -> list[str]:
        given = (each.strip() for each in self.urls.split(","))
        return [_checked_address(each) for each in dict.fromkeys(given) if each]

    def read_secret(self) -> bytes:
        advice = 'write one with `echo "whsec_$(openssl rand -base64 32)"`'
        if not self.secret_file:
            raise CannotStart(f"webhooks.urls needs webhooks.secret_file; {advice}")
        path = Path(self.secret_file).expanduser()
        try:
            text = path.read_text(encoding="utf-8-sig", errors="replace").strip()
            secret = base64.b64decode(text.removeprefix("whsec_"), validate=True)
        except OSError as error:
            raise CannotStart(f"cannot read the secret file {path}: {error.strerror}") from error
        except ValueError:
            secret = b""
        if len(secret) < _SHORTEST_SECRET:
            raise CannotStart(
                f"{path} must hold {_SHORTEST_SECRET} or more bytes in base64; {advice}"
            )
        return secret


def _checked_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        plain = all("!" <= each <= "~" for each in url) and "@" not in parts.netloc
        if plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")  # as connecting will
            return url
    except ValueError:
        pass
    raise CannotStart(
        f"webhooks.urls has {url!r}; give http:// or https:// addresses in ASCII, without passwords"
    )


class Webhooks:
    """Each receiver has a thread, so a slow one delays neither the robots nor the others."""

    def __init__(
        self,
        settings: WebhookSettings,
        journal: JournalReader,
        fleet: Callable[[], Fleet],
        simulated: bool,
    ) -> None:
        self._simulated = simulated
        addresses, self._secret = settings.addresses(), settings.read_secret()
        self._timeout, self._path, self._fleet = settings.timeout, journal.path, fleet
        self.outbox = Outbox(journal, addresses, self._describe)
        self._tls = ssl.create_default_context() if "https:" in settings.urls.lower() else None
        self._closed = threading.Event()
        self._threads = [
            threading.Thread(target=self._serve, args=(each,), name="webhook", daemon=True)
            for each in addresses
        ]
        for thread in self._threads:
            thread.start()

    def backlogs(self) -> list[int]:
        """The events that each receiver has yet to take."""
        return [max(0, self.outbox.newest - taken) for taken in self.outbox.taken.values()]

    def close(self) -> None:
        self._closed.set()
        with self.outbox.news:
            self.outbox.news.notify_all()
        deadline = time.monotonic() + _LAST_ANSWER
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))

    def _describe(self, change: Change, number: int, now: float) -> str:
        moments, record = Moments(self._fleet()), change.record
        if isinstance(record, Alert):
            data = alert_document(record, moments)
        else:
            data = record_document(record, moments)
        body = {"type": change.type, "sequence": number, "timestamp": moments.text(now)}
        return json.dumps(
            {**body, "simulated": self._simulated, "data": data}, separators=(",", ":")
        )

    def _serve(self, address: str) -> None:
        outbox, pause = self.outbox, 0.0
        name = printable(urlsplit(address).netloc)  # a path may hold a receiver's own secret
        while not self._closed.wait(pause):
            with outbox.news:
                outbox.news.wait_for(
                    lambda: self._closed.is_set() or outbox.newest > outbox.taken[address]
                )
            taken = outbox.taken[address]
            failure = self._send_next(address)
            if failure and not pause:
                _log.warning("webhooks to %s wait in the journal: %s", name, printable(failure))
            elif pause and not failure:
                _log.info("webhooks reach %s again", name)
            longer = 2 * pause if outbox.taken[address] == taken else 0.0
            pause = min(max(longer, _FIRST_PAUSE), _LONGEST_PAUSE) if failure else 0.0

    def _send_next(self, address: str) -> str:
        """Sends a batch in order, and says what stopped it, if anything."""
        try:
            with closing(JournalReader(self._path)) as journal:
                events = events_after(journal, self.outbox.taken[address])
            for event in events:
                if self._closed.is_set():
                    break
                if not 200 <= (status := self._post(address, event)) < 300:
                    return f"it answered {status}"
                self.outbox.taken[address] = event.number
        except (JournalError, OSError, ValueError, http.client.HTTPException) as error:
            return str(error) or type(error).__name__
        return "" if events or self._closed.is_set() else "the journal has lost its next event"

    def _post(self, address: str, event: Event) -> int:
        """It follows no redirect and uses no proxy, so it reaches only the address that was set."""
        parts, stamp, body = urlsplit(address), str(int(time.time())), event.body.encode()
        signature = hmac.digest(self._secret, f"{event.id}.{stamp}.".encode() + body, "sha256")
        headers = {
            "Content-Type": "application/json",
            "User-Agent": "amr_dispatch",
            "webhook-id": event.id,
            "webhook-timestamp": stamp,
            "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
        }
        connection = (
            http.client.HTTPSConnection(parts.netloc, timeout=self._timeout, context=self._tls)
            if parts.scheme == "https"
            else http.client.HTTPConnection(parts.netloc, timeout=self._timeout)
        )
        target = parts._replace(scheme="", netloc="", path=parts.path or "/", fragment="").geturl()
        with closing(connection):
            connection.request("POST", target, body, headers)
            with connection.getresponse() as response:
                return response.status
