"""The audit of the worse days passes a sound dispatcher, and catches each broken one."""

import pytest

from amr_dispatch.dispatch import alerts
from amr_dispatch.dispatch.requests.calls import RequestCalls
from amr_dispatch.dispatch.requests.edit import apply_edit
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.requests.timetable import Timetable
from amr_dispatch.dispatch.robots import conditions
from amr_dispatch.dispatch.robots.reports import Reports
from amr_dispatch.dispatch.robots.telemetry import Telemetry
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.robot.navigator import Navigator
from amr_dispatch.robot.pilot import Pilot
from benchmarks.worse_days.__main__ import audit_day
from support import audited_scenes as scenes
from support.sabotage import Guard, switch_off_alert

# For each kind of alert: a scene that needs it, and what the audit must say without it.
ALERTS = {
    "at_risk": (scenes.too_tight, "cannot make its deadline"),
    "overdue": (scenes.too_tight, "is past its deadline"),
    "late": (scenes.too_tight, "missed its deadline"),
    "ride_over": (scenes.long_ride, "has ridden for too long"),
    "rode_too_long": (scenes.long_ride, "rode for too long"),
    "unserved": (scenes.cut_off, "is unserved"),
    "stuck": (scenes.specimen_on_a_paused_robot, "which stands idle"),
    "stranded": (scenes.breakdown, "which has failed"),
    "unconfirmed": (scenes.radio_lost, "which is silent"),
    "returned": (scenes.nobody_to_receive, "is returned and will not go out again"),
    "given_up": (scenes.nobody_to_hand_over, "is unserved and will not go out again"),
    "not_picked_up": (scenes.nobody_to_hand_over, "was not handed to its robot"),
    "stop_failed": (scenes.nobody_to_receive, "failed to deliver"),
    "recalled": (scenes.job_cancelled, "is cancelled on its way"),
    "at_depot": (scenes.job_cancelled, "lies at the depot"),
    "surplus": (scenes.override_and_it_comes_back, "which it should not"),
    "double_dose": (scenes.override_and_it_was_delivered, "was a double dose"),
    "not_cancelled": (scenes.cancelled_unheard, "was cancelled and delivered"),
    "disputed": (scenes.recovered_and_reported, "is falsely reported as delivered"),
    "rows_missed": (scenes.row_too_late, "is not on the console"),
    "rows_changed": (scenes.row_changed_when_loaded, "no longer follows its row"),
    "rows_removed": (scenes.row_removed, "no longer follows its row"),
    "robot_failed": (scenes.breakdown, "has failed, and no alert stands"),
    "robot_silent": (scenes.radio_lost, "is silent, and no alert stands"),
    "robot_deaf": (scenes.deaf, "deaf"),
    "robot_stalled": (scenes.stalled, "stalled"),
    "robot_benched": (scenes.way_home_blocked, "benched"),
    "robot_wrong_map": (scenes.other_map, "wrong_map"),
    "handover_unclear": (scenes.equipment_in_doubt, "needs help with its handover"),
    "battery_reading": (scenes.false_gauge_and_clock, "an impossible battery"),
    "clock": (scenes.false_gauge_and_clock, "has a wrong clock"),
    "battery_low": (scenes.dead_charger, "below its battery's minimum"),
    "charger": (scenes.dead_charger, "found the charger at pharmacy dead"),
    "way": (scenes.lift_jammed, "could not pass lift A"),
    "door": (scenes.door_stuck, "could not pass"),
    "jam": (scenes.breakdown_in_a_single_lane, "is stuck behind amr1"),
    "hold": (scenes.held, "the fleet is held"),
    "bad_telemetry": (scenes.held, "could not be read"),
    "clock_set": (scenes.clock_set, "clock has jumped"),
    "planner": (scenes.planner_down, "the planner has failed"),
    "internal": (scenes.error_in_the_core, "raised an exception"),
    "journal": (scenes.disk_full, "the journal cannot be written"),
}

