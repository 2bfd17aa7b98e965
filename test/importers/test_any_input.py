"""Whatever comes in, the result is a map that we read back equal, or our own error."""

import contextlib
import copy

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from amr_dispatch.cli.main import main
from amr_dispatch.formats import InputError
from amr_dispatch.formats.importers import import_map
from support.foreign_maps import building, edge, imported, lif, nav_graph, node, route_graph

QUICK = settings(max_examples=150, suppress_health_check=list(HealthCheck))
ORIGINALS = [
    building(),
    nav_graph(),
    lif(),
    route_graph(
        node(0, 0, floor=1), node(1, 5, floor=1), node(2, 5, floor=2), edge(0, 1), edge(1, 2)
    ),
]
ODDITIES = [None, "", " ", "x" * 200, "x" * 300, "a\nb", "\x1b[2J", "\ud800", True, [], {}, [[]]]
ODDITIES += [{"": 1}, -1, 0, 1, 2, 0.5, 1e-300, 1e9, 1e300, 10**40, float("inf"), "wgs84"]


def slots(data):
    for key in range(len(data)) if isinstance(data, list) else data:
        yield data, key
        if isinstance(data[key], list | dict):
            yield from slots(data[key])


def refused_or_sound(data, folder):
    try:
        imported(data, folder)
    except InputError as error:
        assert "imported.yaml" not in str(error), "we printed a map that we cannot read"
        assert "\x1b" not in str(error)


@QUICK
@given(st.sampled_from(ORIGINALS), st.randoms(use_true_random=False))
def test_damaged_values(tmp_path, original, random):
    data = copy.deepcopy(original)
    for _ in range(random.randint(1, 2)):
        parent, key = random.choice(list(slots(data)))
        if random.random() < 0.2:
            del parent[key]
        else:
            parent[key] = copy.deepcopy(random.choice(ODDITIES))
    refused_or_sound(data, tmp_path)


@QUICK
@given(st.sampled_from(ORIGINALS), st.integers(0, 1200), st.integers(0, 20), st.binary(max_size=4))
def test_damaged_bytes(tmp_path, original, start, length, patch):
    imported(original, tmp_path)
    path = tmp_path / "foreign.map"
    data = path.read_bytes()
    start %= len(data)
    path.write_bytes(data[:start] + patch + data[start + length :])
    with contextlib.suppress(InputError):
        assert import_map(path).site.places


@pytest.mark.parametrize(
    "name", ["no", "010", "7:30", "null", "a: b # c", "!!python/none", "*x", "Süd 病房", "<b>"]
)
def test_a_name_stays_as_it_is(name, tmp_path):
    data = building()
    data["levels"]["G"]["vertices"][0][3] = name
    assert imported(data, tmp_path)[0].chargers[0].place == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ('{"layouts": [{"nodes": [{"nodeId": "a", "nodePosition": {"x": NaN}}]}]}', "is 'NaN'"),
        ("places: {a: {}}", "neither the `levels`"),
        ('{"features": [\n,]}', "line 2: it is not valid JSON"),
        ('{"features": ' + "[" * 100_000, "nested deeper"),
        ('{"features": [], "features": [1]}', "repeated"),
        ('{"features": [' + "0," * 1_000_000 + "0]}", "more values than the limit"),
        ("levels: {" + ", ".join(f"L{k}: " for k in range(201)) + "}", "limit of 200"),
        ('{"format_version": "0.1", "levels": {"1": {}}}', "RMF Site Editor"),
        ('(\n  format_version: "0.1",\n)', "Export its nav graphs"),
        ('<!DOCTYPE model [<!ENTITY a "b">]><model name="&a;"/>', "DOCTYPE"),
        ("<model>\n<point></model>", "line 2: it is not valid XML"),
        ("<a>" * 40, "nested deeper"),
        ("<model>" + '<a b="" c="" d="" e=""/>' * 100_001, "more values than the limit"),
    ],
    ids=[
        "empty",
        "nan",
        "ours",
        "broken",
        "deep",
        "repeated",
        "long",
        "tall",
        "site",
        "ron",
        "dtd",
        "xml",
        "deep xml",
        "long xml",
    ],
)
def test_bad_input_gives_status_2_and_prints_no_map(text, message, tmp_path, capsys):
    (tmp_path / "map").write_text(text)
    assert main(["import-map", str(tmp_path / "map")]) == 2
    out, err = capsys.readouterr()
    assert not out and message in err


def test_the_terminal_gets_no_control_characters(tmp_path, capsys):
    data = building()
    data["levels"]["G"]["vertices"][3][3] = "\x1b[2J"
    imported(data, tmp_path)
    assert main(["import-map", str(tmp_path / "foreign.map")]) == 0
    out, err = capsys.readouterr()
    assert "[2J" in err and "\x1b" not in out + err
