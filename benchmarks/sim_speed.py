"""The cost of a simulated shift beside another version's: `python -m benchmarks.sim_speed OTHER`.

OTHER is that version's `amr-dispatch` command. Each simulates its own bundled hospital, in turn.
"""

from __future__ import annotations

import argparse
import resource
import shlex
import statistics
import subprocess

_SIMULATE = ("simulate", "--date", "2026-03-04", "--json")


def processor_seconds(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=shlex.split)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    print("| Shifts | This version, s | The other, s | Ratio |")
    for runs in (1, 5):  # the first plan is searched once, however many shifts follow
        options = [*_SIMULATE, f"--runs={runs}"]
        rounds = [
            [processor_seconds([*each, *options]) for each in (["amr-dispatch"], args.other)]
            for _ in range(args.repeats)
        ]
        ours, theirs = map(statistics.median, zip(*rounds, strict=True))
        print(f"| {runs} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
