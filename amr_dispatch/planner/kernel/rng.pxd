cimport cython
from libc.stdint cimport uint64_t


@cython.final
cdef class Rng:
    cdef uint64_t state

    cdef double uniform(self) noexcept nogil
    cdef int below(self, int limit) noexcept nogil
    cdef double exponential(self) noexcept nogil
    cdef void shuffle(self, int* items, int count) noexcept nogil
