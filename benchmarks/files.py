"""Time and memory of reading files: as they grow, and at each limit.

    python -m benchmarks.files [growth] [limits]

Each file is read in a process of its own, under a cap on memory and on CPU time.
"""

from __future__ import annotations

import argparse
import io
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from pathlib import Path

import openpyxl
import scipy.sparse.csgraph  # noqa: F401  (loaded here so that no reading is charged for it)

from amr_dispatch import formats
from amr_dispatch.formats import limits
from amr_dispatch.formats.distance_table import read_distance_table
from amr_dispatch.formats.hospital import hospital_files
from amr_dispatch.formats.warnings import find_warnings
from amr_dispatch.model.calendar import shift_on, shift_problem
from benchmarks.hospitals import generate

MEMORY_CAP = 1024 * limits.MEGABYTE
SECONDS_CAP = 60
USUAL = 1_000  # a large hospital's requests a day, and the places on its map
HEADER = "id,place,weight,earliest,latest\n"

# Its name, which reader takes it, what writes it, and whether it must be refused.
Case = tuple[str, str, Callable[[], str | bytes], bool]


def requests_csv(rows: int) -> str:
    return HEADER + "".join(f"{n},ward_11,2.5,9:{n % 60:02},11:30\n" for n in range(rows))


def map_yaml(places: int) -> str:
    return "".join(
        [
            "places:\n",
            *(f"  p{n}: {{floor: 0, x: {n}, y: {n % 7}}}\n" for n in range(places)),
            "corridors:\n",
            *(f"  - {{from: p{n}, to: p{n + 1}}}\n" for n in range(places - 1)),
        ]
    )


def table_csv(places: int) -> str:
    rows = (f"p{a},{','.join(str(abs(a - b)) for b in range(places))}\n" for a in range(places))
    return f",{','.join(f'p{n}' for n in range(places))}\n{''.join(rows)}"


def sheet(rows: Iterable[str], after: str = "", parts: int = 0) -> bytes:
    """A workbook with those rows of XML. Writing them through openpyxl would take minutes."""
    empty, result = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(empty)
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    xml = (
        f'<worksheet xmlns="{namespace}"><sheetData>{"".join(rows)}</sheetData>{after}</worksheet>'
    )
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, xml if name.endswith("sheet1.xml") else old.read(name))
        for number in range(parts):
            new.writestr(f"part{number}", "")
    return result.getvalue()


def requests_xlsx(rows: int) -> bytes:
    def row(line: str) -> str:
        cells = (f'<c t="str"><v>{cell}</v></c>' for cell in line.split(","))
        return f"<row>{''.join(cells)}</row>"

    return sheet(map(row, requests_csv(rows).splitlines()))


def plan_json(stops: int) -> str:
    stop = {"action": "deliver", "place": "ward_11", "request": "1", "arrival": 1.5}
    return json.dumps({"robots": [{"name": "amr1", "stops": [stop] * stops}]})


def growth_cases() -> Iterator[Case]:
    for size in (USUAL, 10 * USUAL):
        yield f"{size:,} requests, CSV", "requests", lambda n=size: requests_csv(n), False
        yield f"{size:,} requests, workbook", "requests", lambda n=size: requests_xlsx(n), False
        yield f"map of {size:,} places", "map", lambda n=size: map_yaml(n), False
        yield f"`check` of a hospital of {size:,} requests", "check", lambda n=size: str(n), False
    for side in (316, 1000):
        yield f"table of {side**2:,} distances", "table", lambda n=side: table_csv(n), False


