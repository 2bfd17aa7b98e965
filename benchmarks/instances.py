"""Public routing instances as Problems. Their units of length and time become metres and seconds.

The data is not part of this project; docs/benchmarks/planner.md says where it comes from.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR, Battery, Fleet, Robot, RobotType, Shift
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Charger, DistanceTable, Place, Pose, Site

DEPOT = "depot"
TYPE = "vehicle"


class BestKnown(NamedTuple):
    robots: int | None  # None where distance alone counts
    distance: float


@dataclass(frozen=True)
class Instance:
    name: str
    read: Callable[[], Problem]
    best: BestKnown | None = None


class _Node(NamedTuple):
    name: str
    x: float
    y: float
    demand: float
    earliest: float
    latest: float
    service: float
    ready: float | None = None


def multitrip(data: Path) -> Iterator[Instance]:
    for path in sorted((data / "multitrip").glob("*.vrp")):
        cost = re.search(r"Cost:? *(\d+)", path.with_suffix(".sol").read_text())
        best = BestKnown(None, int(cost[1]) / 10) if cost else None
        yield Instance(path.stem, partial(read_multitrip, path), best)


def solomon(data: Path, folder: str = "solomon") -> Iterator[Instance]:
    for name, best in _best_known(data / folder / "best_known.csv"):
        yield Instance(name, partial(read_solomon, data / folder / f"{name}.txt"), best)


def homberger(data: Path) -> Iterator[Instance]:
    return solomon(data, "homberger")


def li_lim(data: Path, large: bool = False) -> Iterator[Instance]:
    for name, best in _best_known(data / "lilim" / "best_known.csv"):
        if ("_" in name) == large:
            yield Instance(name, partial(read_li_lim, data / "lilim" / f"{name}.txt"), best)


def dial_a_ride(data: Path) -> Iterator[Instance]:
    for name, best in _best_known(data / "darp" / "best_known.csv"):
        read = partial(read_dial_a_ride, data / "darp" / f"{name}.txt")
        yield Instance(name, read, BestKnown(None, best.distance))


def electric_small(data: Path) -> Iterator[Instance]:
    for name, best in _best_known(data / "evrptw" / "best_known_small.csv"):
        yield Instance(name, partial(read_electric, data / "evrptw" / f"{name}.txt"), best)


def electric(data: Path) -> Iterator[Instance]:
    for name, best in _best_known(data / "evrptw" / "best_known_100.csv"):
        stem = f"{name.lower()}_21"
        yield Instance(stem, partial(read_electric, data / "evrptw" / f"{stem}.txt"), best)


def read_multitrip(path: Path) -> Problem:
    """Many trips, release times, a fixed fleet at no cost, and arcs truncated to one decimal."""
    text = path.read_text()
    header = dict(re.findall(r"^(\w+): *(\S+)", text, re.MULTILINE))
    sections = {
        name: [[float(field) for field in row.split()[1:]] for row in rows.splitlines()]
        for name, rows in re.findall(r"^(\w+)_SECTION\s*\n((?:\d.*\n)+)", text, re.MULTILINE)
    }
    columns = [sections[name] for name in ("NODE_COORD", "DEMAND", "TIME_WINDOW", "RELEASE_TIME")]
    service = float(header["SERVICE_TIME"])
    nodes = [
        _Node(str(number), x, y, demand, earliest, latest, service, ready)
        for number, ((x, y), (demand,), (earliest, latest), (ready,)) in enumerate(
            zip(*columns, strict=True)
        )
    ]
    kind = RobotType(TYPE, DEPOT, float(header["CAPACITY"]), speed=1.0, per_metre=1.0)
    return _problem(path.stem, kind, int(header["VEHICLES"]), nodes, truncate=True)


def read_solomon(path: Path) -> Problem:
    """Single trips; the fewest vehicles, then the least distance. Homberger's files are alike."""
    rows = [line.split() for line in path.read_text().splitlines()]
    (vehicles, capacity), *customers = (row for row in rows if row and row[0].isdigit())
    nodes = [_Node(row[0], *map(float, row[1:])) for row in customers]
    return _problem(path.stem, _single_trip(float(capacity), len(nodes)), int(vehicles), nodes)


