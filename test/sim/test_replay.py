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


def test_size_buys_robots_for_orders_that_a_plan_would_have_foreseen(tmp_path, capsys):
    # The wards are 60 and 130 s away, a handover takes 120 s, and both have 5 minutes.
    log = "id,place,weight,ordered,latest\na,ward_2,1,08:00,08:05\nb,ward_1,1,08:01,08:06\n"
    results = []
    for text in (log, log.replace("ordered", "earliest").replace("08:00", "07:50")):
        assert main(["size", *options(tmp_path, requests=text), "--iterations=20", "--json"]) == 0
        results += json.loads(capsys.readouterr().out)["types"]
    assert [(each["replayed"], each["needed"]) for each in results] == [(True, 2), (False, 1)]
    one, two = results[0]["options"][:2]
    assert (one["on_time"], two["on_time"], two["on_time_one_broken"]) == (0.5, 1.0, 0.5)
    assert (
        two["order_to_arrival"]["routine"]["p95"] < 300 < one["order_to_arrival"]["routine"]["p95"]
    )
