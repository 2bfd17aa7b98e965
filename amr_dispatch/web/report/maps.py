"""The routes, drawn on each floor's map or, without coordinates, on a diagram of the floors."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from amr_dispatch.model.site import Site
from amr_dispatch.model.timing import TimedRoute
from amr_dispatch.web.report.facts import COLOURS, Facts, colour, handovers
from amr_dispatch.web.report.markup import Markup, element, svg

Point = tuple[float, float]
Edge = tuple[str, str]
Box = tuple[float, float, float, float]

_NARROW, _WIDE = 470.0, 960.0  # half of the page, and all of it
_MARGIN = 34.0
_PLACES_A_ROW = 10
_MOST_CHAINED = 500
_LETTER = 6.0  # about the width of one in a label


@dataclass(frozen=True)
class _Panel:
    title: str
    width: float
    height: float
    points: dict[str, Point]
    backdrop: tuple[Markup, ...] = ()


def route_maps(facts: Facts) -> Iterator[Markup]:
    """Radio buttons pick one robot's route, through the style sheet alone."""
    site, routes = facts.problem.site, facts.audit.routes
    drawn = all(place.pose for place in site.places.values()) and (
        site.table is None or len({place.floor for place in site.places.values()}) == 1
    )
    ways = [_way(facts, route, by_corridor=drawn) for route in routes]
    visited = {place for way in ways for edge in way for place in edge}
    visited |= {each.stop.place for route in routes for each in route.stops}
    panels = (
        list(_floor_plans(site, visited)) if drawn else [_diagram(site, _chain(facts, visited))]
    )
    few = len(routes) <= COLOURS

    caption = "A circle gives the number of requests at a place."
    if not drawn:
        caption = "This is a diagram of the floors, not a map: it has no scale. " + caption
    if not few:
        caption += " The busier a way, the thicker its line."
    yield element("p", caption, class_="note")
    yield element("style", Markup("".join(map(_picking_rules, range(len(routes))))))
    yield _choice("all", "All robots", None, checked=True)
    for number, route in enumerate(routes):
        yield _choice(str(number), route.robot, colour(number), keyed=few)
    traffic = None if few else sum(ways, Counter())
    figures = (_figure(facts, panel, ways, traffic) for panel in panels)
    yield element("div", figures, class_="maps" if few else "maps many")


def _picking_rules(number: int) -> str:
    picked = f"#pick-{number}:checked~.maps"
    return f"{picked} .robot-{number}{{display:inline}}"


def _choice(
    key: str, text: str, class_: str | None, checked: bool = False, keyed: bool = False
) -> Markup:
    line = element("path", d="M0 5H26", class_="route")
    swatch = element("svg", line, viewBox="0 0 26 10", class_=class_, aria_hidden="true")
    button = element(
        "input", type="radio", name="robot", id=f"pick-{key}", checked="" if checked else None
    )
    label = element(
        "label",
        swatch if keyed else None,
        text,
        for_=f"pick-{key}",
        class_="keyed" if keyed else None,
    )
    return Markup(button + label)


def _way(facts: Facts, route: TimedRoute, by_corridor: bool) -> Counter[Edge]:
    """How often a robot passes between two places, in either direction."""
    travel = facts.problem.travel(facts.problem.fleet.type_of(route.robot))
    places = [facts.start_of(route).place, *(each.stop.place for each in route.stops)]
    edges: Counter[Edge] = Counter()
    for leg in pairwise(places):
        steps = travel.path(*leg) if by_corridor else []
        for first, second in [(step.origin, step.destination) for step in steps] or [leg]:
            if first != second:
                edges[min(first, second), max(first, second)] += 1
    return edges


