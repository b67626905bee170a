"""Entry to the dense route: decomposes and checks each matrix of a stack, without the GIL."""

cimport cython
from libc.math cimport NAN

from .._kernels.scalars cimport scalar, times_power_of_two
from .._kernels.workspace cimport (
    Workspace,
    address,
    close_workspace,
    matrix_at,
    new_complexes,
    new_doubles,
    new_ints,
    new_matrix,
    open_workspace,
    release,
)
from .attempts cimport Request, decompose_checked
from .first_guess cimport read_diagonal
from .grading cimport decompose_graded, is_graded
from .order cimport arrange
from .parts cimport is_diagonal, load

from .attempts import Retry  # no-cython-lint

# The workspace of a matrix without large clusters: A, its skew part, and U and V.
cdef double RESERVED_MATRICES = 2.6
cdef size_t PADDING = 24


cdef struct Outputs:
    Py_ssize_t start, stop  # the members to do
    void *rows
    double complex *values
    double *departures


def decompose(stack, vectors, values, departures, double accepted, double enough,
              Py_ssize_t start, Py_ssize_t stop, int threads, bint entrywise=True):
    """Decompose stack[i] into the rows of vectors[i] and values[i], for start <= i < stop.

    The outputs are C-contiguous; `values` is complex128. departures[i] is the relative residual,
    or NaN for a matrix that is not finite. The outputs of a matrix whose departure is not at
    most `accepted` are meaningless. Returns a bit mask of the second attempts that were needed.
    """
    cdef Request request = Request(accepted, enough, entrywise, 0)
    cdef Outputs out = Outputs(
        start, stop, address(vectors), <double complex *>address(values),
        <double *>address(departures))
    cdef size_t padded = stack.shape[1] + PADDING
    cdef Workspace work
    code = stack.dtype.char
    open_workspace(&work, threads, <size_t>(RESERVED_MATRICES * padded * padded) * stack.itemsize)
    try:
        if code == "d":
            _each[double](&work, stack, &request, &out)
        elif code == "f":
            _each[float](&work, stack, &request, &out)
        elif code == "D":
            _each[cython.doublecomplex](&work, stack, &request, &out)
        else:
            _each[cython.floatcomplex](&work, stack, &request, &out)
    finally:
        close_workspace(&work)
    return request.retries


cdef int _each(
    Workspace *work, const scalar[:, :, :] stack, Request *request, Outputs *out
) except -1:
    cdef Py_ssize_t n = stack.shape[1], i, j
    cdef scalar *rows = <scalar *>out.rows
    cdef double complex[::1] values
    assert stack.shape[2] == n and out.stop <= stack.shape[0]
    with nogil:
        values = new_complexes(work, n)
        for i in range(out.start, out.stop):
            out.departures[i] = _one(
                work, stack[i], request, matrix_at(rows + i * n * n, n, n, n), values)
            for j in range(n):
                out.values[i * n + j] = values[j]
    return 0


cdef double _one(
    Workspace *work, const scalar[:, :] source, Request *request, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil:
    cdef void *mark = work.top
    cdef int n = z.shape[0], exponent, j
    cdef scalar[::1, :] a = new_matrix(work, z, n, n)
    cdef double[::1] sizes = new_doubles(work, n)
    cdef double departure = 0
    if not load(source, a, sizes, &exponent):
        departure, exponent = NAN, 0
    elif is_diagonal(source):  # read unscaled, so that no entry is lost beside another
        exponent = 0
        for j in range(n):
            a[j, j] = source[j, j]
        read_diagonal(a, z, values)
        arrange(work, z, values, new_ints(work, n), 1, 0)
    elif request.entrywise and is_graded(sizes):
        departure = decompose_graded(work, a, sizes, request, z, values)
    else:
        departure = decompose_checked(work, a, 0, request, z, values)
    for j in range(n if exponent else 0):
        values[j] = times_power_of_two(values[j], exponent)
    release(work, mark)
    return departure
