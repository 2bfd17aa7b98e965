"""Each robot's shift along a time axis, with its battery's curve beneath."""

from __future__ import annotations

import math
from collections.abc import Iterator

from amr_dispatch.model.fleet import FULL, SECONDS_A_DAY, SECONDS_AN_HOUR, Battery
from amr_dispatch.model.timing import TimedRoute, TimedStop
from amr_dispatch.web.report.facts import Facts
from amr_dispatch.web.report.markup import Markup, element, svg

_WIDTH, _LEFT, _RIGHT = 960.0, 96.0, 36.0
_BAR_TOP, _BAR = 10.0, 20.0
_CURVE_TOP, _CURVE = 38.0, 40.0
_AXIS_EVERY = 6  # robots
_KEY = (
    ("load", "load"),
    ("deliver", "deliver"),
    ("collect", "collect"),
    ("charge", "charge"),
    ("drive", "drive"),
    ("wait", "wait"),
)


def timeline(facts: Facts) -> Iterator[Markup]:
    routes = facts.audit.routes
    axis = _Axis(facts)
    shown = {each.stop.action for route in routes for each in route.stops} | {"drive", "wait"}
    key = [_key_entry(_block(kind, 0, 26), text) for kind, text in _KEY if kind in shown]
    if facts.audit.at_risk or facts.audit.overtime:
        key.append(_key_entry(_warning(13, 24), "at risk"))
    if any(facts.problem.fleet.type_of(route.robot).battery for route in routes):
        key.append(_key_entry(element("path", d="M0 14L26 26", class_="level"), "battery"))
        key.append(_key_entry(element("path", d="M0 20H26", class_="minimum"), "its minimum"))
    yield element("p", key, class_="key")
    for number, route in enumerate(routes):
        labels = axis.labels() if number % _AXIS_EVERY == 0 else None
        yield element("div", labels, _robot(facts, axis, route), class_="lane")


class _Axis:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        ends = (each.departure.mean for route in facts.audit.routes for each in route.stops)
        self._end = max(60.0, facts.problem.end, *ends)
        steps = (60, 300, 600, 1800, 3600, 7200, 14400)
        daily = int(SECONDS_A_DAY) * math.ceil(self._end / SECONDS_A_DAY / 12)
        step = next((step for step in steps if self._end / step <= 12), daily)
        start = facts.moment(0.0)
        first = -(start.hour * 3600 + start.minute * 60 + start.second) % step
        self._ticks = range(first, int(self._end) + 1, step)

    def x(self, seconds: float) -> float:
        return _LEFT + seconds / self._end * (_WIDTH - _LEFT - _RIGHT)

    def labels(self) -> Markup:
        texts = (
            element("text", self._facts.clock(tick), x=self.x(tick), y=15, class_="middle faint")
            for tick in self._ticks
        )
        return svg(_WIDTH, 20, "Time of day", texts)

    def grid(self, height: float) -> Iterator[Markup]:
        lines = "".join(f"M{self.x(tick):.1f} 0V{height:.0f}" for tick in self._ticks)
        yield element("path", d=lines, class_="grid")
        end = self.x(self._facts.problem.end)
        if (width := self.x(self._end) - end) > 0:
            title = element("title", "After the shift's end")
            yield element("rect", title, x=end, width=width, height=height, class_="overtime")


def _robot(facts: Facts, axis: _Axis, route: TimedRoute) -> Markup:
    start = facts.start_of(route)
    battery = facts.problem.fleet.type_of(route.robot).battery
    height = _CURVE_TOP + (_CURVE + 8 if battery else 0)
    name = route.robot if len(route.robot) <= 12 else f"{route.robot[:5]}…{route.robot[-6:]}"
    parts = [*axis.grid(height), element("text", name, x=0, y=_BAR_TOP + 15, class_="name")]
    left = start.clock.mean
    for each in route.stops:
        parts.append(_block("drive", axis.x(left), axis.x(each.arrival.mean)))
        parts.append(_block("wait", axis.x(each.arrival.mean), axis.x(each.begin)))
        left = each.departure.mean
        parts.append(_block(each.stop.action, axis.x(each.begin), axis.x(left), _told(facts, each)))
        if each.lateness:
            parts.append(_warning(axis.x((each.begin + left) / 2), _BAR_TOP - 1))
    if battery:
        parts += _curve(axis, _levels(route, start.clock.mean, start.battery, battery), battery)
    return svg(_WIDTH, height, f"The shift of {route.robot}", parts)


def _block(kind: str, left: float, right: float, title: str = "") -> Markup:
    """Kinds differ in height as well as in colour."""
    if right - left < 0.05 and (not title or kind == "park"):
        return Markup("")
    share = {"drive": 0.25, "wait": 0.06, "deliver": 0.7, "collect": 0.7}.get(kind, 1.0)
    return element(
        "rect",
        element("title", title) if title else None,
        x=left,
        y=_BAR_TOP + _BAR * (1 - share) / 2,
        width=max(right - left, 1.5 if title else 0.0),
        height=_BAR * share,
        class_=kind,
    )


def _warning(x: float, y: float) -> Markup:
    return element("path", d=f"M{x:.1f} {y:.0f}l-4.5 -8h9z", class_="warning")


def _key_entry(shape: Markup, text: str) -> Markup:
    return element("span", element("svg", shape, viewBox="0 8 26 24", aria_hidden="true"), text)


def _told(facts: Facts, each: TimedStop) -> str:
    stop = each.stop
    what = " ".join(filter(None, [stop.action, stop.request or ", ".join(stop.requests)]))
    return f"{facts.clock(each.begin)} {what} at {stop.place}"


def _levels(
    route: TimedRoute, begin: float, level: float, battery: Battery
) -> list[tuple[float, float]]:
    levels = [(begin, level)]
    for each in route.stops:
        assert each.battery_in is not None and each.battery_out is not None
        waited = (each.begin - each.arrival.mean) * battery.drain_still / SECONDS_AN_HOUR
        levels += [
            (each.arrival.mean, each.battery_in),
            (each.begin, each.battery_in - waited),
            (each.departure.mean, each.battery_out),
        ]
    return levels


def _curve(axis: _Axis, levels: list[tuple[float, float]], battery: Battery) -> Iterator[Markup]:
    def y(level: float) -> float:
        return _CURVE_TOP + _CURVE * (1 - max(0.0, level) / FULL)

    points = dict.fromkeys(f"{axis.x(moment):.1f} {y(level):.1f}" for moment, level in levels)
    line = "M" + "L".join(points)
    (begin, first), (end, last) = levels[0], levels[-1]
    left, right = axis.x(begin), axis.x(end)
    yield element("path", d=f"{line}V{y(0):.0f}H{left:.1f}z", class_="charged")
    yield element("path", d=line, class_="level")
    yield element("path", d=f"M{left:.1f} {y(battery.minimum):.1f}H{right:.1f}", class_="minimum")
    yield element("text", f"{first:.0f}%", x=left - 5, y=y(first) + 4, class_="end faint")
    yield element("text", f"{round(last)}%", x=right + 5, y=y(last) + 4, class_="faint")
