"""Audits seeded days on which everything goes wrong: `python -m benchmarks.worse_days`."""

from __future__ import annotations

import argparse
import logging
import sys
import tempfile
import time
import traceback
from collections import Counter
from functools import partial
from multiprocessing import Pool
from pathlib import Path

from amr_dispatch.dispatch.events import Entry, Event, Output
from amr_dispatch.model.messages import Report
from benchmarks.worse_days.day import WorseDay
from benchmarks.worse_days.trial import Trial

_RAM = Path("/dev/shm")  # a third of a day's time would go on waiting for the disk


def audit_day(seed: int, log: bool = False) -> tuple[list[str], Counter[str]]:
    """Its breaches, in words, and what there is to count."""
    began, counts = time.process_time(), Counter[str]()
    with tempfile.TemporaryDirectory(dir=_RAM if _RAM.is_dir() else None) as folder:
        day = WorseDay(seed, Path(folder))

        def read(event: Event, output: Output, sent: float) -> None:
            if (reply := output.reply) and getattr(reply, "ok", False) and not reply.repeated:
                counts[f"call {type(event).__name__}"] += 1

        def show(entry: Entry) -> None:
            if entry.kind == "alert" and entry.severity != "info":
                counts[f"alert {entry.subject.partition(':')[0]}"] += 1
            if log:
                print(f"{day.trial.now - day.start:8.1f} {entry.kind:8} {entry.text}")

        def show_report(sent: object) -> None:
            if log and isinstance(sent, Report):
                what = f"{sent.robot} {sent.event}: {sent.action} at {sent.place} {sent.requests}"
                print(f"{day.trial.now - day.start:8.1f} {'(truth)':8} {what} {sent.reason}")

        day.trial.on_sent.append(show_report)
        day.trial.on_handled.append(read)
        day.trial.on_entry.append(show)
        for fault in day.trial.world.faults if log else ():
            print(f"{fault.start - day.start:8.1f} to {fault.end - day.start:8.1f}", fault)
        found = []
        try:
            day.run()
        except Exception:
            counts["exceptions"] += 1
            found.append(traceback.format_exc(limit=-4))
    breaches = day.trial.audit.breaches
    found += (f"at {each.moment - day.start:.0f} s, {each.words}" for each in breaches)
    counts.update(_outcomes(day.trial), breaches=len(breaches), days=1)
    counts["milliseconds"] = round(1000 * (time.process_time() - began))
    return [f"seed {seed}: {each}" for each in found], counts


def _outcomes(trial: Trial) -> Counter[str]:
    counts = Counter(orders=len(trial.audit.orders), looks=trial.audit.looks)
    for order in trial.audit.orders.values():
        if order.withdrawn:
            outcome = "cancelled"
        elif order.refused:
            outcome = "not admitted"
        elif not order.deliveries:
            outcome = "undelivered"
        elif order.lateness is None:
            outcome = "carried by hand"
        else:
            outcome = "late" if order.lateness > 0 else "on time"
        counts[outcome] += 1
        counts["late, and warned of"] += outcome == "late" and order.warned
        counts["double doses"] += order.order.direction == "deliver" and len(order.deliveries) > 1
    counts["overrides"] = sum(trial.audit.calls.overrides.values())
    counts["flat batteries"] = sum(robot.body.went_flat for robot in trial.robots.values())
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--log", action="store_true", help="print the faults and the history")
    args = parser.parse_args()
    logging.disable(logging.CRITICAL)
    totals: Counter[str] = Counter(breaches=0, exceptions=0)
    seeds = range(args.first, args.first + args.days)
    with Pool(args.workers) as pool:
        for found, counts in pool.imap(partial(audit_day, log=args.log), seeds):
            totals.update(counts)
            for line in found:
                print(line, flush=True)
    for name, count in sorted(totals.items(), key=lambda each: (" " in each[0], each[0])):
        print(f"{name:28}{count:10,}")
    return int(totals["breaches"] + totals["exceptions"] > 0)


if __name__ == "__main__":
    sys.exit(main())
