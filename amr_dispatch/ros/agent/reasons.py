"""Nav2's error codes in words. Jazzy leaves `error_msg` empty."""

from __future__ import annotations

from typing import Any

NO_CODE, DOCK_NOT_SEEN = 0, 904

_PLANNER = (
    "the planner failed",
    "the planner named in the behaviour tree is not loaded",
    "the planner lacks a transform",
    "the robot is outside its map",
    "the goal is outside the robot's map",
    "the robot stands in an obstacle",
    "something stands on the goal",
    "the planner ran out of time",
    "there is no way to the goal",
)
_CONTROLLER = (
    "the controller failed",
    "the controller named in the behaviour tree is not loaded",
    "the controller lacks a transform",
    "the path was invalid",
    "the way stayed blocked",
    "the robot made no progress",
    "no safe motion was found",
    "the controller's costmap is out of date",
    "the controller ran out of time",
)
_DOCKING = (
    "the dock is not in the robot's dock database",
    "the robot does not know this type of dock",
    "the robot could not get in front of the dock",
    "the robot did not see the dock; without a detector, give the charger `docks` in the map",
    "the robot could not steer onto or off the dock",
    "charging did not begin",
    "docking ran out of time",
)
_NAVIGATOR = (
    "the navigator failed",
    "the behaviour tree could not be loaded",
    "the navigator lacks a transform",
    "the navigator ran out of time",
)
_WORDS = {
    1: "one of Nav2's servers rejected its part",
    2: "one of Nav2's servers could not be reached",
    **dict(enumerate(_CONTROLLER, 100)),
    **dict(enumerate(_PLANNER, 200)),
    **dict(enumerate(_PLANNER, 300)),
    **dict.fromkeys(range(400, 408), "no route was found on the robot's route graph"),
    **dict.fromkeys(range(700, 704), "the robot could not turn to free itself"),
    **dict.fromkeys(range(710, 715), "the robot could not back up to free itself"),
    **dict(enumerate(_DOCKING, 901)),
    999: "docking failed",
    **dict(enumerate(_NAVIGATOR, 9000)),
}
_UNEXPLAINED = (
    "Nav2 gave up without saying why. On a busy computer, raise bt_navigator's "
    "default_server_timeout to 1000. Otherwise another goal took over, or Nav2 was deactivated "
    "or does not know the robot's pose"
)
_MAP_RESULTS = {
    1: "there is no such file on the robot",
    2: "its image is unreadable",
    3: "its YAML file is faulty",
}


def why_aborted(result: Any) -> str:
    code, message = result.error_code, getattr(result, "error_msg", "")  # early Jazzy has none
    if code == NO_CODE:
        return message or _UNEXPLAINED
    detail = f": {message}" if message else ""
    return f"{_WORDS.get(code, 'Nav2 gave up')} (Nav2 code {code}{detail})"


def why_no_map(result: int) -> str:
    return _MAP_RESULTS.get(result, "the map server is inactive or failed")