def read_electric(path: Path) -> Problem:
    """As Solomon's, with partial charging at stations that never run out of plugs."""
    text = path.read_text()
    value = {key: float(each) for key, each in re.findall(r"^(\w) .*/(.+)/", text, re.MULTILINE)}
    by_kind: dict[str, list[_Node]] = {"d": [], "f": [], "c": []}
    for row in map(str.split, text.splitlines()):
        if len(row) == 8 and row[1] in by_kind:
            by_kind[row[1]].append(_Node(row[0], *map(float, row[2:])))
    percent_an_hour = FULL / value["Q"] * SECONDS_AN_HOUR  # for one unit of energy a second
    battery = Battery(
        drain_moving=value["r"] * value["v"] * percent_an_hour,
        drain_still=0.0,
        charge_rate=percent_an_hour / value["g"],
    )
    nodes = by_kind["d"] + by_kind["c"]
    kind = _single_trip(value["C"], len(nodes), value["v"], battery)
    return _problem(path.stem, kind, min(30, len(by_kind["c"])), nodes, stations=by_kind["f"])


def read_li_lim(path: Path) -> Problem:
    """Jobs from place to place; the fewest vehicles, then the least distance."""
    (vehicles, capacity, _), *rows = filter(None, map(str.split, path.read_text().splitlines()))
    nodes = [_Node(row[0], *map(float, row[1:7])) for row in rows]
    problem = _problem(path.stem, _single_trip(float(capacity), len(nodes)), int(vehicles), nodes)
    return _paired(problem, [(row[0], row[8]) for row in rows if row[8] != "0"])


def read_dial_a_ride(path: Path) -> Problem:
    """Jobs with a ride limit, and a fixed fleet at no cost. The longest route is the shift."""
    header, *rows = filter(None, map(str.split, path.read_text().splitlines()))
    vehicles, stops, duration, capacity, max_ride = map(int, header)
    nodes = [
        _Node(name, float(x), float(y), float(load), float(earliest), float(latest), float(service))
        for name, x, y, service, load, earliest, latest in rows[: stops + 1]
    ]
    nodes[0] = nodes[0]._replace(latest=duration)
    kind = RobotType(TYPE, DEPOT, capacity, 1.0, per_metre=1.0, max_trips=1, max_ride=max_ride)
    jobs = stops // 2
    pairs = [(str(number), str(number + jobs)) for number in range(1, jobs + 1)]
    return _paired(_problem(path.stem, kind, vehicles, nodes), pairs)


def _paired(problem: Problem, pairs: Sequence[tuple[str, str]]) -> Problem:
    """Makes one job of each two requests: its pickup and its delivery."""
    jobs = tuple(
        replace(
            problem.by_id[second],
            weight=pickup.weight,
            origin=pickup.place,
            ready=pickup.earliest,
            pickup_by=pickup.latest,
            pickup_service=pickup.service,
        )
        for first, second in pairs
        for pickup in [problem.by_id[first]]
    )
    return replace(problem, requests=jobs)


def _single_trip(
    capacity: float, nodes: int, speed: float = 1.0, battery: Battery | None = None
) -> RobotType:
    per_shift = 10_000.0 if nodes < 200 else 100_000.0  # more than any plan's whole distance
    return RobotType(
        TYPE,
        DEPOT,
        capacity,
        speed,
        per_shift=per_shift,
        per_metre=1.0,
        battery=battery,
        max_trips=1,
    )


def _problem(
    name: str,
    kind: RobotType,
    vehicles: int,
    nodes: Sequence[_Node],
    stations: Sequence[_Node] = (),
    truncate: bool = False,
) -> Problem:
    """The first node is the depot, and its deadline ends the shift."""
    depot, *customers = nodes
    everywhere = [depot._replace(name=DEPOT), *customers, *stations]
    points = np.array([(node.x, node.y) for node in everywhere])
    metres = np.linalg.norm(points[:, None] - points[None], axis=2)
    site = Site(
        name,
        floors={"0": 0},
        places={node.name: Place(node.name, "0", Pose(node.x, node.y)) for node in everywhere},
        chargers=tuple(Charger(node.name, plugs=vehicles) for node in stations),
        table=DistanceTable(
            tuple(node.name for node in everywhere),
            np.floor(metres * 10) / 10 if truncate else metres,
        ),
    )
    robots = tuple(Robot(f"v{number + 1}", TYPE) for number in range(vehicles))
    fleet = Fleet(0.95, (Shift("all", time(0), time(0)),), {TYPE: kind}, robots, "UTC")
    requests = tuple(
        Request(
            node.name,
            node.name,
            node.demand,
            node.earliest,
            node.latest,
            TYPE,
            node.service,
            node.ready,
        )
        for node in customers
    )
    return Problem.whole_shift(site, fleet, requests, depot.latest)


def _best_known(path: Path) -> Iterator[tuple[str, BestKnown]]:
    _, *rows = csv.reader(path.read_text().splitlines())
    for name, vehicles, distance in filter(None, rows):
        yield name, BestKnown(int(vehicles), float(distance))
