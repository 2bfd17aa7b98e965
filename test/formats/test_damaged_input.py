"""Damaged input is read, or refused with our own error. It never gives a traceback."""

import random
import re
from datetime import date
from pathlib import Path

import pytest

from amr_dispatch import formats
from amr_dispatch.formats.hospital import hospital_files
from amr_dispatch.formats.warnings import find_warnings
from amr_dispatch.model.calendar import shift_on, shift_problem
from amr_dispatch.model.checker import check
from support.small_files import write
from support.workbooks import with_part, workbook

SAMPLES = Path(__file__).parent / "samples" / "v1"
SCRAPS = [
    *(each.encode() for each in "[]{},:;\"'\n\t\0#&*!|-%<>²٣\u2028\ufeff"),
    *(b"", b"\xff", b"\xc3", b"nan", b"1e999", b"-0", b"0", b"1e9", b"1e-300", b"9" * 5000),
    *(b"*a", b"&a ", b"<<: ", b"[]", b"{}", b"~", b"? ", b"\\ud800", b'"\\U0011ffff"', b"%YAML 9"),
    *(b"24:00", b"31/02/2026", b"9999-12-31", b"2999-12-31", b"1971-01-01", b"pharmacy", b"1,250"),
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 2)):
        words = list(re.finditer(rb"[\w.]+|.|\n", data)) or [re.match(b"", data)]
        start, end = rng.choice(words).span()
        other = rng.choice(words)[0]
        data = rng.choices(
            [
                data[:start] + rng.choice(SCRAPS) + data[end:],
                data[:start] + rng.choice(SCRAPS) + data[start:],
                data[:start] + other + data[end:],
                data[:start] + data[start + rng.randint(1, 60) :],
                data[:start],
            ],
            weights=[6, 3, 4, 2, 1],
        )[0]
    return data


def use_everything(folder, map_name):
    files = hospital_files(folder / map_name, folder / "fleet.yaml", folder / "requests.csv")
    hospital = formats.read_hospital(*files)
    find_warnings(hospital, files, date(2026, 3, 4))
    problem = shift_problem(*hospital, shift_on(hospital.fleet, None, date(2026, 3, 4)))
    check(problem, formats.read_plan(folder / "plan.json").plan)


def count_refusals(attempt, original, tries):
    refused = 0
    for seed in range(tries):
        try:
            attempt(damaged(original, random.Random(seed)))
        except formats.InputError as error:
            refused += 1
            assert all(fault.file and fault.problem and fault.remedy for fault in error.faults)
            assert len(str(error).splitlines()) == len(error.faults)
    return refused


@pytest.mark.parametrize(
    "name", ["map.yaml", "fleet.yaml", "requests.csv", "distances.csv", "plan.json"]
)
def test_a_damaged_file(tmp_path, name, tries=200):
    for each in SAMPLES.iterdir():
        write(tmp_path, each.name, each.read_bytes())

    def attempt(data):
        write(tmp_path, name, data)
        use_everything(tmp_path, "table_map.yaml" if name == "distances.csv" else "map.yaml")

    assert 0 < count_refusals(attempt, (SAMPLES / name).read_bytes(), tries) < tries


@pytest.mark.parametrize("part", [None, "xl/workbook.xml", "xl/worksheets/sheet1.xml"])
def test_a_damaged_workbook(read, part, tries=40):
    header = ["id", "place", "weight", "earliest", "latest"]
    good = workbook([header, [1, "ward_1", 2.5, 0.375, date(2026, 3, 4)]])
    parts = []
    with_part(good, lambda xml: parts.append(xml) or xml, part)

    def attempt(data):
        read(with_part(good, lambda _: data, part) if part else data)

    assert count_refusals(attempt, parts[0] if part else good, tries) > 0
