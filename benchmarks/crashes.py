"""Kills the dispatcher at random moments of a shift: `tools/run python -m benchmarks.crashes`.

The dispatcher and the simulated fleet are processes on real DDS. The robots drive on while the
dispatcher is down, and requests are submitted until the moment of each kill.
"""

from __future__ import annotations

import argparse
import contextlib
import itertools
import random
import tempfile
import threading
import time
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from amr_dispatch import msg, srv
from amr_dispatch.cli.common import whole_number
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.journal.store import JournalReader
from amr_dispatch.ros import qos
from benchmarks.hospitals import generate
from benchmarks.programs import Program
from benchmarks.rig import Rig

START = datetime(2030, 1, 7, 8)
_LONGEST_LIFE = 1.5  # real seconds, from its first answer


@dataclass(frozen=True)
class Outcome:
    acknowledged: int
    requests: int
    delivered: int
    on_time: int
    kills_with_cargo_aboard: int
    faults: list[str]


class _Run:
    def __init__(self, rig: Rig, crashes: int, seed: int) -> None:
        self._rig, self._rng = rig, random.Random(seed)
        hospital = generate(max(10, crashes), seed, robots=4)
        # Every window opens at once, so that robots are at work whenever a kill comes.
        self._wards = [order.place for order in hospital.orders]
        map_file, fleet_file, requests_file = hospital.write(rig.folder)
        rows = (f"{n},{ward},2,08:00,12:00" for n, ward in enumerate(self._wards))
        requests_file.write_text("\n".join(["id,place,weight,earliest,latest", *rows]))
        self._journal = rig.folder / "journal.sqlite"
        rig.parameters |= {
            "map": map_file,
            "fleet": fleet_file,
            "requests": requests_file,
            "journal": self._journal,
            "start_time": START.isoformat(),
            "search_time": 0.2,
            "repair_time": 0.05,
        }
        names = [robot.name for robot in hospital.fleet.robots]
        self._arrivals = [rig.watch(f"{n}/arrival", msg.Arrival, qos.RELIABLE) for n in names]
        self._pulses = rig.watch("dispatcher/pulse", msg.Pulse, qos.NEWEST)
        self._plans = rig.watch("dispatcher/plan", msg.Plan)
        self._ids = (f"extra-{number}" for number in itertools.count())
        self._acknowledged: list[str] = []
        self._kills_with_cargo = 0
        self._faults: list[str] = []
        rig.start("sim_fleet", {"speed": 300.0, "slow_speed": 20.0, "seed": seed})

    def crash_once(self) -> None:
        plans, chance = len(self._plans), self._rng.random()
        dispatcher = self._rig.start("dispatcher")
        if not plans:  # the first lives until robots are under way, so that kills have a stake
            self._rig.wait_for(lambda: "was loaded on" in dispatcher.output, "a loading")
            self._submit_until_killed(dispatcher)
        elif chance < 0.2:  # while it rebuilds from its journal
            self._rig.wait_for(lambda: "journal at" in dispatcher.output, "the journal")
            time.sleep(self._rng.uniform(0.0, 0.3))
            dispatcher.kill()
        else:
            if chance < 0.6:  # on a slow machine its planner would never get as far
                self._submit_one()
                self._rig.wait_for(lambda: len(self._plans) > plans, "a plan")
            self._submit_until_killed(dispatcher)
        if dispatcher.wait() != -9:
            self._faults.append(f"the dispatcher ended by itself: {dispatcher.output[-2000:]}")
        kept = self._requests()
        self._kills_with_cargo += any(each.state == "aboard" for each in kept.values())
        self._faults += [f"{key} was lost" for key in self._acknowledged if key not in kept]

    def finish(self) -> Outcome:
        self._rig.start("dispatcher")
        with contextlib.suppress(TimeoutError):
            self._rig.wait_for(self._all_closed, patience=900.0)
        kept = self._requests()
        handovers = Counter(
            request
            for arrival in itertools.chain(*self._arrivals)
            if (arrival.event, arrival.action) == ("finished", "deliver")
            for request in arrival.requests
        )
        self._faults += [
            f"{key} is {each.state}, and robots handed it over {handovers[key]} times"
            for key, each in kept.items()
            if (each.state, handovers[key]) != ("delivered", 1)
        ]
        self._faults += [each.output for each in self._rig.programs if "Traceback" in each.output]
        return Outcome(
            len(self._acknowledged),
            len(kept),
            sum(each.state == "delivered" for each in kept.values()),
            sum(each.late is False for each in kept.values()),
            self._kills_with_cargo,
            self._faults,
        )

    def _submit_until_killed(self, dispatcher: Program) -> None:
        self._submit_one()
        killer = threading.Timer(self._rng.uniform(0.0, _LONGEST_LIFE), dispatcher.kill)
        killer.start()
        while killer.is_alive():
            killer.join(self._rng.uniform(0.0, 1.0))
            self._submit(self._new_request())

    def _submit_one(self) -> None:
        request = self._new_request()
        self._rig.wait_for(lambda: self._submit(request), "the dispatcher to take a request")

    def _new_request(self) -> srv.SubmitRequest.Request:
        now = START + timedelta(seconds=self._pulses[-1].stamp.sec if self._pulses else 0)
        return srv.SubmitRequest.Request(
            id=next(self._ids),
            place=self._rng.choice(self._wards),
            weight=1.0,
            earliest=now.isoformat(),
            latest=(now + timedelta(hours=2)).isoformat(),
        )

    def _submit(self, request: srv.SubmitRequest.Request) -> bool:
        answer = self._rig.try_call("dispatcher/submit_request", request, timeout=0.5)
        if answer is None or not answer.accepted:
            return False
        self._acknowledged.append(answer.request)
        return True

    def _all_closed(self) -> bool:
        time.sleep(0.5)
        kept = self._requests().values()
        return bool(kept) and not any(each.is_open for each in kept)

    def _requests(self) -> dict[str, RequestRecord]:
        with contextlib.closing(JournalReader(self._journal)) as reader:
            return {each.key: each for each in reader.requests()}


def crash_repeatedly(folder: Path, crashes: int, seed: int) -> Outcome:
    with Rig(folder) as rig:
        run = _Run(rig, crashes, seed)
        for _ in range(crashes):
            run.crash_once()
        return run.finish()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--crashes", type=whole_number(1), default=50)
    parser.add_argument("--seed", type=whole_number(0), default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcome = crash_repeatedly(Path(folder), options.crashes, options.seed)
    print(f"{options.crashes} kills, {outcome.kills_with_cargo_aboard} of them with cargo aboard")
    print(f"{outcome.acknowledged} submissions acknowledged")
    print(f"delivered {outcome.delivered} of {outcome.requests}, {outcome.on_time} on time")
    print("\n".join(outcome.faults) or "nothing lost, and nothing handed over twice")
    return 1 if outcome.faults else 0


if __name__ == "__main__":
    raise SystemExit(main())
