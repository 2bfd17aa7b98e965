"""Battery readings and Nav2's results, as robots and distributions really give them."""

import math
from types import SimpleNamespace

import pytest

from amr_dispatch.robot.battery import Gauge
from amr_dispatch.ros.agent.reasons import why_aborted


@pytest.mark.parametrize(("scale", "level"), [(1, 80.0), (100, 0.8)])
def test_the_scale_is_the_stated_one_and_never_a_guess(scale, level):
    gauge = Gauge("amr1", scale)
    gauge.read(0.8, now=0)
    assert gauge.level(now=1) == pytest.approx(level)
    assert gauge.level(now=1000) is None


@pytest.mark.parametrize("reading", [86.34, -0.1, math.nan, math.inf])
def test_a_reading_off_the_scale_is_unknown_and_one_warning_names_the_setting(reading, caplog):
    gauge = Gauge("amr1", 1)
    for value in (0.5, reading, reading):
        gauge.read(value, now=0)
    assert gauge.level(now=0) is None
    assert caplog.text.count("battery_scale.amr1") == 1


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"error_code": 0}, "without saying why"),
        ({"error_code": 0, "error_msg": ""}, "raise bt_navigator's default_server_timeout"),
        ({"error_code": 105, "error_msg": ""}, "made no progress (Nav2 code 105)"),
        ({"error_code": 204, "error_msg": ""}, "the goal is outside the robot's map"),
        ({"error_code": 208, "error_msg": ""}, "no way to the goal"),
        ({"error_code": 906, "error_msg": ""}, "charging did not begin"),
        ({"error_code": 9002, "error_msg": "no pose"}, "transform (Nav2 code 9002: no pose)"),
        ({"error_code": 4242, "error_msg": ""}, "gave up (Nav2 code 4242)"),
    ],
)
def test_a_result_is_put_in_words(fields, words):
    assert words in why_aborted(SimpleNamespace(**fields))