_TWICE, _ELSEWHERE = "twice", "is on amr1, and is recorded as"
_UNTRUE = "is recorded as delivered, and was not"
_TAKES_A_PERMIT = "self._permit = LoadReply(self.name, stop.id, True, stop.requests); return True"
GUARDS = {
    "a reissue needs the operator's word": (
        Guard(RequestCalls.reissue, "may still be on"),
        scenes.reissued_blindly,
        _TWICE,
    ),
    "what was cancelled is not reissued": (
        Guard(RequestCalls.reissue, "was cancelled; submit"),
        scenes.job_cancelled,
        "was cancelled, and is",
    ),
    "cargo on a working robot is not settled": (
        Guard(RequestCalls._require_out_of_reach, "which is at work"),
        scenes.settled_on_its_way,
        _UNTRUE,
    ),
    "what was never loaded is not settled": (
        Guard(RequestCalls._require_out_of_reach, "and cannot be"),
        scenes.settled_before_its_load,
        _UNTRUE,
    ),
    "what is delivered is not cancelled": (
        Guard(RequestCalls.cancel, "has been delivered"),
        scenes.cancelled_too_late,
        "was cancelled and delivered",
    ),
    "cancelled cargo is recalled": (
        Guard(Ledger.recall, "recall=cause"),
        scenes.job_cancelled,
        "was cancelled and delivered",
    ),
    "a repeated order is known": (
        Guard(RequestCalls.submit, "self._same_order("),
        scenes.submitted_again,
        "is out twice",
    ),
    "an id is not used for two orders": (
        Guard(RequestCalls._same_order, "with other details"),
        scenes.submitted_again,
        "with different details",
    ),
    "tomorrow's order is not taken for today's": (
        Guard(RequestCalls._same_order, "this is the same order"),
        scenes.submitted_for_tomorrow,
        "is not on the console",
    ),
    "what is loaded is not edited": (
        Guard(apply_edit, "can no longer be edited"),
        scenes.edited_when_loaded,
        _ELSEWHERE,
    ),
    "what is loaded does not follow its row": (
        Guard(Timetable._square_with_file, "known.state in UNLOADED", "True"),
        scenes.row_changed_when_loaded,
        _ELSEWHERE,
    ),
    "a row is admitted": (
        Guard(Timetable._square_with_file, "requests.admit(row)"),
        scenes.row_added,
        "is not on the console",
    ),
    "a row is admitted once": (
        Guard(Timetable._square_with_file, "known is None and", "row.opens <= now"),
        scenes.restart_after_delivery,
        _TWICE,
    ),
    "an open request is never forgotten": (
        Guard(Timetable._sweep, "not record.is_open", "True"),
        scenes.stranded_for_days,
        "is not on the console",
    ),
    "a delivery needs a load": (
        Guard(Reports._delivered, "not had_it"),
        scenes.reported_and_never_loaded,
        _UNTRUE,
    ),
    "recovered cargo is not delivered on a timer's word": (
        Guard(Reports._delivered, "not report.confirmed"),
        scenes.recovered_and_reported,
        _UNTRUE,
    ),
    "a permit that was not used is taken back": (
        Guard(Reports._take_back_unloaded, "load_permit", "True"),
        scenes.nobody_to_load,
        "and is not there",
    ),
    "cargo that a robot no longer has is stranded": (
        Guard(Telemetry._square_cargo, "not in status.cargo"),
        scenes.cargo_vanishes,
        "and is not there",
    ),
    "a lost memory strands the cargo": (
        Guard(Telemetry._begin_memory, "conditions.strand("),
        scenes.load_forgotten,
        _TWICE,
    ),
    "a breakdown strands the cargo": (
        Guard(conditions.judge, "strand("),
        scenes.breakdown,
        "which has failed",
    ),
    "custody is journalled": (
        Guard(DispatchService._write, "journal.write("),
        scenes.restart_after_delivery,
        _TWICE,
    ),
    "no permit goes out before it is journalled": (
        Guard(DispatchService.handle, "output.reply = ([], [], None)", "return output"),
        scenes.disk_full,
        _ELSEWHERE,
    ),
    "a robot loads only with a permit": (
        Guard(Pilot._wait, "LoadAsk(", _TAKES_A_PERMIT),
        scenes.silent_before_its_load,
        _TWICE,
    ),
    "a robot hands over only where it really is": (
        Guard(Navigator._notice_if_moved, "begin_at("),
        scenes.pushed_while_it_waits,
        "hands over away from",
    ),
    "a robot that is moved in mid-handover gives it up": (
        Guard(Pilot._hand_over, "whereabouts()"),
        scenes.pushed_in_mid_handover,
        _UNTRUE,
    ),
    "a confirmation is for its own request": (
        Guard(Pilot.confirm, "is not handing over"),
        scenes.confirmed_twice,
        _UNTRUE,
    ),
}
SCENES = {row[-2].__name__: row[-2] for row in (*ALERTS.values(), *GUARDS.values())}


def breaches(scene, folder):
    trial = scene(folder)
    trial.close()
    return "\n".join(each.words for each in trial.audit.breaches)


@pytest.mark.parametrize("scene", SCENES)
def test_a_sound_dispatcher_passes(scene, tmp_path):
    assert breaches(SCENES[scene], tmp_path) == ""


@pytest.mark.parametrize("kind", [*alerts._REMEDIES, "journal"])
def test_switching_off_an_alert_is_a_breach(kind, monkeypatch, tmp_path):
    assert kind in ALERTS, "a new kind of alert needs a rule in the audit, and a scene"
    scene, words = ALERTS[kind]
    switch_off_alert(monkeypatch, kind)
    assert words in breaches(scene, tmp_path)


@pytest.mark.parametrize("name", GUARDS)
def test_switching_off_a_custody_guard_is_a_breach(name, monkeypatch, tmp_path):
    guard, scene, words = GUARDS[name]
    guard.switch_off(monkeypatch)
    assert words in breaches(scene, tmp_path)


@pytest.mark.parametrize("seed", range(5))
def test_a_worse_day_has_no_breach(seed):
    found, counts = audit_day(seed)
    assert found == []
    assert counts["on time"] > 0
