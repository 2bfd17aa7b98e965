cimport cython

from amr_dispatch.planner.kernel.instance cimport Instance
from amr_dispatch.planner.kernel.rides cimport Rides
from amr_dispatch.planner.kernel.route cimport Route
from amr_dispatch.planner.kernel.schedule cimport Scheduler
from amr_dispatch.planner.kernel.score cimport Score


@cython.final
cdef class Timer:
    cdef Instance instance
    cdef Scheduler scheduler
    cdef Rides rides
    cdef double overload_price  # metres a kilogram; NEVER makes the capacity a hard limit

    cdef bint time(self, Route* route, Score* hoped) noexcept nogil
    cdef bint survey(self, Route* route) noexcept nogil
    cdef bint _weigh(self, Route* route) noexcept nogil
    cdef bint _schedule(self, Route* route, int policy) noexcept nogil
    cdef void find_slack(self, Route* route) noexcept nogil
    cdef void _find_energy_slack(self, Route* route) noexcept nogil
