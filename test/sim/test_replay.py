"""Orders that become known during the shift."""

import json

from amr_dispatch.cli.main import main
from support.small_files import options

ORDERS = """id,place,weight,ordered,latest,priority
early,ward_1,1,07:00,09:00,routine
dose,ward_1,1,10:00,10:30,stat
linen,ward_2,1,11:00,13:00,low
"""


def simulate(tmp_path, capsys, *more):
    files = options(tmp_path, requests=ORDERS)
    main(["simulate", *files, "--date", "2026-03-04", "--iterations", "20", "--json", *more])
    return json.loads(capsys.readouterr().out)


def test_order_to_arrival_is_reported_by_priority(tmp_path, capsys):
    result = simulate(tmp_path, capsys)
    times = result["order_to_arrival"]
    assert (result["on_time"], result["promised"], list(times)) == (
        3,
        3,
        ["stat", "routine", "low"],
    )
    assert 60 <= times["stat"]["median"] == times["stat"]["p95"] < 90  # the ward is 60 s away
    assert times["routine"]["median"] > 1800  # ordered half an hour before the shift


def test_an_order_waits_for_a_dispatcher_that_is_down(tmp_path, capsys):
    times = simulate(tmp_path, capsys, "--fail", "dispatcher:@09:55+15")["order_to_arrival"]
    assert 660 <= times["stat"]["median"] < 780
    result = simulate(tmp_path, capsys, "--fail", "dispatcher:@09:55")
    assert (result["delivered"], result["unfinished"]) == (1, 2)
