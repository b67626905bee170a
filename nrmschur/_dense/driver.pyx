"""Entry to the dense route: decomposes and checks each matrix of a stack, without the GIL."""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport INFINITY, NAN, ldexp
from libc.string cimport memset, strcmp

from .._kernels.scalars cimport precision, real, scalar, times_power_of_two
from .._kernels.simd cimport register_bytes
from .._kernels.workspace cimport (
    Workspace,
    address,
    allocate,
    close_workspace,
    complexes_at,
    matrix_at,
    new_doubles,
    new_ints,
    new_matrix,
    open_workspace,
    release,
)
from .attempts cimport LEFT_LANES, decompose_checked
from .first_guess cimport read_diagonal
from .grading cimport decompose_graded, is_graded
from .lanes.group cimport (
    LANE_MATRICES,
    MAX_LANE_ORDER,
    Group,
    LaneSolver,
    Limits,
    nrm_lanes_avx2,
    nrm_lanes_avx512,
    nrm_lanes_portable,
)
from .order cimport arrange
from .parts cimport Source, entry_at, is_diagonal, is_symmetric, load
from .shortcuts cimport LANES, is_on
from .tolerances cimport (
    GRADED,
    LOPSIDED,
    REAL_AXIS,
    SYMMETRIC,
    VANISHED,
    goal_error,
    retry_error,
)

from .attempts import Retry  # no-cython-lint

cdef extern from "Python.h":
    const bint PY_LITTLE_ENDIAN

LANE_ORDER = MAX_LANE_ORDER

# The workspace of a matrix without large clusters: A, its skew part, and U and V.
cdef double RESERVED_MATRICES = 2.6
cdef size_t PADDING = 24


def decompose(stack, vectors, values, departures, double accepted, double enough,
              Py_ssize_t start, Py_ssize_t stop, int threads, bint entrywise=True,
              bint in_lanes=False, bint values_only=False, double harmless=INFINITY):
    """Decompose stack[i] into the rows of vectors[i] and values[i], for start <= i < stop.

    The outputs are C-contiguous; `values` is complex128. departures[i] is the relative residual,
    or NaN for a matrix that is not finite. The outputs of a matrix whose departure is not at
    most `accepted` are meaningless, and so are the vectors under `values_only`. With `in_lanes`,
    small members are tried side by side first. See `Request` for `harmless`. Returns a bit mask
    of the second attempts.
    """
    cdef Request request = Request(accepted, enough, harmless, entrywise, values_only, False, 0)
    cdef Stack part = read_stack(stack, start, stop)
    cdef Py_ssize_t size = part.n * part.n * stack.itemsize
    cdef Outputs out = Outputs(<char *>address(vectors) + start * size,
                               <double complex *>address(values) + start * part.n,
                               <double *>address(departures) + start)
    decompose_stack(&part, &request, &out, threads, in_lanes)
    return request.retries


cdef Stack read_stack(array, Py_ssize_t start, Py_ssize_t stop) except *:
    """Some members of a flat stack of a working type, for as long as the caller keeps it."""
    cdef Py_buffer view
    cdef Stack stack
    memset(&stack, 0, sizeof(stack))
    PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    cdef bint is_usable = read_layout(&view, &stack)
    PyBuffer_Release(&view)
    assert is_usable and stop <= stack.count
    stack.data, stack.count = stack.data + start * stack.strides[0], stop - start
    return stack


cdef bint read_layout(Py_buffer *view, Stack *stack) noexcept:
    """Whether this is a square matrix or a flat stack, aligned and of a native working type."""
    cdef int last = view.ndim - 1, axis
    cdef const char *code = view.format
    cdef size_t offsets = <size_t>view.buf
    if not 1 <= last <= 2 or view.shape[last] != view.shape[last - 1]:
        return False
    stack.data, stack.n = <char *>view.buf, view.shape[last]
    stack.count, stack.strides[0] = 1, 0
    if last == 2:
        stack.count, stack.strides[0] = view.shape[0], view.strides[0]
    stack.strides[1], stack.strides[2] = view.strides[last - 1], view.strides[last]
    for axis in range(view.ndim):
        offsets |= view.strides[axis] if view.shape[axis] > 1 else 0
    code += code[0] == c'=' or code[0] == (c'<' if PY_LITTLE_ENDIAN else c'>')
    stack.is_complex = code[0] == c'Z'
    code += stack.is_complex
    stack.is_single = strcmp(code, "f") == 0
    return offsets % (8 >> stack.is_single) == 0 and (stack.is_single or strcmp(code, "d") == 0)


