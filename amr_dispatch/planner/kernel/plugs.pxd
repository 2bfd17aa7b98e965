cimport cython

from amr_dispatch.planner.kernel.instance cimport Instance
from amr_dispatch.planner.kernel.memory cimport Arena
from amr_dispatch.planner.kernel.route cimport Charge, Route


cdef struct Booking:
    double begin
    double end
    int robot


cdef struct Plug:
    Booking* bookings  # in order of time
    int count
    int room


ctypedef Booking* BookingPointer
ctypedef Plug* PlugPointer


@cython.final
@cython.no_gc
cdef class PlugBook:
    cdef Arena arena
    cdef Plug* plugs
    cdef int count
    cdef int* first_plug  # by charger; one that can never be full has no plugs here

    cdef Charge find(
        self, int charger, int robot, double begin, double least, double wanted
    ) noexcept nogil
    cdef bint is_free_for(self, Route* route) noexcept nogil
    cdef void book(self, Route* route) noexcept nogil
    cdef void release(self, Route* route) noexcept nogil
    cdef void _add(self, Plug* plug, Booking booking) noexcept nogil
