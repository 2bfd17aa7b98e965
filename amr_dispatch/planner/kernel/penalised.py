"""Ruin and recreate that may leave a request out for a while, at a penalty."""

import cython
from cython.cimports.amr_dispatch.planner.kernel.instance import EPSILON
from cython.cimports.amr_dispatch.planner.kernel.memory import Arena
from cython.cimports.amr_dispatch.planner.kernel.score import final_cost
from cython.cimports.amr_dispatch.planner.kernel.shake import Shake
from cython.cimports.amr_dispatch.planner.kernel.solution import any_request
from cython.cimports.libc.math import log


class PenalisedShake:
    """On tight routes a shake can seldom put every request back, so it may leave some out.
    A request's penalty grows while it is out, until making room for it is the cheaper choice."""

    def __init__(self, shake: Shake) -> None:
        parts = cython.cast(Shake, shake)
        self.arena = Arena()
        self.solution = parts.solution
        self.ruin = parts.ruin
        self.inserter = parts.inserter
        self.rng = parts.rng
        self.weights = self.arena.reals(parts.instance.requests)
        self.forgiven = 0
        self.forget(False)

    def shake(self, size: float, allowance: float, penalty: float) -> bool:
        """Changes the solution, without committing.

        False as soon as cost and penalties together have risen by more than the allowance.
        """
        score = cython.address(self.solution.score)
        ceiling = final_cost(score) + penalty * self.penalties() + allowance
        self.ruin.count = 0
        while self.solution.absences and self.ruin.count < 3:
            self.ruin.add(self.solution.recall(self.rng.below(self.solution.absences)))
        seed = self.ruin.any_seed()
        if self.ruin.count and self.rng.uniform() < 0.3:
            seed = self.ruin.pool[0]
        elif self.solution.score.overload > EPSILON and self.rng.uniform() < 0.2:
            seed = self._overloaded_request()
        self.ruin.mark_strings(seed, size)
        self.ruin.remove_marked()
        self.ruin.sort(self.ruin.any_order())
        ceiling -= penalty * self.penalties()
        for index in range(self.ruin.count):
            request = self.ruin.pool[index]
            if not self.inserter.insert(request, ceiling - self.solution.score.cost):
                self.solution.leave_out(request)
                ceiling -= penalty * self.weights[request]
            if self.solution.score.cost > ceiling:
                return False
        return (
            final_cost(score) <= ceiling
            and not self.drops_a_robot_too_soon()
            and self.solution.score.lateness <= self.solution.committed.lateness + 1e-7
            and self.solution.score.stat_delay <= self.solution.committed.stat_delay
            and self.solution.score.stranded <= self.solution.committed.stranded
        )

    def drops_a_robot_too_soon(self) -> bool:
        """A robot's price can outweigh every penalty, and it would never be taken on again."""
        return self.solution.used < self.solution.used_before and (
            self.solution.absences > 0 or self.solution.score.overload > EPSILON
        )

    def _overloaded_request(self) -> int:
        """Or any other, if a few draws find none."""
        seed = 0
        for _ in range(50):
            seed = any_request(self.solution, self.rng)
            robot = self.solution.robot_of[seed]
            if robot >= 0 and self.solution.routes[robot].score.overload > 0.0:
                break
        return seed

    def penalties(self) -> float:
        total = 0.0
        for index in range(self.solution.absences):
            total += self.weights[self.solution.absent[index]]
        return total

    def raise_penalties(self, rise: float) -> None:
        for index in range(self.solution.absences):
            self.weights[self.solution.absent[index]] += rise
        if self.solution.absences == 0:
            self.forgiven = (self.forgiven + 1) % self.solution.owned
            request = self.solution.own[self.forgiven]
            self.weights[request] = 0.9 * self.weights[request] + 0.1

    def forget(self, by_priority: bool) -> None:
        for request in range(self.solution.instance.requests):
            miss = self.solution.instance.nodes[request].miss
            self.weights[request] = 1.0 + log(miss) if by_priority else 1.0
