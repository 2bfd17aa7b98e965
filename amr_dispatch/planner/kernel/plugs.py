"""Who has which plug when."""

from typing import Any

import cython
from cython.cimports.amr_dispatch.planner.kernel.instance import EPSILON, NEVER
from cython.cimports.amr_dispatch.planner.kernel.memory import Arena
from cython.cimports.amr_dispatch.planner.kernel.plugs import (
    Booking,
    BookingPointer,
    Plug,
    PlugPointer,
)
from cython.cimports.amr_dispatch.planner.kernel.route import Charge, RoutePointer
from cython.cimports.libc.stdlib import free, realloc


class PlugBook:
    def __init__(self, subproblem: Any, taken: Any) -> None:
        """`taken` lists the (place, begin, end) of the charges of other types of robot."""
        self.arena = Arena()
        counts = [subproblem.contested_plugs(charger) for charger in subproblem.chargers]
        self.plugs = cython.cast(PlugPointer, self.arena.take(sum(counts), cython.sizeof(Plug)))
        self.first_plug = cython.cast(
            cython.p_int, self.arena.take(len(counts) + 1, cython.sizeof(cython.int))
        )
        self.count = 0
        for number, count in enumerate(counts):
            self.count += count
            self.first_plug[number + 1] = self.count
        numbers = {charger.place: number for number, charger in enumerate(subproblem.chargers)}
        for place, begin, end in sorted(taken):
            if place in numbers:
                slot = self.find(numbers[place], -2, begin, end - begin, end - begin)
                if slot.plug >= 0:
                    self._add(self.plugs + slot.plug, Booking(begin, end, -1))

    def __dealloc__(self) -> None:
        for number in range(self.count):
            free(self.plugs[number].bookings)

    def find(self, charger: int, robot: int, begin: float, least: float, wanted: float) -> Charge:
        """The most of `wanted` seconds from `begin` that one plug has free.

        Where that is under `least`, it is the first `least` seconds that are free.
        """
        best = Charge(-NEVER, begin, wanted, -1)
        best_delay = NEVER
        for number in range(self.first_plug[charger], self.first_plug[charger + 1]):
            plug = self.plugs + number
            opens = begin
            closes = NEVER
            for index in range(plug.count):
                booking = plug.bookings + index
                if booking.end <= opens + EPSILON or booking.robot == robot:
                    continue
                if booking.begin - opens >= least - EPSILON and booking.begin > opens:
                    closes = booking.begin
                    break
                opens = booking.end
            duration = max(least, min(closes, begin + wanted) - opens)
            delay = max(0.0, opens + least - begin - wanted) if least > 0.0 else 0.0
            if delay < best_delay or (delay == best_delay and duration > best.duration):
                best = Charge(-NEVER, opens, duration, number)
                best_delay = delay
                if delay <= EPSILON and duration >= wanted - EPSILON:
                    break
        return best

    def is_free_for(self, route: RoutePointer) -> bool:
        """Whether a route that is not booked here could charge just as it was timed to."""
        for position in range(route.size if self.count else 0):
            charge = cython.address(route.visits[position].charge)
            if charge.plug < 0:
                continue
            plug = self.plugs + charge.plug
            for index in range(plug.count):
                booking = plug.bookings + index
                end = min(booking.end, charge.begin + charge.duration)
                if end > max(booking.begin, charge.begin) + EPSILON:
                    return False
        return True

    def book(self, route: RoutePointer) -> None:
        if self.count == 0:
            return
        for position in range(route.size):
            charge = cython.address(route.visits[position].charge)
            if charge.plug >= 0:
                booking = Booking(charge.begin, charge.begin + charge.duration, route.robot)
                self._add(self.plugs + charge.plug, booking)

    def release(self, route: RoutePointer) -> None:
        if self.count == 0:
            return
        for position in range(route.size):
            if route.visits[position].charge.plug < 0:
                continue
            plug = self.plugs + route.visits[position].charge.plug
            kept = 0
            for index in range(plug.count):
                if plug.bookings[index].robot != route.robot:
                    plug.bookings[kept] = plug.bookings[index]
                    kept += 1
            plug.count = kept

    def _add(self, plug: PlugPointer, booking: Booking) -> None:
        if plug.count == plug.room:
            grown = realloc(plug.bookings, (2 * plug.room + 8) * cython.sizeof(Booking))
            if grown == cython.NULL:
                with cython.gil:
                    raise MemoryError
            plug.bookings = cython.cast(BookingPointer, grown)
            plug.room = 2 * plug.room + 8
        index = plug.count
        while index > 0 and plug.bookings[index - 1].begin > booking.begin:
            plug.bookings[index] = plug.bookings[index - 1]
            index -= 1
        plug.bookings[index] = booking
        plug.count += 1
