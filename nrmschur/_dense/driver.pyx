"""Entry to the dense route: decomposes and checks each matrix of a stack, without the GIL."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, hypot, ldexp, sqrt

from .._kernels.scalars cimport abs2, make_complex, precision, real, scalar
from .._kernels.workspace cimport (
    Workspace,
    address,
    close_workspace,
    matrix_at,
    new_complexes,
    new_ints,
    new_matrix,
    open_workspace,
)
from .accuracy cimport Accuracy
from .closed_form cimport solve_three
from .order cimport arrange
from .parts cimport Parts, center, is_diagonal, load
from .solver cimport Level, refine, solve
from .first_guess cimport qr_iteration, read_diagonal
from .stray_row cimport StrayRow, even_out, put_back
from .verification cimport Errors, commutator_ratio, verify
from .tolerances cimport (
    COMMUTATOR_MARGIN,
    MIN_SLACK,
    PLAINLY_NONNORMAL,
    REAL_AXIS,
    first_guess_error,
    goal_error,
    retry_error,
    typical_error,
)

# The workspace of a matrix without large clusters: A, its skew part, and U and V.
cdef double RESERVED_MATRICES = 2.6
cdef size_t PADDING = 24

cpdef enum Retry:
    CAREFUL_SVD = 1
    THOROUGH = 2
    QR_ITERATION = 4


cdef struct Request:
    double accepted  # relative residual above which a matrix counts as not normal
    double enough    # relative residual at which to stop working; 0 for full precision
    Py_ssize_t start, stop
    double complex *values
    double *departures
    int retries      # which second attempts were made


def decompose(stack, vectors, values, departures, double accepted, double enough,
              Py_ssize_t start, Py_ssize_t stop, int threads):
    """Decompose stack[i] into the rows of vectors[i] and values[i], for start <= i < stop.

    The outputs are C-contiguous; `values` is complex128. departures[i] is the relative residual,
    or NaN for a matrix that is not finite. The outputs of a matrix whose departure is not at
    most `accepted` are meaningless. Returns a bit mask of the second attempts that were needed.
    """
    cdef Request request = Request(
        accepted, enough, start, stop, <double complex *>address(values),
        <double *>address(departures), 0)
    cdef void *rows = address(vectors)
    cdef size_t padded = stack.shape[1] + PADDING
    cdef Workspace work
    code = stack.dtype.char
    open_workspace(&work, threads, <size_t>(RESERVED_MATRICES * padded * padded) * stack.itemsize)
    try:
        if code == "d":
            _each[double](&work, stack, <double *>rows, &request)
        elif code == "f":
            _each[float](&work, stack, <float *>rows, &request)
        elif code == "D":
            _each[cython.doublecomplex](&work, stack, <double complex *>rows, &request)
        else:
            _each[cython.floatcomplex](&work, stack, <float complex *>rows, &request)
    finally:
        close_workspace(&work)
    return request.retries


cdef int _each(
    Workspace *work, const scalar[:, :, :] stack, scalar *rows, Request *request
) except -1:
    cdef Py_ssize_t n = stack.shape[1], i, j
    cdef scalar[::1, :] a, z
    cdef int[::1] no_labels
    cdef double complex[::1] centered
    cdef double complex shift, value
    cdef int exponent
    assert stack.shape[2] == n and request.stop <= stack.shape[0]
    with nogil:
        a, centered = new_matrix(work, matrix_at(rows, n, n, n), n, n), new_complexes(work, n)
        no_labels = new_ints(work, n)
        for i in range(request.start, request.stop):
            if not load(stack[i], a, &exponent):
                request.departures[i] = NAN
                continue
            z = matrix_at(rows + i * n * n, n, n, n)
            if is_diagonal(stack[i]):  # read unscaled, so that no entry is lost beside another
                for j in range(n):
                    a[j, j] = stack[i, j, j]
                read_diagonal(a, z, centered)
                arrange(work, z, centered, no_labels, 1, 0)
                request.departures[i], shift, exponent = 0, 0, 0
            else:
                request.departures[i] = _decompose(work, a, request, z, centered, &shift)
            for j in range(n):
                value = centered[j] + shift
                if exponent:
                    value = make_complex(ldexp(value.real, exponent), ldexp(value.imag, exponent))
                request.values[i * n + j] = value
    return 0


cdef inline double _departure(Workspace *work, scalar[::1, :] a, double norm) except -1 nogil:
    """An estimate of the relative distance from normal, if that is spread like random noise."""
    return commutator_ratio(work, a) / sqrt(8) / norm


cdef double _decompose(
    Workspace *work, scalar[::1, :] a, Request *request, scalar[::1, :] z,
    double complex[::1] values, double complex *shift,
) except -1 nogil:
    """Decompose a - shift I, by ever slower means until the check passes; return the departure."""
    cdef int n = a.shape[0]
    cdef double eps = precision(a), root = sqrt(n), departure
    cdef double retry = retry_error(n) * eps
    if scalar in real:
        if n == 3:
            shift[0], departure = 0, solve_three(a, z, values)
            if departure <= min(request.accepted, max(retry, request.enough)):
                return departure
    cdef Parts parts = center(a)
    cdef double norm = sqrt(parts.hermitian + parts.skew + n * abs2(parts.shift + parts.mean)) or 1
    shift[0] = parts.shift

    departure = _departure(work, a, norm)
    cdef bint may_be_normal = departure <= COMMUTATOR_MARGIN * max(request.accepted, eps)
    if not may_be_normal and departure > PLAINLY_NONNORMAL:
        return min(departure, 1)

    cdef double full_goal = goal_error(n) * eps
    cdef double accepted = request.accepted * norm
    # Rounding errors in the skew part are no larger than the symmetric part off the diagonal.
    cdef double real_axis = min(
        REAL_AXIS * eps * norm / root,
        REAL_AXIS * eps * sqrt(parts.skew / n) + 4 * sqrt(parts.off_diagonal))
    cdef StrayRow stray = StrayRow(0, 1)
    cdef double remaining = departure
    if even_out(work, a, departure, &stray):
        remaining = _departure(work, a, norm)
        if remaining < departure / 2:  # the row was the cause, and measures it better
            departure = max(departure, fabs(stray.factor - 1) / root)
    cdef double noise = hypot(first_guess_error(n), remaining / eps)
    cdef double slack = max(MIN_SLACK, (typical_error(n) / noise) ** 2 - 1)
    cdef Accuracy accuracy = Accuracy(
        max(full_goal, request.enough / 2) * norm / root, real_axis, slack, False)
    cdef Level level = Level(0, 1, False)
    cdef Errors errors

    solve(work, a, &parts, &accuracy, &level, z, values)
    put_back(a, &stray)
    verify(work, a, z, values, accepted, &errors)
    if not errors.orthogonality <= retry:
        request.retries |= CAREFUL_SVD
        accuracy.careful = True
        solve(work, a, &parts, &accuracy, &level, z, values)
        verify(work, a, z, values, accepted, &errors)
    accuracy.goal = full_goal * norm / root
    if errors.residual > min(accepted, max(retry, request.enough, 2 * departure) * norm):
        request.retries |= THOROUGH
        refine(work, a, &accuracy, &level, True, z, values)
        verify(work, a, z, values, accepted, &errors)
    if may_be_normal and not (
        errors.residual <= accepted and errors.orthogonality <= 1000 * eps
    ):
        request.retries |= QR_ITERATION
        qr_iteration(work, a, 0, z, values)
        refine(work, a, &accuracy, &level, True, z, values)
        verify(work, a, z, values, accepted, &errors)
    if errors.orthogonality <= 1000 * eps and errors.residual == errors.residual:
        return errors.residual / norm
    return INFINITY
