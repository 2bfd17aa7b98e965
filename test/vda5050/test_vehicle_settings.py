"""`serve` refuses what cannot drive a vehicle, and chooses safe lifts."""

import pytest

from amr_dispatch.server.core import Server
from amr_dispatch.server.parameters import CannotStart
from amr_dispatch.server.settings import read_settings
from amr_dispatch.server.settings_file import SettingsFile
from amr_dispatch.server.vehicles import VehicleLink
from support.vehicle_shift import write_files

BROKER = {"broker": "mqtt://127.0.0.1:1"}  # never connected to


def settings_with(folder, keys="", simulated=False, **options):
    write_files(folder, {"amr1": keys}, {})
    files = {name: str(folder / f"{name}.yaml") for name in ("map", "fleet")}
    declare = SettingsFile(None, files | options).declare
    return read_settings(declare, simulated, folder / "journal.sqlite", requests_optional=True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "amr1 is a VDA 5050 vehicle; start with the parameter broker"),
        ({**BROKER, "handover": "auto"}, "give one of confirm, timed"),
    ],
)
def test_bad_settings_are_refused(options, words, tmp_path):
    with pytest.raises(CannotStart, match=words):
        settings_with(tmp_path, **options)


def test_a_simulation_needs_no_broker(tmp_path):
    assert not settings_with(tmp_path, simulated=True).vehicles.broker


@pytest.mark.parametrize(
    ("handover", "keys", "lifts"),
    [
        ("", "", "none"),
        ("timed", "actions: {load: [{type: pick}]}", "none"),
        ("timed", "", "simulated"),
    ],
)
def test_lifts_are_simulated_only_where_nothing_is_handed_over(handover, keys, lifts, tmp_path):
    assert settings_with(tmp_path, keys, handover=handover, **BROKER).vehicles.lifts == lifts


def test_real_lifts_need_ros_and_a_reload_cannot_bring_a_vehicle_without_a_broker(tmp_path):
    server = Server(settings_with(tmp_path, None, lifts="rmf", **BROKER), float, print)
    with pytest.raises(CannotStart, match="through ROS only"):
        VehicleLink(server)
    server.close()

    server = Server(settings_with(tmp_path, None), float, print)
    write_files(tmp_path, {"amr1": ""}, {})
    reply = server.reload("a test")
    server.close()
    assert not reply.ok and "start with the parameter broker" in reply.message
