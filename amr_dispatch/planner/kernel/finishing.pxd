from amr_dispatch.planner.kernel.route cimport Route
from amr_dispatch.planner.kernel.solution cimport Solution


cdef double _hold(Solution solution, Route* route, int position) noexcept
cdef void _begin_with_load(Solution solution, int robot)
cdef int _wait_at_depot(Solution solution, int robot, int position)
cdef void _merge_charges(Solution solution, int robot)
cdef int _charges(Route* route) noexcept
cdef bint _retime(Solution solution, int robot, double* holds) noexcept