def _floor_plans(site: Site, visited: set[str]) -> Iterator[_Panel]:
    """The floors that robots visit, all at one scale."""
    poses = {name: place.pose for name, place in site.places.items() if place.pose}
    xs, ys = [pose.x for pose in poses.values()], [pose.y for pose in poses.values()]
    across, down = max(max(xs) - min(xs), 1e-3), max(max(ys) - min(ys), 1e-3)
    crowd = max(Counter(place.floor for place in site.places.values()).values())
    width = _NARROW if crowd <= 30 and len(site.floors) > 1 else _WIDE
    scale = min((width - 2 * _MARGIN) / across, 0.55 * width / down)
    left, top = min(xs) - (width / scale - across) / 2, max(ys) + _MARGIN / scale
    height = down * scale + 2 * _MARGIN + 10
    for floor in site.floors:
        points = {
            name: ((pose.x - left) * scale, (top - pose.y) * scale)
            for name, pose in poses.items()
            if site.places[name].floor == floor
        }
        if not visited.isdisjoint(points):
            corridors = ((each.origin, each.destination) for each in site.corridors)
            halls = element("path", d=_segments(points, corridors), class_="corridor")
            yield _Panel(f"Floor {floor}", width, height, points, (halls, _ruler(scale, height)))


def _ruler(scale: float, height: float) -> Markup:
    power = 10 ** math.floor(math.log10(80 / scale))
    metres = max(step * power for step in (1, 2, 5) if step * power * scale <= 80.01)
    bar = element("path", d=f"M10 {height - 13:.0f}v4h{metres * scale:.1f}v-4", class_="ruler")
    text = element("text", f"{metres:g} m", x=15 + metres * scale, y=height - 7, class_="faint")
    return Markup(bar + text)


def _chain(facts: Facts, visited: set[str]) -> list[str]:
    """The places in nearest-neighbour order, so that a tower's wards come together."""
    names = [name for name in facts.problem.site.places if name in visited]
    if not 0 < len(names) <= _MOST_CHAINED:
        return names
    travel = facts.problem.travel(facts.problem.fleet.type_of(facts.audit.routes[0].robot))
    metres = travel.matrices(names).distance
    chain, rest = [0], list(range(1, len(names)))
    while rest:
        chain.append(rest.pop(int(metres[chain[-1], rest].argmin())))
    return [names[number] for number in chain]


