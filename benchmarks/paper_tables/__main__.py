"""Reruns Tables 6 to 11 of Cheng et al. (2023) and prints them as Markdown."""

from __future__ import annotations

import argparse
import os
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.paper_tables import published, tables
from benchmarks.paper_tables.agreement import agreement, electric
from benchmarks.paper_tables.runs import Options
from benchmarks.paper_tables.speed import speed

PARTS = {
    "6": tables.table_6,
    "7": tables.table_7,
    "8": tables.table_8,
    "9": tables.table_9,
    "10": tables.table_10,
    "11": tables.table_11,
    "speed": speed,
    "random": agreement,
    "electric": electric,
}
_FOLDERS = {"7": "solomon", "8": "solomon", "electric": "evrptw"}  # of public data


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    chosen = args.parts or list(PARTS)
    if unknown := [each for each in chosen if each not in PARTS]:
        parser.error(f"there is no part {unknown[0]}; choose from {', '.join(PARTS)}")
    for name in ("runs", "iterations", "cases"):
        if (value := getattr(args, name)) is not None and value < 1:
            parser.error(f"--{name} must be 1 or more, not {value}")
    for name in chosen:
        if name in _FOLDERS and not (folder := args.data / _FOLDERS[name]).is_dir():
            parser.error(f"part {name} needs {folder}; give --data, or name the other parts")

    options = Options(args.data, args.runs, args.iterations, args.cases)
    print("A cell is robots / metres / cost, of the best run. Seconds are CPU time.")
    for name in chosen:
        print(f"\n## {PARTS[name].__doc__}\n")
        for number, row in enumerate(PARTS[name](options)):
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")
    print(f"\n{time.process_time():.0f} s of CPU in all.")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper_tables", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument(
        "--data",
        type=Path,
        default=Path(os.environ.get("AMR_DISPATCH_DATA", "../shared/data")),
        help="the folder that holds solomon/ and evrptw/ (default: $AMR_DISPATCH_DATA)",
    )
    parser.add_argument(
        "--runs", type=int, help=f"seeds for each figure; the paper has {published.RUNS}"
    )
    parser.add_argument(
        "--iterations", type=int, default=published.ITERATIONS, help="of the paper's method"
    )
    parser.add_argument("--cases", type=int, default=50, help="random cases of each size")
    return parser


if __name__ == "__main__":
    raise SystemExit(main())
