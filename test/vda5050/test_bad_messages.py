"""Whatever a vehicle sends is read, or else reported and ignored."""

import json

import pytest

from amr_dispatch.vda5050.state import BadMessage, read_state
from support.scripted_vehicle import ScriptedVehicle
from support.vehicle_site import VehicleSite

GOOD = json.loads(ScriptedVehicle(0, 0, "G").outbox[0])
GOOD["errors"] = [{"errorType": "a", "errorLevel": "FATAL", "errorReferences": []}]
ODD = (None, True, -1, 10**400, 0.5, float("inf"), "", "\x00\ud800", [], [1], [{}], {}, {"a": 1})


def state(**fields):
    return json.dumps(GOOD | fields).encode()


@pytest.mark.parametrize(
    ("topic", "payload", "words"),
    [
        ("state", b"\xff{", "not JSON"),
        ("state", b"[" * 100_000, "not JSON"),
        ("state", b"[]", "not a JSON object"),
        ("state", state(information=["x" * 1_000_000]), "over 1,000,000 bytes"),
        ("state", state(driving=None), "without driving"),
        ("state", state(orderUpdateId="1"), "orderUpdateId is not a whole number"),
        ("state", state(batteryState={"batteryCharge": float("nan")}), "batteryCharge"),
        ("connection", b'{"connectionState": []}', "connectionState"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_reported_once_and_changes_nothing(topic, payload, words, tmp_path):
    site = VehicleSite(tmp_path)
    site.run(10)
    before = site.agent.vehicle.state
    for _ in range(3):
        site.agent.receive(topic, payload)
    assert site.agent.vehicle.state is before and site.agent.vehicle.in_touch
    site.step()
    assert words in site.alerts["bad_telemetry"]


@pytest.mark.parametrize("value", ODD, ids=range(len(ODD)))
def test_any_value_in_any_field_is_read_or_refused(value):
    message = json.loads(state())
    parts = [each for each in message.values() if isinstance(each, dict)]
    for part in (message, message["errors"][0], *parts):
        for key, usual in list(part.items()):
            part[key] = value
            try:
                read = read_state(json.dumps(message).encode())
                words = f"{read.mode} {read.map} {' '.join(map(str, read.errors))}"
            except BadMessage as problem:
                words = str(problem)
                assert words.startswith("a state message ")
            assert words.isprintable()
            part[key] = usual
