"""Adds up simulated shifts."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from amr_dispatch.model.request import PRIORITIES, priority_name
from amr_dispatch.sim.hits import Hit
from amr_dispatch.sim.shift import ShiftResult

VERSION = 1


class Totals:
    def __init__(self, on_time: float, shift_length: float, faults: Sequence[str] = ()) -> None:
        """`faults` names those of the scenario, in its order."""
        self._hits: list[tuple[str, list[Hit]]] = [(name, []) for name in faults]
        self._promise, self._shift_length = on_time, shift_length
        self._runs = 0
        self._counts: Counter[str] = Counter()
        self._waited: dict[str, float] = defaultdict(float)
        self._lateness: list[float] = []
        self._on_time: Counter[str] = Counter()  # by id, of the promised requests
        self._promised: Counter[str] = Counter()
        self._ordered: dict[str, Counter[str]] = defaultdict(Counter)  # by priority
        self._order_to_arrival: dict[str, list[float]] = defaultdict(list)
        self._robots: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))

    def add(self, result: ShiftResult) -> None:
        self._runs += 1
        self._counts["replans"] += result.replans
        self._counts["collisions"] += len(result.collisions)
        for (_, hits), hit in zip(self._hits, result.hits, strict=False):
            hits.append(hit)
        for fate in result.fates:
            state, id = fate.record.state, fate.record.id
            punctual = state == "delivered" and fate.lateness is not None and fate.lateness <= 0
            self._counts.update(requests=1, on_time=punctual)
            self._counts[state] += 1
            self._counts["rides_over"] += fate.ride_over
            request = fate.record.request
            if request.ordered is not None:
                priority = priority_name(request.priority)
                self._ordered[priority].update(requests=1, on_time=punctual)
                if state == "delivered" and fate.lateness is not None:
                    arrival = request.latest + fate.lateness
                    self._order_to_arrival[priority].append(arrival - request.ordered)
            if state == "delivered" and fate.lateness is not None and fate.lateness > 0:
                self._lateness.append(fate.lateness)
            if fate.promised is not None and fate.promised >= self._promise - 1e-6:
                self._promised[id] += 1
                self._on_time[id] += punctual
        for robot in result.robots:
            self._counts.update(flat_batteries=robot.went_flat, charges=robot.charges)
            for where, seconds in robot.waited.items():
                self._waited[where] += seconds
            use = self._robots[robot.name]
            use["trips"] += robot.trips
            use["metres"] += robot.metres
            use["charges"] += robot.charges
            use["busy_share"] += robot.busy / self._shift_length

    def data(self) -> dict[str, Any]:
        """Counts and metres are totals over all runs; each robot's figures are means a run."""
        counts, late = self._counts, self._lateness
        shares = {id: self._on_time[id] / runs for id, runs in self._promised.items()}
        worst = min(shares, key=shares.__getitem__, default=None)
        ended = ("delivered", "stranded", "unserved", "returned")
        return {
            "version": VERSION,
            "runs": self._runs,
            "requests": counts["requests"],
            "on_time": counts["on_time"],
            **{state: counts[state] for state in ended},
            "unfinished": counts["requests"] - sum(counts[state] for state in ended),
            "flat_batteries": counts["flat_batteries"],
            "collisions": counts["collisions"],
            "replans": counts["replans"],
            "charges": counts["charges"],
            "metres": round(sum(use["metres"] for use in self._robots.values()), 1),
            "waited": round(sum(self._waited.values()), 1),
            "waited_at": {
                where: round(seconds, 1)
                for where, seconds in sorted(self._waited.items(), key=lambda each: -each[1])
                if seconds >= 0.05
            },
            "mean_lateness": round(sum(late) / len(late), 1) if late else 0.0,
            "max_lateness": round(max(late, default=0.0), 1),
            "rides_over": counts["rides_over"],
            "order_to_arrival": {
                name: self._times(name) for name in PRIORITIES if name in self._ordered
            },
            "faults": [
                {
                    "fault": name,
                    "runs_hit": sum(bool(hit.robots) for hit in hits),
                    "robots": sorted({robot for hit in hits for robot in hit.robots}),
                    "requests": sorted({id for hit in hits for id in hit.requests}),
                }
                for name, hits in self._hits
            ],
            "promise": self._promise,
            "promised": sum(self._promised.values()),
            "promised_on_time": sum(self._on_time.values()),
            "worst_promised": worst and {"request": worst, "on_time_share": shares[worst]},
            "robots": [
                {"name": name, **{key: round(each / self._runs, 3) for key, each in use.items()}}
                for name, use in self._robots.items()
            ],
        }

    def _times(self, priority: str) -> dict[str, Any]:
        seconds = self._order_to_arrival[priority]
        median, p95 = (
            np.percentile(seconds, (50, 95)).round(1).tolist() if seconds else (None, None)
        )
        return {**self._ordered[priority], "delivered": len(seconds), "median": median, "p95": p95}
