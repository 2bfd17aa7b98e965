"""Requests as hospitals keep them: jobs, defaults, order lines, statuses and struck-out rows."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import pytest
from openpyxl.styles import Font

from amr_dispatch.cli.main import main
from amr_dispatch.formats import dump_fleet, dump_orders, parse_order, review_orders
from amr_dispatch.model.calendar import request_at, request_on
from amr_dispatch.model.request import Order
from support.small_files import (
    FLEET,
    HEADER,
    NIGHT_FLEET,
    assert_one_fault,
    changed,
    options,
    refusal,
    site_and_fleet,
)
from support.workbooks import workbook

DAY = date(2026, 3, 4)
LONDON = ZoneInfo("Europe/London")
DEFAULTS = changed(
    NIGHT_FLEET, "    speed:", "    default_weight: 0.5\n    max_ride: 900\n    speed:"
)
DEFAULTS += "due_within: {stat: 900, Routine: 7200}\n"


def at(hour, minute=0, day=4):
    return datetime(2026, 3, day, hour, minute, tzinfo=LONDON).timestamp()


@pytest.fixture(scope="module")
def lenient(tmp_path_factory):
    return site_and_fleet(tmp_path_factory.mktemp("lenient"), fleet=DEFAULTS)


def test_a_job_reads_whole_and_is_written_back(read):
    text = (
        "id,origin,place,weight,earliest,latest,pickup by,pickup_service,Max ride (min),ordered,"
        "item,note\n1,Ward 1,ward_2,1,9:00,10:00,9:20,45,30,8:50,blood,keep upright\n"
    )
    job = {"origin": "ward_1", "pickup_by": time(9, 20), "pickup_service": 45, "max_ride": 1800}
    texts = {"ordered": time(8, 50), "item": "blood", "note": "keep upright"}
    assert read(text) == (Order("1", "ward_2", 1, time(9), time(10), "drug", **job, **texts),)
    assert read(dump_orders(read(text))) == read(text)


def test_the_fleets_defaults_are_written_back(lenient, tmp_path):
    fleet = lenient[1]
    assert (fleet.due_within, fleet.types["drug"].max_ride) == ({2: 900, 0: 7200}, 900)
    assert site_and_fleet(tmp_path, fleet=dump_fleet(fleet))[1] == fleet
    bad = refusal(site_and_fleet, tmp_path, fleet=FLEET + "due_within: {soon: 60}")
    assert_one_fault(bad, 17, "'soon'", "stat, urgent, routine, low")


def test_from_and_to_are_told_by_their_cells(read):
    text = (
        "Order no,From,To,Weight,Date required,Not before,Due by,Status,Urgent\n"
        "1,Pharmacy,Ward 9,1,2026-03-04,11:00,12:30,CANCELLED,No\n"
        "2,Ward 2,Ward 1,1,2026-03-04,11:00,12:30,Active,No\n"
        "3,Pharmacy,Ward 2,1,2026-03-06,11:00,12:30,Active,YES\n"
    )
    notes = []
    found = [(o.id, o.origin, o.place, o.earliest.day, o.priority) for o in read(text, notes=notes)]
    assert found == [("2", "ward_2", "ward_1", 4, 0), ("3", None, "ward_2", 6, 1)]
    assert [note.problem for note in notes] == [
        "1 request is cancelled, and left out: '1' (line 2)"
    ]
    (timed,) = read("id,ward,kg,From,To\n1,ward_1,1,0900,1000")
    assert (timed.origin, timed.earliest, timed.latest) == (None, time(9), time(10))


def test_a_from_that_is_no_place_is_asked_about_or_named(read):
    assert_one_fault(refusal(read, "id,From,To,kg,due\n1,Stores,ward_1,1,9:00"), 2, "'Stores'")
    notes = []
    assert read("id,From,ward,kg,due\n1,Sister Ann,ward_1,1,9:00", notes=notes)[0].origin is None
    assert "not read: 'From'" in notes[0].problem


@pytest.mark.parametrize(
    ("fields", "window", "ready"),
    [
        ({"latest": "12:30"}, (at(7, 30), at(12, 30)), None),
        ({"latest": "02:00"}, (at(22), at(2, day=5)), None),
        ({}, (at(7, 30), at(9, 30)), None),
        ({"ordered": "10:00", "priority": "stat"}, (at(10), at(10, 15)), at(10)),
        ({"ordered": "23:55", "priority": "3"}, (at(23, 55), at(0, 10, 5)), at(23, 55)),
        ({"ordered": "10:00", "ready": "10:30"}, (at(10), at(12, 30)), at(10, 30)),
        ({"ordered": "10:00", "earliest": "14:00"}, (at(14), at(16)), at(10)),
        (
            {"ordered": "2026-03-09 10:00", "latest": "11:00"},
            (at(10, 0, 9), at(11, 0, 9)),
            at(10, 0, 9),
        ),
        (
            {"ordered": "2026-03-09 16:00", "earliest": "8:00", "latest": "9:00"},
            (at(8, 0, 10), at(9, 0, 10)),
            at(16, 0, 9),
        ),
        ({"date": "2026-03-09", "latest": "11:00"}, (at(7, 30, 9), at(11, 0, 9)), None),
        ({"date": "2026-03-09", "ordered": "10:00"}, (at(10, 0, 9), at(12, 0, 9)), at(10, 0, 9)),
    ],
)
def test_a_files_window_has_defaults(lenient, fields, window, ready):
    order = parse_order({"id": "1", "place": "ward_1"} | fields, *lenient)
    request = request_on(lenient[1], order, DAY).request
    assert (request.earliest, request.latest, request.ready, request.weight) == (
        *window,
        ready,
        0.5,
    )


@pytest.mark.parametrize(
    ("fields", "window"),
    [
        ({"priority": "stat"}, (at(10), at(10, 15))),
        ({"latest": "12:30"}, (at(10), at(12, 30))),
        ({"latest": "09:30"}, (at(9, 30), at(9, 30))),  # just missed
        ({"latest": "05:00"}, (at(10), at(5, day=5))),
    ],
)
def test_a_submitted_window_opens_at_once(lenient, fields, window):
    order = parse_order({"id": "1", "place": "ward_1"} | fields, *lenient)
    request = request_at(*lenient, order, at(10)).request
    assert (request.earliest, request.latest) == window


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"priority": "low"}, "due_within for priority low"),
        ({"origin": "ward_1"}, "to the same place"),
        ({"origin": "wrad_2"}, "Did you mean 'ward_2'"),
        ({"origin": "pharmacy", "direction": "collect"}, "cannot start at the depot"),
        ({"direction": "collect", "pickup_by": "9:00"}, "Give an origin"),
        ({"origin": "ward_2", "ready": "9:00", "pickup_by": "8:00"}, "before it is ready"),
        ({"ordered": "11:00", "latest": "10:00"}, "ordered 11:00, latest 10:00"),
        ({"max_ride": "0"}, "is 0"),
        ({"pickup_by": "09:00", "weight": "much"}, "not a number"),
        ({"urgent": "perhaps"}, "neither yes nor no"),
    ],
)
def test_a_job_that_makes_no_sense_is_refused(lenient, fields, words):
    error = refusal(parse_order, {"id": "1", "place": "ward_1"} | fields, *lenient)
    assert_one_fault(error, None, words)


def test_lines_of_one_order_become_one_request(read, lenient):
    text = "Order no,Ward,Item,Due by,Priority\n1,Ward 1,saline,12:30,ASAP\n"
    (order,) = read(text + "1,Ward 1,gloves,12:30,ASAP\n", lenient)
    assert (order.item, order.weight, order.priority) == ("saline, gloves", 1.0, 1)
    for other in ("1,Ward 2,gloves,12:30,ASAP", "1,Ward 1,saline,12:30,ASAP"):
        assert_one_fault(refusal(read, text + other, lenient), 3, "repeated from line 2")
    said = str(refusal(read, text))
    assert "no column 'weight'" in said and "default_weight" in said


def test_a_review_flags_the_rows_that_somebody_should_look_at(small):
    def mark(sheet):
        sheet["B3"].font = Font(strike=True)
        sheet.row_dimensions[4].hidden = True

    statuses = ["open", "", "", "Cancelled by ward", "On hold", "Delivered", "not cancelled", ""]
    rows = [[n, "ward_1", 1, "2026-03-04 9:00", "11:00", each] for n, each in enumerate(statuses)]
    rows[-1][3] = "2026-03-03 9:00"
    data = workbook([[*HEADER.strip().split(","), "Status", "Nurse"], *rows], mark)
    sheet = review_orders(data, "today.xlsx", *small, now=at(10))
    assert [(" ".join(row.flags), row.order is not None) for row in sheet.rows] == [
        ("", True),
        ("struck_out", True),
        ("hidden", True),
        ("cancelled", False),
        ("on_hold", False),
        ("done", True),
        ("unknown_status", True),
        ("past", True),
    ]
    assert sheet.unread_columns == ("Nurse",)
    assert "struck out, but still read: '1' (line 3)" in str(sheet.warnings[1])


@pytest.mark.parametrize("command", ["plan", "size"])
def test_a_command_names_the_unread_columns(command, tmp_path, capsys):
    requests = HEADER.replace("latest", "latest,Cold chain") + "1,ward_1,1,9:00,10:00,yes\n"
    assert main([command, "--iterations", "1", *options(tmp_path, requests=requests)]) == 0
    assert "not read: 'Cold chain'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"PK\x03\x04" + bytes(26) + b"mimetypeapplication/vnd.oasis.opendocument.sp", "(.ods)"),
        (b"%PDF-1.7\n", "a PDF"),
    ],
)
def test_another_format_is_named_with_the_way_out(read, data, words):
    assert_one_fault(refusal(read, data), None, words, "Save the table as .xlsx or as CSV")


def test_an_item_reads_the_same_however_its_accents_are_stored(read):
    (order,) = read("id,place,weight,latest,item\n1,ward_1,1,09:00,Ro\u0308hrchen\n")
    assert order.item == "Röhrchen"


def test_a_pickup_time_without_an_origin_is_for_the_depot(lenient):
    order = parse_order({"id": "1", "place": "ward_1", "pickup_by": "09:00"}, *lenient)
    assert order.origin == lenient[1].types["drug"].depot
