from benchmarks.on_demand import play
from benchmarks.order_days import example, order_day


def test_the_second_example_is_a_day_of_the_benchmarks():
    site, _, orders = example()
    assert orders == order_day(site, 120, 1)
    assert {order.item for order in orders} == {"medicines", "specimen", "supplies"}


def test_the_baseline_delivers_every_order():
    day = play(baseline=True, robots=2, orders=8, seeds=[1], iterations=0)
    assert (day["on_time"], day["rides_over"], day["collisions"]) == (8, 0, 0)
