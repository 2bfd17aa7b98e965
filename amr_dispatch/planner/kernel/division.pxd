cimport cython

from amr_dispatch.planner.kernel.instance cimport Instance
from amr_dispatch.planner.kernel.memory cimport Arena
from amr_dispatch.planner.kernel.route cimport Route
from amr_dispatch.planner.kernel.search cimport Search
from amr_dispatch.planner.kernel.solution cimport Solution


@cython.final
cdef class Division:
    cdef Arena arena
    cdef Instance instance
    cdef list searches
    cdef Search first
    cdef int* order  # of the robots
    cdef int* robot_goes_to  # a worker
    cdef int* request_goes_to
    cdef int* work  # by worker, in requests

    cdef void _allot(self)
    cdef void _confine(self, Search search, int worker)
    cdef void _take_over(self, Search search)
    cdef bint _adopt(self, Route* route)