def _diagram(site: Site, chain: list[str]) -> _Panel:
    """A band for each floor, the top one first. From left to right, places follow the chain."""
    points: dict[str, Point] = {}
    backdrop = []
    top = 6.0
    for floor in reversed(list(site.floors)):
        ranks = [rank for rank, name in enumerate(chain) if site.places[name].floor == floor]
        if not ranks:
            continue
        lines = math.ceil(len(ranks) / _PLACES_A_ROW)
        for line in range(lines):
            row, column = ranks[line::lines], -1
            for position, rank in enumerate(row):
                wanted = max(column + 1, rank * _PLACES_A_ROW // len(chain))
                column = min(wanted, _PLACES_A_ROW - len(row) + position)
                x = 90 + (column + 0.5) * (_WIDE - 100) / _PLACES_A_ROW
                points[chain[rank]] = (x, top + 30 + 48 * line)
        height = 48 * lines
        backdrop += [
            element("rect", x=6, y=top, width=_WIDE - 12, height=height, class_="storey"),
            element("text", f"Floor {floor}", x=14, y=top + 28, class_="name"),
        ]
        top += height + 6
    return _Panel("All floors", _WIDE, top, points, tuple(backdrop))


def _segments(points: dict[str, Point], edges: Iterable[Edge]) -> str:
    return "".join(
        "M{:.0f} {:.0f}L{:.0f} {:.0f}".format(*points[first], *points[second])
        for first, second in edges
        if first in points and second in points
    )


def _figure(
    facts: Facts, panel: _Panel, ways: list[Counter[Edge]], traffic: Counter[Edge] | None
) -> Markup:
    routes = facts.audit.routes
    layers = list(panel.backdrop)
    if traffic:
        layers.append(element("g", _traffic(panel, traffic), class_="everyone"))
    counts = [Counter(each.stop.place for each in handovers(route)) for route in routes]
    for number, way in enumerate(ways):
        # A diagonal shift puts routes that share a corridor side by side.
        shift = 0.0 if traffic is not None else (number - (len(ways) - 1) / 2) * 3
        if segments := _segments(panel.points, way):
            moved = f"translate({shift:g} {shift:g})"
            classes = f"route robot robot-{number} {colour(number)}"
            layers.append(element("path", d=segments, transform=moved, class_=classes))
    served = sum(counts, Counter())
    dots = _segments(panel.points, ((place, place) for place in served))
    layers.append(element("path", d=dots, class_="place"))
    layers += _landmarks(facts, panel, served)
    layers.append(element("g", _badges(panel, served), class_="everyone"))
    for number, count in enumerate(counts):
        if badges := list(_badges(panel, count)):
            layers.append(element("g", badges, class_=f"alone robot-{number}"))
    picture = svg(panel.width, panel.height, f"Routes: {panel.title}", layers)
    wide = "wide" if panel.width == _WIDE else None
    return element("figure", element("figcaption", panel.title), picture, class_=wide)


def _traffic(panel: _Panel, traffic: Counter[Edge]) -> Iterator[Markup]:
    most = max(traffic.values())
    by_width: dict[float, list[Edge]] = {}
    for edge, passes in traffic.items():
        by_width.setdefault(round(2 + 14 * math.sqrt(passes / most)) / 2, []).append(edge)
    for width, edges in by_width.items():
        if segments := _segments(panel.points, edges):
            yield element("path", d=segments, stroke_width=width, class_="traffic")


def _badges(panel: _Panel, counts: Counter[str]) -> Iterator[Markup]:
    for place, count in counts.items():
        if place in panel.points:
            x, y = panel.points[place]
            yield element("circle", element("title", place), cx=x, cy=y, r=8, class_="stop")
            yield element("text", str(count), x=x, y=y + 3.5, class_="middle count")


def _landmarks(facts: Facts, panel: _Panel, served: Counter[str]) -> Iterator[Markup]:
    """Depots, chargers and lifts, and a label wherever one fits without hiding another."""
    site = facts.problem.site
    notes: dict[str, list[str]] = {}
    for depot in dict.fromkeys(kind.depot for kind in facts.problem.fleet.types.values()):
        notes[depot] = [depot]
    for lift in site.lifts:
        for stop in lift.stops:
            notes.setdefault(stop, []).append(f"lift {lift.name}")
    for charger in site.chargers:
        notes.setdefault(charger.place, []).append("charger")
    labels = {place: ", ".join(texts) for place, texts in notes.items() if place in panel.points}
    depots = {kind.depot for kind in facts.problem.fleet.types.values()}
    for place in labels:
        x, y = panel.points[place]
        kind = "depot" if place in depots else "charge" if site.charger_at(place) else "lift"
        title = element("title", place)
        yield element("rect", title, x=x - 6, y=y - 6, width=12, height=12, rx=2, class_=kind)
    labels |= {place: place for place in served if place in panel.points and place not in labels}

    taken = [(x - 8, y - 8, x + 8, y + 8) for x, y in map(panel.points.__getitem__, labels)]
    halls = [
        _box_around(panel.points[each.origin], panel.points[each.destination])
        for each in site.corridors
        if each.origin in panel.points and each.destination in panel.points
    ]
    for place, text in labels.items():
        point = panel.points[place]
        if box := _room_for(text, point, panel, taken + halls) or _room_for(
            text, point, panel, taken
        ):
            taken.append(box)
            yield element("text", text, x=(box[0] + box[2]) / 2, y=box[3] - 2, class_="label")


def _box_around(first: Point, second: Point) -> Box:
    (left, right), (top, bottom) = map(sorted, zip(first, second, strict=True))
    return left - 2, top - 2, right + 2, bottom + 2


def _room_for(text: str, point: Point, panel: _Panel, taken: list[Box]) -> Box | None:
    (x, y), half = point, len(text) * _LETTER / 2
    for dx, dy in ((0, -16), (0, 16), (half + 11, 0), (-half - 11, 0)):
        left, top, right, bottom = box = (x + dx - half, y + dy - 6, x + dx + half, y + dy + 6)
        inside = left >= 0 and right <= panel.width and top >= 0 and bottom <= panel.height
        if inside and not any(
            left < other[2] and other[0] < right and top < other[3] and other[1] < bottom
            for other in taken
        ):
            return box
    return None
