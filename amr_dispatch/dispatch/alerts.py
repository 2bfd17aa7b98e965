"""Everything that the dispatcher tells an operator, and what it asks them to do.

Standing alerts come from `troubles`. Notices tell of an event, and stay until dismissed.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from amr_dispatch.dispatch.context import Context
from amr_dispatch.dispatch.events import CallRefused, Severity
from amr_dispatch.dispatch.records import Table
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.snapshot import Alert, Condition

_TROUBLES: tuple[Condition, ...] = ("failed", "stalled", "deaf", "silent", "wrong_map")
_MOVE_IT = "If it has been moved out of the way, pause it as removed to free what it holds."
_REMEDIES: dict[str, tuple[Severity, str]] = {
    "at_risk": ("warning", "Tell the ward, or resume a robot or reopen a way if you can."),
    "overdue": (
        "error",
        "Tell the ward. If it cannot wait, cancel or settle it and carry it by hand.",
    ),
    "unserved": ("error", "Remove the cause, or cancel it and carry it by hand."),
    "stuck": ("error", "Remove the cause, or pause the robot, take the cargo off and settle it."),
    "stranded": ("error", "Find the cargo, then settle the request or reissue it."),
    "returned": ("error", "Reissue it, or cancel it if it is no longer needed."),
    "unconfirmed": (
        "warning",
        "It may still be delivered. Reissue it only once you have taken it off the robot.",
    ),
    "robot_silent": ("error", f"Check its power and its network. {_MOVE_IT}"),
    "robot_deaf": ("error", "Check that its agent runs and hears its trip and charge topics."),
    "robot_stalled": ("error", f"Look for what blocks it, then resume it. {_MOVE_IT}"),
    "robot_failed": ("error", f"Go to it; it gets work again once it reports no fault. {_MOVE_IT}"),
    "robot_benched": ("error", f"Free it, then resume it. {_MOVE_IT}"),
    "robot_wrong_map": ("error", "Copy the dispatcher's map to the robot. It takes it up itself."),
    "handover_unclear": ("error", "Go to it, finish the handover by hand, and confirm it."),
    "battery_reading": (
        "warning",
        "Check its battery's driver, and its battery_scale: 1 for 0-1, 100 for 0-100.",
    ),
    "battery_low": ("warning", "It charges before it works again. Check that a charger is open."),
    "clock": ("error", "Give the robot and the dispatcher the same use_sim_time and time source."),
    "surplus": ("warning", "Take it off when the robot reaches its depot."),
    "charger": ("error", "Check the charger and the robot's contacts. It is tried again later."),
    "way": ("warning", "Robots go round it. Clear it and open it, or it is tried again later."),
    "door": (
        "error",
        "Its corridor is closed. Free the door and open it, or it is tried again later.",
    ),
    "jam": ("error", "Resume it, or move it out of the way and pause it as removed."),
    "hold": ("warning", "Release the fleet when it is safe."),
    "planner": ("error", "The last plan runs on, and the search is tried again. See the log."),
    "internal": ("error", "Dispatch goes on without that step. Report the error, with the log."),
    "clock_set": ("warning", "Check the machine's time, as deadlines are judged by it."),
    "rows_missed": ("warning", "Submit those that are still needed, with a new window."),
    "rows_changed": ("error", "They keep their old details. Cancel each, and submit it anew."),
    "rows_removed": ("warning", "They are still carried out. Cancel those that are not needed."),
    "recalled": ("warning", "Meet the robot at its depot, and take it off."),
    "at_depot": ("warning", "Take it back to where it came from, or tell the sender."),
    "not_picked_up": ("warning", "Ask the sender to meet the robot, or cancel the request."),
    "ride_over": (
        "error",
        "It is still delivered. Warn the recipient, or cancel it if it is spoilt.",
    ),
    "rode_too_long": ("error", "Tell the recipient, who must judge whether it can be used."),
    "late": ("warning", "Tell the ward if it matters."),
    "stop_failed": ("warning", "Clear the way or meet the robot. It will try again."),
    "given_up": ("error", "Reissue the request, or carry it by hand."),
    "double_dose": ("error", "Call the ward at once."),
    "not_cancelled": ("error", "Call the ward and have it taken back."),
    "disputed": ("error", "Ask the ward whether it came. Until then it counts as not delivered."),
    "bad_telemetry": ("warning", "The message was ignored. Check the robot's agent and its map."),
}


class AlertBoard(Table[Alert]):
    def __init__(self, context: Context, rows: Mapping[str, Alert]) -> None:
        super().__init__(rows)
        self._context = context

    def make(
        self, kind: str, text: str, *, robot: str = "", request: str = "", subject: str = ""
    ) -> Alert:
        severity, remedy = _REMEDIES[kind]
        key = f"{kind}:{subject or request or robot}"
        return Alert(key, kind, severity, text, remedy, self._context.now, robot, request)

    def notice(self, kind: str, text: str, **about: str) -> None:
        alert = replace(self.make(kind, text, **about), dismissible=True)
        standing = self.get(alert.key)
        # These may come many times a second, and the first example is enough.
        if standing is None or (kind not in ("bad_telemetry", "internal") and standing != alert):
            self._announce(alert)

    def gave_up(self, record: RequestRecord) -> None:
        text = f"{record.title} is given up: {record.note}."
        if record.recall:
            text += " It is going back to the depot."
        self.notice("given_up", text, robot=record.robot, request=record.key)

    def review(self, standing: Iterable[Alert]) -> None:
        """Raises the standing alerts that have become true, and clears those that no longer are."""
        true_now = {alert.key: alert for alert in standing}
        for key, alert in true_now.items():
            raised = self.get(key)
            if raised is None:
                self._announce(alert)
            elif raised.text != alert.text:
                self[key] = replace(raised, text=alert.text, robot=alert.robot)
        for alert in list(self.values()):
            if not alert.dismissible and alert.key not in true_now:
                del self[alert.key]
                self._context.log("alert", alert.key, f"cleared: {alert.text}")

    def dismiss(self, key: str) -> None:
        if not self[key].dismissible:
            raise CallRefused(f"alert {key} stands until its cause is gone")
        del self[key]

    def acknowledge(self, key: str, by: str) -> None:
        self[key] = replace(self[key], acknowledged_by=by or "an operator")

    def expire_warnings(self, before: float) -> None:
        for alert in list(self.values()):
            if alert.dismissible and alert.severity != "error" and alert.raised < before:
                del self[alert.key]

    def trouble_of(self, robot: str) -> Condition | None:
        """The robot's condition, if an alert names it."""
        return next((each for each in _TROUBLES if f"robot_{each}:{robot}" in self), None)

    def _announce(self, alert: Alert) -> None:
        self[alert.key] = alert
        self._context.log("alert", alert.key, f"{alert.text} {alert.remedy}", alert.severity)
