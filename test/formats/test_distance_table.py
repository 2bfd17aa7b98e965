import math

import pytest

from amr_dispatch.formats import read_map
from support.small_files import assert_one_fault, changed, refusal, write
from support.workbooks import workbook

MAP = "places: {a: , b: , '010': }\ndistance_table: table.csv\n"
TABLE = ",a,b,010\na,0,1250,7.5\nb,1250,0,30\n010,7.5,30,0\n"
METRES = [[0, 1250, 7.5], [1250, 0, 30], [7.5, 30, 0]]


@pytest.fixture
def metres(tmp_path):
    def read(content):
        write(tmp_path, "table.csv", content)
        table = read_map(write(tmp_path, "map.yaml", MAP)).table
        assert table.places == ("a", "b", "010")
        return table.metres.tolist()

    return read


VARIANTS = {
    "plain": TABLE,
    "UTF-16 with tabs": TABLE.replace(",", "\t").encode("utf-16"),
    "decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "points for thousands": TABLE.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "commas for thousands": TABLE.replace("1250", '"1,250"'),
    "a title and a corner": "Distances from a\n\nfrom/to" + TABLE,
    "no corner": TABLE[1:],
    "another order": "010,B,A,\n30,0,1250,b\n0,30,7.5,010\n7.5,1250,0,a\n",
    "other places": ",a,x,b,010\na,0,1,1250,7.5\nx,1,0,?,1\nb,1250,1,0,30\n010,7.5,1,30,0\n",
    "half a table": ",a,b,010\na,-\nb,1250\n010,7.5,30\n",
    "units in cells": TABLE.replace("1250", "1.25 km").replace("30", "30m"),
    "a unit in the corner": "Distance (cm),a,b,010\na,0,125000,750\nb,,0,3000\n010,,,0\n",
    "a workbook": workbook(
        [[None, "a", "b", "010"], ["a", *METRES[0]], ["b", *METRES[1]], ["010", *METRES[2]]]
    ),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_same_table(metres, name):
    assert metres(VARIANTS[name]) == METRES


def test_rows_are_origins_and_inf_is_no_way(metres):
    found = metres(changed(TABLE, "a,0,1250", "a,0,inf"))
    assert (found[0][1], found[1][0]) == (math.inf, 1250)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("0,30\n", "0,NaN\n", 3, "from 'b' to '010': the distance 'NaN' is not a number"),
        ("0,30\n", "0,-30\n", 3, "negative"),
        ("0,30\n", "0,\n", 3, "from 'b' to '010' is empty"),
        ("0,30\n", "0,30,5\n", 3, "more cells"),
        ("b,1250,0,30", "b,0,1250,30", 3, "not 0"),
        (",010\n", ",10\n", 1, "'010' has no column. Add it, or correct '10'"),
        ("b,1250,0,30\n", "", None, "'b' has no row"),
        ("010,7.5", "a,0,1,1\n010,7.5", 4, "repeated from line 2"),
    ],
)
def test_refuses(metres, old, new, line, words):
    assert_one_fault(refusal(metres, changed(TABLE, old, new)), line, "table.csv", words)


def test_a_mark_that_nothing_settles_is_asked_about(metres):
    table = ";a;b;010\na;0;1.250;7\nb;;0;30\n010;;;0\n"
    assert_one_fault(refusal(metres, table), 2, "could be 1250 or the decimal 1.250")


PAIRS = "From;To;Distance (km)\na;b;1,25\n010;a;0,0075\nb;010;0,03\nb;elsewhere;9\n"


def test_a_list_of_pairs_is_symmetric_unless_it_gives_both_ways(metres):
    assert metres(PAIRS) == METRES
    assert metres(PAIRS + "b;a;inf\n")[:2] == [[0, 1250, 7.5], [math.inf, 0, 30]]


def test_a_list_of_pairs_with_a_gap_or_a_contradiction_is_refused(metres):
    assert_one_fault(refusal(metres, changed(PAIRS, "b;010;0,03\n", "")), None, "'b' to '010'")
    assert "has '0100'" in str(refusal(metres, changed(PAIRS, "b;010;", "b;0100;")))
    assert_one_fault(refusal(metres, PAIRS + "a;b;2\n"), 6, "also given as 1250")
