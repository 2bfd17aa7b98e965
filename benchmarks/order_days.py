"""Invented days of orders for the bundled hospital, none of them known beforehand.

A third each are medicines from the pharmacy, specimens for the laboratory and supplies from the
store. config/hospital/on_demand/requests.csv holds the day of 120 orders with seed 1.
"""

from __future__ import annotations

import random
from datetime import time

from amr_dispatch.formats import Hospital, config_folder, read_hospital
from amr_dispatch.model.request import PRIORITIES, Order
from amr_dispatch.model.site import Site

# Orders in each hour from 08:00, relative to each other: a morning peak and a lesser one later.
_FIRST_HOUR, _BY_HOUR = 8, (8, 12, 13, 11, 8, 8, 10, 10, 8, 6, 6)
_SHARES = {
    "medicines": {"stat": 15, "urgent": 30, "routine": 55},
    "specimen": {"stat": 15, "urgent": 45, "routine": 40},
    "supplies": {"urgent": 10, "routine": 60, "low": 30},
}
_KILOGRAMS = {"medicines": (0.2, 3.0), "specimen": (0.1, 0.5), "supplies": (2.0, 10.0)}
_SPECIMEN_KEEPS = 1800.0  # seconds


def example() -> Hospital:
    folder = config_folder() / "hospital" / "on_demand"
    return read_hospital(None, folder / "fleet.yaml", folder / "requests.csv")


def order_day(site: Site, count: int, seed: int) -> tuple[Order, ...]:
    rng = random.Random(seed)
    wards = [name for name in site.places if name.startswith("ward_")] + ["emergency", "theatres"]
    hours = rng.choices(range(_FIRST_HOUR, _FIRST_HOUR + len(_BY_HOUR)), _BY_HOUR, k=count)
    moments = sorted(time(hour, rng.randrange(60)) for hour in hours)
    orders = []
    for number, ordered in enumerate(moments, 1):
        item, ward = rng.choice(list(_SHARES)), rng.choice(wards)
        (word,) = rng.choices(list(_SHARES[item]), list(_SHARES[item].values()))
        origin = {"medicines": None, "specimen": ward, "supplies": "store"}[item]
        orders.append(
            Order(
                str(number),
                "laboratory" if item == "specimen" else ward,
                round(rng.uniform(*_KILOGRAMS[item]), 1),
                None,
                None,
                "courier",
                priority=PRIORITIES[word],
                origin=origin,
                max_ride=_SPECIMEN_KEEPS if item == "specimen" else None,
                ordered=ordered,
                item=item,
            )
        )
    return tuple(orders)
