"""For each handover, those that are near it in both place and time."""

import cython
from cython.cimports.amr_dispatch.planner.kernel.instance import Instance, legs_from, legs_into
from cython.cimports.amr_dispatch.planner.kernel.memory import Arena
from cython.cimports.amr_dispatch.planner.kernel.neighbours import gap_between


class Neighbours:
    """Each list is made when it is first asked for, so that a short search pays for few."""

    def __init__(self, instance: Instance) -> None:
        self.arena = Arena()
        self.instance = instance
        self.count = min(instance.load - 1, 100) if instance.load else 0
        self.lists = self.arena.integers(instance.load * self.count)
        self.known = self.arena.flags(instance.load)
        self.gaps = self.arena.reals(self.count)
        self.places = self.arena.integers(instance.load)
        for handover in range(self.instance.load):
            self.places[handover] = self.instance.nodes[handover].place

    def of(self, handover: int) -> cython.p_int:
        """The nearest first."""
        nearest = self.lists + handover * self.count
        if self.known[handover]:
            return nearest
        self.known[handover] = True
        node = self.instance.tight + handover
        out_of = legs_from(self.instance, node.place)
        into = legs_into(self.instance, node.place)
        listed = 0
        for other in range(self.instance.load):
            leg = min(out_of[self.places[other]].mean, into[self.places[other]].mean)
            if other == handover or (listed == self.count and leg >= self.gaps[listed - 1]):
                continue
            rival = self.instance.tight + other
            gap = min(
                gap_between(node, rival, out_of[rival.place].mean),
                gap_between(rival, node, into[rival.place].mean),
            )
            if listed < self.count:
                listed += 1
            elif gap >= self.gaps[listed - 1]:
                continue
            index = listed - 1
            while index > 0 and gap < self.gaps[index - 1]:
                self.gaps[index] = self.gaps[index - 1]
                nearest[index] = nearest[index - 1]
                index -= 1
            self.gaps[index] = gap
            nearest[index] = other
        return nearest
