cimport cython
from cpython.ref cimport PyObject

from amr_dispatch.planner.kernel.rng cimport Rng
from amr_dispatch.planner.kernel.move cimport Move
from amr_dispatch.planner.kernel.neighbours cimport Neighbours
from amr_dispatch.planner.kernel.solution cimport Solution


ctypedef PyObject* ObjectPointer


cdef enum:
    KINDS = 7


@cython.final
cdef class Descent:
    cdef Solution solution
    cdef Neighbours neighbours
    cdef Rng rng
    cdef Move move
    cdef readonly tuple neighbourhoods
    cdef ObjectPointer[KINDS] pointers  # to the same, for use without the GIL

    cdef bint propose(self, int kind, int request, int rank) noexcept nogil
    cdef bint attempt(self, int kind, int request, int rank, double allowance) noexcept nogil
