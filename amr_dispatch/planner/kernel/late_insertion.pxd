cimport cython

from amr_dispatch.planner.kernel.rng cimport Rng
from amr_dispatch.planner.kernel.instance cimport Instance, Node
from amr_dispatch.planner.kernel.placement cimport Placement
from amr_dispatch.planner.kernel.route cimport Route, Visit
from amr_dispatch.planner.kernel.score cimport Score
from amr_dispatch.planner.kernel.solution cimport Solution


cdef enum:
    SHORTLIST = 6


cdef struct KnockOn:  # what a delay at some stop does to it and to the stops after it
    double room  # the delay that breaks no promise
    double miss  # the weight of the promise that then breaks
    double absorbed  # the delay that makes no late request later
    double late  # how many are late
    double overtime  # the delay that adds none


cdef struct Guess:
    Placement placement
    Score added


@cython.final
cdef class LateInserter:
    cdef Instance instance
    cdef Solution solution
    cdef Rng rng
    cdef double blink
    cdef int request
    cdef Node* node
    cdef Guess[SHORTLIST] shortlist  # the best first
    cdef int listed
    cdef Score best
    cdef bint found

    cdef bint insert(self, int request) noexcept nogil
    cdef void _scan(self, Route* route) noexcept nogil
    cdef void _guess(self, Route* route, Visit* visit, int shape, KnockOn* knock) noexcept nogil
    cdef void _try(self, Placement placement) noexcept nogil
    cdef bint _keep_if_best(self) noexcept nogil
    cdef void _try_plain_ways(self) noexcept nogil
    cdef void _list(self, Placement placement, Score added) noexcept nogil
