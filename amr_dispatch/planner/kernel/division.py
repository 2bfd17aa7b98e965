"""Shares a solution's robots out among searches, and joins what they make of them."""

import cython
from cython.cimports.amr_dispatch.planner.kernel.memory import Arena
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer, copy_route
from cython.cimports.amr_dispatch.planner.kernel.score import compare_service
from cython.cimports.amr_dispatch.planner.kernel.search import Search


class Division:
    """Routes meet only at plugs, so the gains of searches on different robots add up."""

    def __init__(self, searches: list[Search]) -> None:
        self.arena = Arena()
        self.searches = searches
        self.first = searches[0]
        self.instance = self.first.instance
        self.order = self.arena.integers(self.instance.fleet)
        self.robot_goes_to = self.arena.integers(self.instance.fleet)
        self.request_goes_to = self.arena.integers(self.instance.requests)
        self.work = self.arena.integers(len(searches))
        for robot in range(self.instance.fleet):
            self.order[robot] = robot

    def deal(self) -> None:
        """Confines each search to some robots of the first's solution, drawn afresh."""
        self._allot()
        for worker in range(len(self.searches)):
            search = cython.cast(Search, self.searches[worker])
            if worker:
                search.solution.copy(self.first.solution.routes)
                for request in range(self.instance.requests):
                    search.penalised.weights[request] = self.first.penalised.weights[request]
            self._confine(search, worker)

    def gather(self) -> None:
        """Leaves the whole solution with the first search, and frees them all."""
        for search in self.searches[1:]:
            self._take_over(search)
        for each in self.searches:
            cython.cast(Search, each).solution.open_up()
        self.first._keep_if_best()

    def _allot(self) -> None:
        solution = self.first.solution
        rng = self.first.rng
        workers = cython.cast(cython.int, len(self.searches))
        rng.shuffle(self.order, self.instance.fleet)
        for worker in range(workers):
            self.work[worker] = 0
        # One worker has all the idle robots, so that together they keep the limit on robots.
        hirer = rng.below(workers)
        for index in range(self.instance.fleet):
            robot = self.order[index]
            if solution.routes[robot].requests == 0:
                self.robot_goes_to[robot] = hirer
            else:
                idlest = 0
                for worker in range(workers):
                    if self.work[worker] < self.work[idlest]:
                        idlest = worker
                self.robot_goes_to[robot] = idlest
                self.work[idlest] += solution.routes[robot].requests
        for request in range(self.instance.requests):
            robot = max(solution.robot_of[request], self.instance.nodes[request].owner)
            worker = self.robot_goes_to[robot] if robot >= 0 else rng.below(workers)
            self.request_goes_to[request] = worker

    def _confine(self, search: Search, worker: int) -> None:
        solution = search.solution
        solution.confined = True
        for robot in range(self.instance.fleet):
            solution.foreign[robot] = self.robot_goes_to[robot] != worker
        solution.owned = 0
        for request in range(self.instance.requests):
            if self.request_goes_to[request] == worker:
                solution.own[solution.owned] = request
                solution.owned += 1
        solution.list_absent()

    def _take_over(self, search: Search) -> None:
        """All of its routes or, if one cannot get its charge in time any more, none."""
        ours = self.first.solution
        theirs = search.solution
        for robot in range(self.instance.fleet):
            if not theirs.foreign[robot]:
                ours.plugs.release(ours.routes + robot)
        for robot in range(self.instance.fleet):
            if not theirs.foreign[robot] and not self._adopt(theirs.routes + robot):
                ours.roll_back()
                ours.copy(ours.routes)
                return
        ours.commit()
        for index in range(theirs.owned):
            request = theirs.own[index]
            self.first.penalised.weights[request] = search.penalised.weights[request]

    def _adopt(self, route: RoutePointer) -> bool:
        ours = self.first.solution
        if not copy_route(ours.draft, route):
            return False
        if not ours.plugs.is_free_for(route) and not (
            ours.time_draft()
            and compare_service(cython.address(ours.draft.score), cython.address(route.score)) <= 0
        ):
            return False
        ours.install()
        return True