def limit_cases() -> Iterator[Case]:
    rows, nest = limits.ROWS, 1_000_000
    laughs = "a0: &a0 [x]\n" + "".join(
        f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)
    )
    stops = f"[{','.join(f'p{n}' for n in range(200))}]"
    lifts = "lifts:\n" + "".join(f"- {{name: l{n}, stops: {stops}}}\n" for n in range(13))
    yield "most rows, CSV", "requests", lambda: requests_csv(rows - 1), False
    yield "most rows, workbook", "requests", lambda: requests_xlsx(rows - 1), False
    yield "most cells", "table", lambda: table_csv(int(limits.CELLS**0.5) - 1), False
    yield "most YAML values", "map", lambda: map_yaml(limits.YAML_VALUES // 13), False
    yield "most plan values", "plan", lambda: plan_json(limits.JSON_VALUES // 5 - 2), False
    refusals: dict[str, tuple[str, Callable[[], str | bytes]]] = {
        "file size": ("requests", lambda: b"x" * (limits.FILE_BYTES + 1)),
        "rows": ("requests", lambda: requests_csv(rows)),
        "lines": ("requests", lambda: HEADER + "\n" * 30_000_000),
        "row length": ("requests", lambda: HEADER + "," * 30_000_000),
        "cells": ("requests", lambda: HEADER + ("12," * 20_000 + "\n") * 500),
        "YAML size": ("map", lambda: b"#" * (limits.YAML_BYTES + 1)),
        "YAML values": ("map", lambda: f"[{'1,' * 4_000_000}]"),
        "YAML aliases that multiply": ("map", lambda: laughs),
        "YAML aliases": ("map", lambda: f"[&a 1,{'*a,' * nest}]"),
        "YAML nesting": ("map", lambda: "[" * nest),
        "pairs of lift stops": ("map", lambda: map_yaml(200) + lifts),
        "plan nesting": ("plan", lambda: "[" * (limits.JSON_VALUES - 1)),
        "plan values": ("plan", lambda: plan_json(300_000)),
        "unpacked size": ("requests", lambda: sheet([" " * limits.UNPACKED_BYTES])),
        "workbook parts": ("requests", lambda: sheet([], parts=100_000)),
        "workbook rows": ("requests", lambda: requests_xlsx(rows)),
        "workbook elements": ("requests", lambda: sheet([f"<row>{'<c/>' * 999}</row>"] * 15_000)),
        "workbook settings": ("requests", lambda: sheet([], "<a/>" * 10 * nest)),
        "workbook nesting": ("requests", lambda: sheet([], "<a>" * nest)),
        "a row far down": ("requests", lambda: sheet(['<row r="2000000000"><c/></row>'])),
        "cells far to the right": ("requests", lambda: sheet(['<row><c r="XFD1"/></row>'] * rows)),
    }
    for name, (reader, make) in refusals.items():
        yield f"past the limit: {name}", reader, make, True


def check_hospital(folder: Path) -> None:
    files = hospital_files(folder / "map.yaml", folder / "fleet.yaml", folder / "requests.csv")
    hospital, day = formats.read_hospital(*files), date(2026, 3, 4)
    shift_problem(*hospital, shift_on(hospital.fleet, None, day))
    find_warnings(hospital, files, day)


def read_under_caps(reader: str, path: Path) -> None:
    """Prints CPU seconds, the process's peak megabytes and any refusal."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP, SECONDS_CAP))
    site, fleet, _ = formats.read_hospital()

    def table() -> object:
        with path.open() as file:
            return read_distance_table(path, tuple(file.readline().strip().split(",")[1:]))

    read = {
        "requests": lambda: formats.read_orders(path, site, fleet),
        "map": lambda: formats.read_map(path),
        "plan": lambda: formats.read_plan(path),
        "table": table,
        "check": lambda: check_hospital(path.parent),
    }[reader]
    began, refusal = time.process_time(), ""
    try:
        read()
    except formats.InputError as error:
        refusal = error.faults[-1].problem
    seconds = time.process_time() - began
    # Unlike getrusage's, this peak is not inherited from the process that made the file.
    status = Path("/proc/self/status").read_text()
    print(json.dumps([seconds, int(status.partition("VmHWM:")[2].split()[0]) / 1024, refusal]))


def measure(case: Case, folder: Path) -> bool:
    name, reader, make, refuse = case
    content, path = make(), folder / "input"
    if reader == "check":
        generate(int(content), seed=1).write(folder)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    command = [sys.executable, "-m", "benchmarks.files", "--read", reader, str(path)]
    # BLAS reserves address space for every core, which would count against the cap.
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=one_thread, check=False)
    if done.returncode:
        print(f"| {name} | | | FAILED with status {done.returncode}: {done.stderr[-200:]!r} |")
        return False
    seconds, megabytes, refusal = json.loads(done.stdout)
    right = bool(refusal) == refuse and (not refuse or "limit" in refusal or "nest" in refusal)
    outcome = ("refused" if refuse else "read") if right else f"WRONG: {refusal or 'read'}"
    print(f"| {name} | {seconds:.2f} | {megabytes:.0f} | {outcome} |", flush=True)
    return right


def main() -> int:
    suites = {"growth": growth_cases, "limits": limit_cases}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help="growth, limits or both")
    parser.add_argument("--read", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.read:
        read_under_caps(args.read[0], Path(args.read[1]))
        return 0
    if not suites.keys() >= set(args.suites):
        parser.error("the suites are growth and limits")
    print("| File | CPU seconds | Peak MB | Outcome |\n|---|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        results = [measure(case, Path(folder)) for name in args.suites for case in suites[name]()]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
