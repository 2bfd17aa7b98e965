from amr_dispatch.planner.kernel.shake cimport Shake


cdef bint _waits(Shake shake, int request, double miss) noexcept nogil
cdef void _gather(Shake shake, double miss) noexcept nogil
cdef void _build_trip(Shake shake, int seed, double miss) noexcept nogil
