"""The decomposition of each member of a stack, without the GIL."""

cimport cython

from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport (
    Workspace,
    close_workspace,
    complexes_at,
    matrix_at,
    open_workspace,
    release,
)
from .batched.group cimport Group, prepare_group, solve_group
from .blocks cimport decompose_blocks
from .components cimport Components, find_components
from .connected cimport decompose_connected
from .request cimport LEFT_BATCH, PENDING, Outputs, Request, status_for
from .source cimport Source, Stack, item_size

cdef enum:
    # The workspace of a matrix without large clusters, in tenths of the matrix and with padded
    # order: A, its skew part, and U and V.
    RESERVED_TENTHS = 26
    PADDING = 24


cdef inline int decompose_members(
    Stack *stack, Request *request, Outputs *out, int threads
) except -1:
    """Those that are PENDING become DECOMPOSED, NOT_NORMAL or NOT_FINITE."""
    cdef size_t padded = stack.n + PADDING
    cdef Workspace work
    open_workspace(&work, threads, RESERVED_TENTHS * padded * padded * item_size(stack) // 10)
    try:
        with nogil:
            if stack.is_complex and stack.is_single:
                _each(&work, stack, request, out, <cython.floatcomplex *>out.rows)
            elif stack.is_complex:
                _each(&work, stack, request, out, <cython.doublecomplex *>out.rows)
            elif stack.is_single:
                _each(&work, stack, request, out, <float *>out.rows)
            else:
                _each(&work, stack, request, out, <double *>out.rows)
    finally:
        close_workspace(&work)
    return 0


cdef inline int _each(
    Workspace *work, Stack *stack, Request *request, Outputs *out, scalar *rows
) except -1 nogil:
    cdef Py_ssize_t n = stack.n, first = 0, stop = 0, i
    cdef Source source = Source(NULL, stack.strides[1], stack.strides[2])
    cdef Group group
    cdef int lanes = prepare_group(work, stack, request, &group), solved = 0
    for i in range(stack.count):
        if out.status[i] != PENDING:
            continue
        if lanes and i >= stop:
            first, stop, solved = i, i + lanes, solve_group(&group, stack, i, out)
        if not (lanes and solved >> (i - first) & 1):
            source.data = stack.data + i * stack.strides[0]
            request.retries |= LEFT_BATCH * (lanes > 0)
            out.departures[i] = _alone(
                work, &source, request, matrix_at(rows + i * n * n, n, n, n), out.values + i * n)
        out.status[i] = status_for(out.departures[i], request.accepted)
    return 0


cdef inline double _alone(
    Workspace *work, Source *source, Request *request, scalar[::1, :] z, double complex *values
) except -1 nogil:
    cdef void *mark = work.top
    cdef Components components
    cdef double departure
    if find_components(work, source, z, &components) > 1:
        departure = decompose_blocks(work, source, &components, request, z, values)
    else:
        departure = decompose_connected(work, source, request, z, complexes_at(values, z.shape[0]))
    release(work, mark)
    return departure
