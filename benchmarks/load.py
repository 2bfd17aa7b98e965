"""A large fleet over real DDS: `tools/run python -m benchmarks.load`.

Simulated robots report once a second, in real time, to a dispatcher with a journal. A search is
kept running, operators call services throughout, and now and then the busiest robot breaks down.
The robots time each ask for their way that is granted at once.
"""

from __future__ import annotations

import argparse
import itertools
import os
import random
import re
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from std_msgs.msg import Float64

from amr_dispatch import msg, srv
from amr_dispatch.cli.common import whole_number
from amr_dispatch.ros import qos
from benchmarks.breakable_fleet import GRANT_TIMES
from benchmarks.breakdowns import Breakdowns
from benchmarks.hospitals import generate
from benchmarks.rig import Rig, usage

_CALLS_A_SECOND = 4.0
_ORDERS_A_RUN = 12
_REPEATS = 30
_BETWEEN_FAULTS = 20.0  # seconds
_UNANSWERED = 10.0  # real seconds; such a call counts as having taken this long


def _calls(wards: Sequence[str], rng: random.Random) -> Iterator[tuple[str, Any]]:
    """An order is placed, sent again as by a client in doubt, and cancelled; then a replan.

    After a run of those, the last order is only repeated for a while. A long search can then end,
    and calls meet the largest work that the dispatcher has: taking in a wholly new plan.
    """
    for number in itertools.count(1):
        name, ward = f"extra-{number}", rng.choice(wards)
        order = srv.SubmitRequest.Request(
            id=name, place=ward, weight=1.0, earliest="08:00", latest="12:00"
        )
        yield "submit_request", order
        yield from [("submit_request", order)] * (1 if number % _ORDERS_A_RUN else _REPEATS)
        yield "cancel_request", srv.CancelRequest.Request(request=name)
        yield "replan", srv.Replan.Request()


def measure(folder: Path, robots: int, requests: int, faults: int, seed: int) -> None:
    hospital = generate(requests, seed, robots=robots)
    files = dict(zip(("map", "fleet", "requests"), hospital.write(folder), strict=True))
    rng = random.Random(seed)
    with Rig(folder, files) as rig:
        breakdowns = Breakdowns(rig, {order.id for order in hospital.orders})
        pulses = rig.watch("dispatcher/pulse", msg.Pulse, qos.NEWEST)
        grants = rig.watch(GRANT_TIMES, Float64, qos.FROM_ALL)
        dispatcher = rig.start("dispatcher", {"journal": folder / "journal.sqlite"})
        rig.start("benchmarks.breakable_fleet", {"speed": 1.0})
        rig.wait_for(lambda: breakdowns.has_plan and grants, "a plan, and its first grants")
        calls = _calls([order.place for order in hospital.orders], rng)
        for service, request in itertools.islice(calls, 4):  # lets DDS connect each client
            rig.call(f"dispatcher/{service}", request)

        began, (cpu_before, _) = time.monotonic(), usage(dispatcher.pid)
        delays, first_grant = defaultdict(list), len(grants)
        for period in range(1, faults + 2):
            while time.monotonic() < began + (period - 0.5) * _BETWEEN_FAULTS:
                time.sleep(rng.expovariate(_CALLS_A_SECOND))
                service, request = next(calls)
                searching, asked = pulses[-1].busy, time.monotonic()
                rig.try_call(f"dispatcher/{service}", request, _UNANSWERED)
                if searching:
                    delays[service].append(time.monotonic() - asked)
            if period <= faults:
                breakdowns.break_the_busiest()
        cpu, memory = usage(dispatcher.pid)
        share = (cpu - cpu_before) / (time.monotonic() - began)
        silences = len(set(re.findall(r"(\w+) is silent", dispatcher.output)))

    print(f"{robots} robots, {requests} requests; load average {os.getloadavg()[0]:.1f}")
    print(f"dispatcher: {share:.0%} of a core, {memory:.0f} MB, {silences} robots thought silent")
    for robot, moved, seconds in breakdowns.repairs():
        print(f"{robot} broke down: {moved} requests moved in {seconds:.2f} s")
    for service, times in [*delays.items(), ("all", [*itertools.chain(*delays.values())])]:
        print(f"{service}: {len(times)} calls during searches, {_spread(times)}")
    for what, some in (
        ("as the shift began", grants[:first_grant]),
        ("after that", grants[first_grant:]),
    ):
        times = [each.data for each in some]
        print(f"{len(times)} grants that need not wait, {what}: {_spread(times)}")


def _spread(seconds: Sequence[float]) -> str:
    if not seconds:
        return "no figures"
    median, tail, longest = np.percentile(seconds, [50, 99, 100]) * 1000
    return f"median {median:.0f} ms, 99% within {tail:.0f} ms, longest {longest:.0f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=whole_number(1), default=100)
    parser.add_argument("--requests", type=whole_number(10), default=1000)
    parser.add_argument("--faults", type=whole_number(1, 50), default=10)
    parser.add_argument("--seed", type=whole_number(0), default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), options.robots, options.requests, options.faults, options.seed)


if __name__ == "__main__":
    main()
