"""The connection to a real Mosquitto: TLS, passwords, and settings that cannot work."""

import subprocess
from contextlib import contextmanager

import pytest

from amr_dispatch.vda5050.broker import Broker, BrokerError
from amr_dispatch.vda5050.settings import VehicleSettings
from benchmarks.vehicle_rig import MISSING, VehicleRig

PASSWORD = "correct horse"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A broker that wants TLS, a client's certificate and a password."""
    if MISSING:
        pytest.skip(MISSING)
    folder = tmp_path_factory.mktemp("broker")

    def run(*command):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    for name in ("broker", "client"):
        run(
            *("openssl", "req", "-x509", "-nodes", "-days", "2", "-subj", f"/CN={name}"),
            *("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"),
            *("-addext", "subjectAltName=IP:127.0.0.1"),
            *("-keyout", f"{name}.key", "-out", f"{name}.crt"),
        )
    run("mosquitto_passwd", "-b", "-c", "users", "dispatcher", PASSWORD)
    (folder / "right").write_text(f"{PASSWORD}\r\n")
    (folder / "wrong").write_text("battery staple\n")
    files = {"certfile": "broker.crt", "keyfile": "broker.key", "cafile": "client.crt"}
    files["password_file"] = "users"
    with VehicleRig(folder) as rig:
        lines = (f"{key} {folder / file}" for key, file in files.items())
        rig.start_broker(*lines, "require_certificate true")
        yield rig


@contextmanager
def connected(rig, password="right", authority="broker.crt"):
    heard = []
    files = (str(rig.folder / each) for each in (password, authority, "client.crt", "client.key"))
    settings = VehicleSettings(f"mqtts://dispatcher@127.0.0.1:{rig.port}", *files)
    broker = Broker(settings, lambda *message: heard.append(message), lambda: None)
    broker.subscribe(["a/state"])
    broker.start()
    try:
        yield lambda: broker.publish("a/state", b"hello") or heard
    finally:
        broker.close()


def test_it_signs_in_over_tls_with_the_password_from_a_file(guarded):
    with connected(guarded) as echo:
        assert guarded.wait_for(echo)[0] == ("a/state", b"hello")


@pytest.mark.parametrize(
    ("given", "words"),
    [({"password": "wrong"}, "not authori"), ({"authority": "client.crt"}, "certificate verify")],
)
def test_a_wrong_password_or_certificate_is_logged_in_words(guarded, given, words, caplog):
    with connected(guarded, **given) as echo:
        guarded.wait_for(lambda: caplog.text)
        assert words in caplog.text.lower() and not echo()
    assert "staple" not in caplog.text


@pytest.mark.parametrize(
    ("address", "files", "words"),
    [
        ("127.0.0.1:1883", {}, "is not mqtt://"),
        ("mqtt://127.0.0.1:99999", {}, "is not mqtt://"),
        ("mqtt://me:secret@127.0.0.1", {}, "put it in broker_password_file"),
        ("mqtt://127.0.0.1", {"broker_password_file": "empty"}, "needs a user"),
        ("mqtt://me@127.0.0.1", {"broker_password_file": "empty"}, "on one line"),
        ("mqtt://me@127.0.0.1", {"broker_password_file": "absent"}, "cannot be read"),
        ("mqtt://127.0.0.1", {"broker_ca_file": "empty"}, "need an mqtts://"),
        ("mqtts://127.0.0.1", {"broker_ca_file": "empty"}, "no usable certificate"),
    ],
)
def test_settings_that_cannot_work_are_refused(address, files, words, tmp_path):
    (tmp_path / "empty").touch()
    paths = {key: str(tmp_path / name) for key, name in files.items()}
    with pytest.raises(BrokerError, match=words) as refusal:
        Broker(VehicleSettings(address, **paths), print, print)
    assert "secret" not in str(refusal.value)
