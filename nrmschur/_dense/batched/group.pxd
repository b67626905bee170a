cdef extern from "group.h":
    enum:
        MAX_LANE_ORDER "NRM_MAX_LANE_ORDER"
        LANE_MATRICES "NRM_LANE_MATRICES"

    ctypedef struct Limits "nrm_limits":
        double eps, goal, retry, accepted, enough, real_axis, symmetric, graded, lopsided, vanished

    ctypedef struct Group "nrm_group":
        int n, count, is_complex, is_single
        const char *source
        Py_ssize_t strides[3]
        void *rows
        double *values
        double *departures
        void *scratch
        Limits limits

    ctypedef struct LaneSolver "nrm_lane_solver":
        int lanes
        int (*solve)(const Group *group) noexcept nogil

    const LaneSolver nrm_lanes_avx512, nrm_lanes_avx2, nrm_lanes_portable
