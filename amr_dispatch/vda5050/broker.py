"""The connection to the MQTT broker. It is made again for as long as it takes."""

from __future__ import annotations

import logging
import socket
import ssl
import sys
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from amr_dispatch.vda5050.settings import VehicleSettings

_log = logging.getLogger(__name__)

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEP_ALIVE = 10  # seconds
_LONGEST_RETRY = 4  # seconds
_TOPICS_A_PACKET = 50


class BrokerError(ValueError):
    """The message is for the user, and never holds a password."""


class Broker:
    """`on_message(topic, payload)` and `on_loss()` are called on a thread of its own."""

    def __init__(
        self,
        settings: VehicleSettings,
        on_message: Callable[[str, bytes], None],
        on_loss: Callable[[], None],
    ) -> None:
        from paho.mqtt import client as mqtt

        self._on_message, self._on_loss = on_message, on_loss
        self._describe = mqtt.connack_string
        self._topics: list[str] = []
        self._problem = ""
        secure, user, self._host, self._port = _read_address(settings.broker)
        # paho 2 wants to be told which signatures the callbacks have. Ours suit both.
        versions = getattr(mqtt, "CallbackAPIVersion", None)
        options = {"callback_api_version": versions.VERSION2} if versions else {}
        client = mqtt.Client(client_id=f"amrdispatch{uuid.uuid4().hex[:12]}", **options)
        password = _read_password(settings.broker_password_file, user)
        if user:
            client.username_pw_set(user, password)
        if secure:
            client.tls_set_context(_tls_context(settings))
        elif settings.broker_ca_file or settings.broker_cert_file or settings.broker_key_file:
            raise BrokerError("the broker's certificate files need an mqtts:// address")
        elif password and self._host not in ("127.0.0.1", "::1", "localhost"):
            _log.warning("the broker's password travels unencrypted; use mqtts://")
        client.reconnect_delay_set(1, _LONGEST_RETRY)
        client.on_connect, client.on_connect_fail = self._connected, self._failed
        client.on_disconnect, client.on_message = self._disconnected, self._received
        self._client = client

    def start(self) -> None:
        self._client.connect_async(self._host, self._port, _KEEP_ALIVE)
        self._client.loop_start()

    def close(self) -> None:
        self._client.on_disconnect = None
        self._client.disconnect()
        self._client.loop_stop()

    def subscribe(self, topics: Iterable[str]) -> None:
        """To these, now and after every reconnection."""
        self._topics = list(topics)
        for start in range(0, len(self._topics), _TOPICS_A_PACKET):
            some = self._topics[start : start + _TOPICS_A_PACKET]
            self._client.subscribe([(each, int(each.endswith("/connection"))) for each in some])

    def publish(self, topic: str, payload: bytes) -> None:
        """It is lost if there is no connection: a late order would be worse than none."""
        if self._client.is_connected():
            self._client.publish(topic, payload)

    def _connected(self, client: Any, _data: Any, _flags: Any, code: Any, *_: Any) -> None:
        if code != 0:
            return self._complain(f"refuses us: {self._describe(code)}")
        self._problem = ""
        _log.info("connected to the broker at %s:%d", self._host, self._port)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.subscribe(self._topics)

    def _failed(self, *_: Any) -> None:
        self._complain(f"cannot be reached: {sys.exc_info()[1]}")  # paho passes no reason

    def _disconnected(self, *_: Any) -> None:
        if not self._problem:
            self._complain("has closed the connection")
        self._on_loss()

    def _received(self, _client: Any, _data: Any, message: Any) -> None:
        if not message.retain:  # which the broker kept from an unknown time
            self._on_message(message.topic, message.payload)

    def _complain(self, problem: str) -> None:
        if problem != self._problem:
            self._problem = problem
            _log.error("the broker at %s:%d %s", self._host, self._port, problem)


def _read_address(address: str) -> tuple[bool, str, str, int]:
    wrong = BrokerError("the broker's address is not mqtt://[user@]host[:port], or mqtts://")
    try:
        parts = urlsplit(address)
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise wrong from None
    if parts.password is not None:
        raise BrokerError("the broker's address holds a password; put it in broker_password_file")
    if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/") or port == 0:
        raise wrong
    user = unquote(parts.username or "")
    return parts.scheme == "mqtts", user, parts.hostname, port or _PORTS[parts.scheme]


def _read_password(file: str, user: str) -> str | None:
    if not file:
        return None
    if not user:
        raise BrokerError("broker_password_file needs a user, as in mqtts://dispatcher@host")
    try:
        password = Path(file).expanduser().read_text(encoding="utf-8").rstrip("\r\n")
    except OSError as error:
        raise BrokerError(f"{file}: cannot be read ({error.strerror})") from error
    except UnicodeDecodeError:
        password = ""
    if not 0 < len(password) <= 10_000 or "\n" in password:
        raise BrokerError(f"{file}: should hold the broker's password on one line")
    return password


def _tls_context(settings: VehicleSettings) -> ssl.SSLContext:
    file = settings.broker_ca_file
    try:
        context = ssl.create_default_context(cafile=file or None)
        if settings.broker_cert_file or settings.broker_key_file:
            file = settings.broker_cert_file or "broker_cert_file"
            # The empty password keeps OpenSSL from asking on the terminal.
            context.load_cert_chain(settings.broker_cert_file, settings.broker_key_file or None, "")
    except OSError as error:
        raise BrokerError(f"{file}: is no usable certificate ({error.strerror})") from error
    return context
