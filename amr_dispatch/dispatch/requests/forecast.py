"""What a timed route means for each request on it."""

from __future__ import annotations

from typing import NamedTuple

from amr_dispatch.model.timing import TimedRoute


class Forecast(NamedTuple):
    expected: float  # when the handover should begin
    chance: float  # of arriving by the deadline
    promised_by: float = 0.0  # the earliest deadline that could be promised
    pickup: float | None = None  # when its pickup at the origin should begin
    pickup_chance: float = 1.0
    ride_chance: float = 1.0

    @property
    def least_chance(self) -> float:
        return min(self.chance, self.pickup_chance, self.ride_chance)


def forecasts_of(route: TimedRoute, z: float) -> dict[str, Forecast]:
    forecasts: dict[str, Forecast] = {}
    for each in route.stops:
        if (key := each.stop.request) is None:
            continue
        chance = 1.0 if each.chance is None else each.chance
        forecast = Forecast(each.begin, chance, each.arrival.mean + z * each.arrival.deviation)
        if (pickup := forecasts.get(key)) is not None:
            forecast = forecast._replace(pickup=pickup.expected, pickup_chance=pickup.chance)
        forecasts[key] = forecast
    for ride in route.rides:
        if ride.chance is not None:
            # A collection that is aboard has no stop left, and only its ride is at stake.
            forecast = forecasts.get(ride.request.id) or Forecast(ride.end, 1.0)
            forecasts[ride.request.id] = forecast._replace(ride_chance=ride.chance)
    return forecasts


def at_risk_on(route: TimedRoute) -> set[str]:
    late = {each.stop.request for each in route.stops if each.lateness and each.stop.request}
    return late | {ride.request.id for ride in route.rides if ride.lateness}
