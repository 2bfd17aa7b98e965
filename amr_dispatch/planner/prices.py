"""What the search pays while it leaves requests out or overloads trips."""

from __future__ import annotations

import math

from amr_dispatch.planner.worker_pool import KernelScore

_SMALL, _LEFT_OUT = 200, 0.0125  # of the requests beyond so many, this share may be out at first
_OVERLOAD = 0.02  # requests' weights a trip, at first
_FREE_SHARE = 0.85  # of the cooling; by then neither is allowed
_CHANGE_A_STEP, _LARGEST_CHANGE = 0.002, 0.2


class Prices:
    """Each rises while there is more of its kind than is allowed, and otherwise falls.

    Both are multiples of the distance driven for each request.
    """

    def __init__(self, requests: int, mean_weight: float) -> None:
        self._left_out = _LEFT_OUT * max(0, requests - _SMALL)
        self._mean_weight = max(mean_weight, 1e-9)
        self._overload = 1.0  # for a request of the mean weight
        self.leaving_out = 1.0

    @property
    def kilogram(self) -> float:
        return self._overload / self._mean_weight

    def adapt(self, score: KernelScore, trips: int, steps: int, done: float) -> None:
        """For the next so many steps, with that share of the cooling done."""
        freedom = max(0.0, 1.0 - done / _FREE_SHARE)
        change = min(_CHANGE_A_STEP * steps, _LARGEST_CHANGE)

        def adapted(price: float, too_much: bool, least: float, most: float) -> float:
            return min(max(price * math.exp(change if too_much else -change), least), most)

        overloaded = score.overload > _OVERLOAD * freedom * self._mean_weight * trips
        self._overload = adapted(self._overload, overloaded, 0.05, 1000.0)
        too_many = score.unserved > self._left_out * freedom
        self.leaving_out = adapted(self.leaving_out, too_many, 1.0, 100.0)
