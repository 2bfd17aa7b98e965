cimport cython

from amr_dispatch.planner.kernel.rng cimport Rng
from amr_dispatch.planner.kernel.insertion cimport Inserter
from amr_dispatch.planner.kernel.instance cimport Instance
from amr_dispatch.planner.kernel.late_insertion cimport LateInserter
from amr_dispatch.planner.kernel.ruin cimport Ruin
from amr_dispatch.planner.kernel.solution cimport Solution


@cython.final
cdef class Shake:
    cdef Instance instance
    cdef Solution solution
    cdef Ruin ruin
    cdef Inserter inserter
    cdef LateInserter late_inserter
    cdef Rng rng

    cdef bint shake(self, double size, double allowance) noexcept nogil
    cdef int _seed(self) noexcept nogil
    cdef bint _recreate_within(self, double ceiling) noexcept nogil
    cdef bint recreate(self, bint may_give_up) noexcept nogil
    cdef void _force(self, int request) noexcept nogil
