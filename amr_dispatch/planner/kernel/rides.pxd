cimport cython
from libc.math cimport floor

from amr_dispatch.planner.kernel.clock cimport Clock
from amr_dispatch.planner.kernel.instance cimport Instance, Node
from amr_dispatch.planner.kernel.memory cimport Arena
from amr_dispatch.planner.kernel.route cimport Route, Visit


cdef struct Ride:
    Node* node
    Visit* first  # its pickup or load, or the start if it is under way
    Visit* last  # its handover or, for a collection, the next load or the park
    bint handed_over  # so that it waits for the last visit's window


@cython.final
cdef class Rides:
    cdef Arena arena
    cdef Instance instance
    cdef int* positions  # by request: where its drop was last seen

    cdef bint link(self, Route* route) noexcept nogil
    cdef void _hold(self, Ride ride) noexcept nogil
    cdef void score(self, Route* route) noexcept nogil
    cdef double _excess(self, Ride ride) noexcept nogil
    cdef double _after_wait(self, Ride* ride, Clock clock, double until, Clock rest) noexcept nogil
    cdef void tighten(self, Route* route) noexcept nogil
    cdef void _tighten(self, Ride ride) noexcept nogil
    cdef Clock _busy(self, Ride* ride) noexcept nogil
    cdef Ride _ride_of(self, Route* route, Visit* visit) noexcept nogil
    cdef Ride _homeward(self, Route* route, int number) noexcept nogil


cdef inline double minutes_after(double moment, Node* node) noexcept nogil:
    """A stat request's delay if its ride ends then, and 0 for any other."""
    return floor(max(0.0, moment - node.soonest) / 60.0 + 1e-6)


cdef double _end(Ride ride) noexcept nogil
