cimport cython

from amr_dispatch.planner.kernel.rng cimport Rng
from amr_dispatch.planner.kernel.clock cimport Clock
from amr_dispatch.planner.kernel.instance cimport Instance, Node
from amr_dispatch.planner.kernel.placement cimport Placement
from amr_dispatch.planner.kernel.route cimport Route, Visit
from amr_dispatch.planner.kernel.score cimport TIERS, Score
from amr_dispatch.planner.kernel.solution cimport Solution


cdef enum:
    SHORTLIST = 6
    STOPS_ABOARD = 3  # at most, between the two ends of a job that is placed late


cdef struct KnockOn:  # what a delay at some stop does to it and to the stops after it
    double[TIERS + 1] room  # by tier: the delay that breaks no promise
    double[TIERS + 1] miss  # the weight of the promise that then breaks
    double[TIERS + 1] late  # how many are late
    double absorbed  # the delay that makes no late request later
    double stats  # how many are stat
    double stat_absorbed  # the delay that makes none of those later
    double overtime  # the delay that adds none


cdef struct Trial:  # a robot on its way through the stops of a placement
    Clock clock
    double busy  # seconds of driving and work
    int place
    Score added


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
    cdef KnockOn knock
    cdef Score best
    cdef bint found

    cdef bint insert(self, int request) noexcept nogil
    cdef void _scan(self, Route* route) noexcept nogil
    cdef void _step_back(self, Visit* visit) noexcept nogil
    cdef double _slack(self, Visit* visit) noexcept nogil
    cdef void _guess(self, Route* route, Visit* visit, int shape) noexcept nogil
    cdef void _guess_job(self, Route* route, Visit* first, Visit* last, int shape) noexcept nogil
    cdef Trial _leave(self, Route* route, Visit* visit) noexcept nogil
    cdef double _call_at(self, Trial* trial, Node* node, double opens) noexcept nogil
    cdef void _rejoin(self, Trial* trial, Visit* visit, Placement placement) noexcept nogil
    cdef void _try(self, Placement placement) noexcept nogil
    cdef bint _keep_if_best(self) noexcept nogil
    cdef void _try_plain_ways(self) noexcept nogil
    cdef void _list(self, Placement placement, Score added) noexcept nogil
