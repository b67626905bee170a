"""Entry to the dense route: decomposes and checks each matrix of a stack, without the GIL."""

cimport cython

from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport (
    Workspace,
    address,
    close_workspace,
    complexes_at,
    matrix_at,
    open_workspace,
    release,
)
from .batched.group cimport MAX_BATCHED_ORDER, Group, prepare_group, solve_group
from .blocks cimport decompose_blocks
from .components cimport Components, find_components
from .connected cimport decompose_connected
from .request cimport (
    ALL_COUPLINGS,
    BDSQR,
    LEFT_BATCH,
    NEEDED_VECTORS,
    QR_ITERATION,
    TRIANGULAR,
    Outputs,
    Request,
)
from .source cimport Source, Stack, item_size, read_stack

from enum import IntFlag

BATCHED_ORDER = MAX_BATCHED_ORDER
Retry = IntFlag("Retry", {
    "BDSQR": BDSQR, "ALL_COUPLINGS": ALL_COUPLINGS, "QR_ITERATION": QR_ITERATION,
    "TRIANGULAR": TRIANGULAR, "LEFT_BATCH": LEFT_BATCH, "NEEDED_VECTORS": NEEDED_VECTORS,
})

# The workspace of a matrix without large clusters: A, its skew part, and U and V.
cdef double RESERVED_MATRICES = 2.6
cdef size_t PADDING = 24


def decompose(stack, vectors, values, departures, double accepted, double tol,
              Py_ssize_t start, Py_ssize_t stop, int threads, bint entrywise=True,
              bint may_batch=False, bint values_only=False):
    """Decompose stack[i] into the rows of vectors[i] and values[i], for start <= i < stop.

    The outputs are C-contiguous; `values` is complex128. departures[i] is the relative residual,
    or NaN for a matrix that is not finite. The outputs of a matrix whose departure is not at
    most `accepted` are meaningless, and so are the vectors under `values_only`. With `may_batch`,
    small members are tried side by side first. Returns a bit mask of the second attempts.
    """
    cdef Request request = Request(accepted, tol, entrywise, values_only, may_batch, False, 0)
    cdef Stack part = read_stack(stack, start, stop)
    cdef Py_ssize_t size = part.n * part.n * stack.itemsize
    cdef Outputs out = Outputs(<char *>address(vectors) + start * size,
                               <double complex *>address(values) + start * part.n,
                               <double *>address(departures) + start)
    decompose_stack(&part, &request, &out, threads)
    return request.retries


cdef int decompose_stack(Stack *stack, Request *request, Outputs *out, int threads) except -1:
    cdef size_t padded = stack.n + PADDING
    cdef Workspace work
    open_workspace(&work, threads, <size_t>(RESERVED_MATRICES * padded * padded) * item_size(stack))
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


cdef int _each(
    Workspace *work, Stack *stack, Request *request, Outputs *out, scalar *rows
) except -1 nogil:
    cdef Py_ssize_t n = stack.n, i
    cdef Source source = Source(NULL, stack.strides[1], stack.strides[2])
    cdef Group group
    cdef int lanes = prepare_group(work, stack, request, &group), done = 0
    for i in range(stack.count):
        if lanes and i % lanes == 0:
            done = solve_group(&group, stack, i, out)
        if not done & 1:
            source.data = stack.data + i * stack.strides[0]
            request.retries |= LEFT_BATCH * (lanes > 0)
            out.departures[i] = _alone(
                work, &source, request, matrix_at(rows + i * n * n, n, n, n), out.values + i * n)
        done >>= 1
    return 0


cdef double _alone(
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
