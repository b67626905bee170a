"""Small matrices, decomposed side by side with one in each lane of a SIMD register."""

from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport INFINITY

from ..._kernels.simd cimport active_variant
from ..._kernels.workspace cimport Workspace, allocate
from ..request cimport Outputs, Request
from ..shortcuts cimport BATCHED, is_on
from ..source cimport Stack, item_size
from ..tolerances cimport GRADED, MINOR_PART, REAL_AXIS, SYMMETRIC, TINY, goal_error, retry_error

cdef extern from "group.h":
    enum:
        MAX_BATCHED_ORDER "NRM_MAX_BATCHED_ORDER"
        SCRATCH_MATRICES "NRM_SCRATCH_MATRICES"

    ctypedef struct Limits "nrm_limits":
        double eps, goal, retry, accepted, tol, real_axis, symmetric, graded, minor_part, tiny

    ctypedef struct Group "nrm_group":
        int n, count, is_complex, is_single
        const char *source
        Py_ssize_t strides[3]
        void *rows
        double *values
        double *departures
        void *scratch
        Limits limits

    ctypedef struct BatchSolver "nrm_batch_solver":
        int lanes
        int (*solve)(const Group *group) noexcept nogil

    const BatchSolver nrm_batched_avx512, nrm_batched_avx2, nrm_batched_portable

cdef enum:
    # Up to this order the kernels win even with one lane in use. So a matrix gets the same bits
    # alone as in a stack.
    ALWAYS_BATCHED = 16


cdef inline int batched_order(Py_ssize_t count) noexcept nogil:
    """The largest order at which these kernels are the faster way for so many matrices."""
    cdef int lanes = _solver().lanes
    return MAX_BATCHED_ORDER if 4 <= lanes <= count else ALWAYS_BATCHED


cdef inline const BatchSolver *_solver() noexcept nogil:
    cdef int width = active_variant().register_bytes
    if width == 64:
        return &nrm_batched_avx512
    return &nrm_batched_avx2 if width == 32 else &nrm_batched_portable


cdef inline int prepare_group(
    Workspace *work, Stack *stack, Request *request, Group *group
) except -1 nogil:
    """Returns how many members make a group, or 0 if the stack is not one for these kernels."""
    cdef int n = stack.n, lanes = _solver().lanes
    cdef double eps = FLT_EPSILON if stack.is_single else DBL_EPSILON
    if not (2 <= n <= request.batched_order and is_on(BATCHED)):
        return 0
    group.n, group.is_complex, group.is_single = n, stack.is_complex, stack.is_single
    group.strides[:] = stack.strides
    group.scratch = allocate(
        work, SCRATCH_MATRICES * n * n * lanes * sizeof(double) << stack.is_complex)
    group.limits = Limits(
        eps, goal_error(n) * eps, retry_error(n) * eps, request.accepted, request.tol,
        REAL_AXIS * eps, SYMMETRIC * eps, GRADED if request.entrywise else INFINITY, MINOR_PART,
        TINY)
    return lanes


cdef inline int solve_group(
    Group *group, Stack *stack, Py_ssize_t first, Outputs *out
) noexcept nogil:
    """For the members from `first` on. Returns a bit for each one that is done."""
    cdef Py_ssize_t n = stack.n
    group.source = stack.data + first * stack.strides[0]
    group.count = min(_solver().lanes, stack.count - first)
    group.rows = <char *>out.rows + first * n * n * item_size(stack)
    group.values, group.departures = <double *>(out.values + first * n), out.departures + first
    return _solver().solve(group)
