"""Entry to the dense route: decomposes and checks each matrix of a stack, without the GIL."""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport INFINITY, NAN, isfinite, sqrt
from libc.string cimport memset, strcmp

from .._kernels.blas cimport fill, squared_norm
from .._kernels.scalars cimport abs2, magnitude, precision, real, scalar, times_power_of_two, widen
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
from .components cimport Components, find_components, gather_block
from .first_guess cimport qr_iteration
from .grading cimport decompose_graded, is_graded
from .batched.group cimport (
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
from .parts cimport Source, as_source, entry_at, is_symmetric, load
from .shortcuts cimport LANES, is_on
from .tolerances cimport (
    COMMUTATOR_MARGIN,
    GRADED,
    LOPSIDED,
    REAL_AXIS,
    SYMMETRIC,
    VANISHED,
    goal_error,
    retry_error,
)
from .verification cimport Errors, verify

from .attempts import Retry  # no-cython-lint

cdef extern from "Python.h":
    const bint PY_LITTLE_ENDIAN

LANE_ORDER = MAX_LANE_ORDER

# The workspace of a matrix without large clusters: A, its skew part, and U and V.
cdef double RESERVED_MATRICES = 2.6
cdef size_t PADDING = 24


def decompose(stack, vectors, values, departures, double accepted, double enough,
              Py_ssize_t start, Py_ssize_t stop, int threads, bint entrywise=True,
              bint in_lanes=False, bint values_only=False):
    """Decompose stack[i] into the rows of vectors[i] and values[i], for start <= i < stop.

    The outputs are C-contiguous; `values` is complex128. departures[i] is the relative residual,
    or NaN for a matrix that is not finite. The outputs of a matrix whose departure is not at
    most `accepted` are meaningless, and so are the vectors under `values_only`. With `in_lanes`,
    small members are tried side by side first. Returns a bit mask of the second attempts.
    """
    cdef Request request = Request(accepted, enough, entrywise, values_only, False, 0)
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
    in_lanes &= is_on(LANES)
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
    cdef bint fits = in_lanes and 2 <= n <= MAX_LANE_ORDER
    cdef int done = 0
    if fits:
        _prepare_group(work, stack, request, solver, &group)
    for i in range(stack.count):
        source.data = stack.data + i * stack.strides[0]
        if fits and i % solver.lanes == 0:
            group.source, group.count = source.data, min(solver.lanes, stack.count - i)
            group.rows, group.values = rows + i * n * n, <double *>(out.values + i * n)
            group.departures = out.departures + i
            done = solver.solve(&group)
        if not done & 1:
            out.departures[i] = _any(work, stack, &source, request, rows + i * n * n,
                                     out.values + i * n, in_lanes)
        done >>= 1
    return 0


cdef double _any(
    Workspace *work, Stack *stack, Source *source, Request *request, scalar *rows,
    double complex *values, bint in_lanes,
) except -1 nogil:
    cdef void *mark = work.top
    cdef scalar[::1, :] z = matrix_at(rows, stack.n, stack.n, stack.n)
    cdef Components components
    cdef double departure
    if find_components(work, source, z, &components) > 1:
        departure = _by_blocks(work, stack, source, &components, request, z, values, in_lanes)
    else:
        request.retries |= LEFT_LANES * (in_lanes and 2 <= stack.n <= MAX_LANE_ORDER)
        departure = _one(work, source, request, z, complexes_at(values, stack.n))
    release(work, mark)
    return departure


cdef double _by_blocks(
    Workspace *work, Stack *stack, Source *source, Components *components, Request *request,
    scalar[::1, :] z, double complex *values, bint in_lanes,
) except -1 nogil:
    """Decompose each diagonal block at its own scale. Z has exact zeros between the blocks."""
    cdef int n = z.shape[0], start, m, k, i, j
    cdef double[::1] shares = new_doubles(work, components.count)
    if not _measure_blocks(source, components, z, shares):
        return NAN
    cdef void *mark = work.top
    cdef Stack part = Stack(NULL, 1, 0, stack.strides, stack.is_complex, stack.is_single)
    cdef Outputs out
    cdef scalar[::1, :] block, vectors
    cdef double departure, squares = 0, defect = 0
    cdef int *indices
    fill(z, 0, 0)
    for k in range(components.count):
        start, m = components.starts[k], components.starts[k + 1] - components.starts[k]
        indices = components.order + start
        if m == 1:
            z[indices[0], start] = 1
            values[start] = widen(entry_at(source, z, indices[0], indices[0]))
            continue
        block, vectors = new_matrix(work, z, m, m), new_matrix(work, z, m, m)
        gather_block(source, indices, block)
        part.data, part.n = <char *>&block[0, 0], m
        part.strides[1], part.strides[2] = block.strides[0], block.strides[1]
        out = Outputs(NULL, values + start, &departure)
        _each(work, &part, request, &out, &vectors[0, 0], in_lanes)
        if not departure <= request.accepted:
            if not departure * shares[k] <= COMMUTATOR_MARGIN * request.accepted:
                return min(departure * shares[k], 1) if departure < INFINITY else departure
            departure = _minor_block(work, block, shares[k], request, vectors,
                                     complexes_at(values + start, m), &defect, n)
        squares += (departure * shares[k]) ** 2
        for j in range(m):
            for i in range(m):
                z[indices[i], start + j] = vectors[i, j]
        release(work, mark)
    arrange(work, z, complexes_at(values, n), new_ints(work, n), 1, 0)
    return max(sqrt(squares), defect)


cdef bint _measure_blocks(
    Source *source, Components *components, scalar[::1, :] like, double[::1] shares
) noexcept nogil:
    """shares[k] = ||block k||_F / ||A||_F. False if A is not finite."""
    cdef double largest = 0, total = 0
    cdef double complex entry
    cdef int sweep, k, i, j
    for sweep in range(2):
        for k in range(components.count):
            shares[k] = 0
            for j in range(components.starts[k], components.starts[k + 1]):
                for i in range(components.starts[k], components.starts[k + 1]):
                    entry = widen(entry_at(source, like, components.order[i], components.order[j]))
                    if not (isfinite(entry.real) and isfinite(entry.imag)):
                        return False
                    largest = max(largest, magnitude(entry))
                    if sweep and largest:
                        shares[k] += abs2(entry.real / largest) + abs2(entry.imag / largest)
            total += shares[k]
    for k in range(components.count):
        shares[k] = sqrt(shares[k] / (total or 1))
    return True


cdef double _minor_block(
    Workspace *work, scalar[::1, :] block, double share, Request *request, scalar[::1, :] z,
    double complex[::1] values, double *defect, int n,
) except -1 nogil:
    """A block that is not normal at its own scale, but may be so beside the rest of a matrix of
    order n. It is judged as a level of a graded matrix is; see grading.pyx."""
    cdef int m = block.shape[0], exponent, j
    cdef Source source = as_source(block)
    cdef Request lenient = request[0]
    lenient.accepted, lenient.values_only = request.accepted / share, False
    cdef double departure = _one(work, &source, &lenient, z, values), eps = precision(z)
    if request.enough or not max(sqrt(eps), request.accepted) < departure <= lenient.accepted:
        return departure
    if departure * share > retry_error(n) * eps:
        defect[0] = max(defect[0], departure)
    cdef Errors errors
    load(&source, block, new_doubles(work, m), &exponent)
    qr_iteration(work, block, 0, z, values)
    arrange(work, z, values, new_ints(work, m), 1, 0)
    verify(work, block, z, values, 0, &errors)
    for j in range(m):
        values[j] = times_power_of_two(values[j], exponent)
    return errors.residual / sqrt(squared_norm(block))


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
    cdef double departure = 0
    if not load(source, a, sizes, &exponent):
        departure, exponent = NAN, 0
    elif n == 1:
        z[0, 0], values[0], exponent = 1, widen(entry_at(source, a, 0, 0)), 0
    else:
        request.real_vectors = scalar not in real and is_symmetric(work, a, sizes)
        if request.entrywise and is_graded(sizes):
            departure = decompose_graded(work, a, sizes, request, z, values)
        else:
            departure = decompose_checked(work, a, 0, request, z, values)
    for j in range(n if exponent else 0):
        values[j] = times_power_of_two(values[j], exponent)
    release(work, mark)
    return departure