cdef int decompose_stack(
    Stack *stack, Request *request, Outputs *out, int threads, bint in_lanes
) except -1:
    cdef size_t padded = stack.n + PADDING, itemsize = 8 << stack.is_complex >> stack.is_single
    cdef Workspace work
    in_lanes &= 2 <= stack.n <= MAX_LANE_ORDER and is_on(LANES)
    open_workspace(&work, threads, <size_t>(RESERVED_MATRICES * padded * padded) * itemsize)
    try:
        with nogil:
            if stack.is_complex and stack.is_single:
                _each(&work, stack, request, out, <cython.floatcomplex *>out.rows, in_lanes)
            elif stack.is_complex:
                _each(&work, stack, request, out, <cython.doublecomplex *>out.rows, in_lanes)
            elif stack.is_single:
                _each(&work, stack, request, out, <float *>out.rows, in_lanes)
            else:
                _each(&work, stack, request, out, <double *>out.rows, in_lanes)
    finally:
        close_workspace(&work)
    return 0


cdef int _each(
    Workspace *work, Stack *stack, Request *request, Outputs *out, scalar *rows, bint in_lanes
) except -1 nogil:
    cdef Py_ssize_t n = stack.n, i
    cdef const LaneSolver *solver = _lane_solver()
    cdef Source source = Source(NULL, stack.strides[1], stack.strides[2])
    cdef Group group
    cdef int done = 0
    if in_lanes:
        _prepare_group(work, stack, request, solver, &group)
    for i in range(stack.count):
        source.data = stack.data + i * stack.strides[0]
        if in_lanes and i % solver.lanes == 0:
            group.source, group.count = source.data, min(solver.lanes, stack.count - i)
            group.rows, group.values = rows + i * n * n, <double *>(out.values + i * n)
            group.departures = out.departures + i
            done = solver.solve(&group)
        if not done & 1:
            request.retries |= LEFT_LANES * in_lanes
            out.departures[i] = _one(work, &source, request, matrix_at(rows + i * n * n, n, n, n),
                                     complexes_at(out.values + i * n, n))
        done >>= 1
    return 0


cdef const LaneSolver *_lane_solver() noexcept nogil:
    if register_bytes() == 64:
        return &nrm_lanes_avx512
    return &nrm_lanes_avx2 if register_bytes() == 32 else &nrm_lanes_portable


cdef int _prepare_group(
    Workspace *work, Stack *stack, Request *request, const LaneSolver *solver, Group *group
) except -1 nogil:
    cdef int n = stack.n
    cdef double eps = FLT_EPSILON if stack.is_single else DBL_EPSILON
    group.n, group.is_complex, group.is_single = n, stack.is_complex, stack.is_single
    group.strides[:] = stack.strides
    group.scratch = allocate(
        work, LANE_MATRICES * n * n * solver.lanes * sizeof(double) << stack.is_complex)
    group.limits = Limits(
        eps, goal_error(n) * eps, retry_error(n) * eps, request.accepted, request.enough,
        REAL_AXIS * eps, SYMMETRIC * eps, GRADED if request.entrywise else INFINITY, LOPSIDED,
        VANISHED)
    return 0


cdef double _one(
    Workspace *work, Source *source, Request *request, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil:
    cdef void *mark = work.top
    cdef int n = z.shape[0], exponent, j
    cdef scalar[::1, :] a = new_matrix(work, z, n, n)
    cdef double[::1] sizes = new_doubles(work, n)
    cdef double departure = 0, harmless = request.harmless
    if not load(source, a, sizes, &exponent):
        departure, exponent = NAN, 0
    elif is_diagonal(source, a):  # read unscaled, so that no entry is lost beside another
        exponent = 0
        for j in range(n):
            a[j, j] = entry_at(source, a, j, j)
        read_diagonal(a, z, values)
        arrange(work, z, values, new_ints(work, n), 1, 0)
    else:
        request.real_vectors = scalar not in real and is_symmetric(work, a, sizes)
        if request.entrywise and is_graded(sizes):
            request.harmless = ldexp(harmless * precision(a), -exponent)
            departure = decompose_graded(work, a, sizes, request, z, values)
            request.harmless = harmless
        else:
            departure = decompose_checked(work, a, 0, request, z, values)
    for j in range(n if exponent else 0):
        values[j] = times_power_of_two(values[j], exponent)
    release(work, mark)
    return departure
