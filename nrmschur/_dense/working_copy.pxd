"""The working copy of A: its scale, and the exact structure that it has."""

from libc.float cimport DBL_MAX_EXP, DBL_MIN, FLT_EPSILON, FLT_MAX_EXP
from libc.math cimport frexp, isfinite, ldexp, sqrt

from .._kernels.blas cimport dot
from .._kernels.scalars cimport (
    abs2,
    conjugate,
    magnitude,
    precision,
    scalar,
    scaled,
    store,
    times_power_of_two,
    widen,
)
from .._kernels.workspace cimport Workspace, new_doubles
from .source cimport Source, copy_source
from .tolerances cimport SYMMETRIC

cdef enum:
    SAFE_EXPONENT = 8  # the commutator's squared norm has degree 4; twice that leaves room


cdef inline bint load(
    Source *source, scalar[::1, :] a, double[::1] squares, int *exponent
) noexcept nogil:
    """a = source / 2^exponent, with 0 unless the scale is extreme. False if it is not finite.

    `squares` gets the squared norms of the columns.
    """
    cdef Py_ssize_t n = a.shape[0], i, j
    cdef double largest = 0
    cdef double complex entry
    copy_source(source, a)
    cdef double limit = FLT_MAX_EXP if precision(a) == FLT_EPSILON else DBL_MAX_EXP
    cdef double safe = ldexp(1, <int>(2 * limit / SAFE_EXPONENT))
    exponent[0] = 0
    if 1 / safe <= _measure_columns(a, squares) <= safe:
        return True
    for j in range(n):
        for i in range(n):
            entry = widen(a[i, j])
            if not (isfinite(entry.real) and isfinite(entry.imag)):
                return False
            largest = max(largest, magnitude(a[i, j]))
    frexp(largest, exponent)
    rescale(a, -exponent[0])
    _measure_columns(a, squares)
    return True


cdef inline double _measure_columns(scalar[::1, :] a, double[::1] squares) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(a.shape[1]):
        squares[j] = dot(a, j, a, j).real
        total += squares[j]
    return total


cdef inline void rescale(scalar[::1, :] a, int exponent) noexcept nogil:
    """a *= 2^exponent."""
    cdef Py_ssize_t i, j
    for j in range(a.shape[1]):
        for i in range(a.shape[0]):
            store(&a[i, j], times_power_of_two(widen(a[i, j]), exponent))


cdef inline int is_symmetric(
    Workspace *work, scalar[::1, :] a, double[::1] squares
) except -1 nogil:
    """Whether a equals its transpose to rounding. `squares` are as in `load`.

    Entry (i, j) of a computed Z T Z^T errs by eps sqrt(m_i m_j), where m is the diagonal of
    Z |T| Z^T. Each m_i is estimated from below, so that a small block is judged at its own scale.
    """
    cdef Py_ssize_t n = a.shape[0], i, j
    cdef double[::1] weights = new_doubles(work, n)
    cdef double largest = 0, total = 0, limit = 2 * n * (SYMMETRIC * precision(a)) ** 2, column
    for j in range(n):
        largest = max(largest, squares[j])
    largest = sqrt(largest)
    for j in range(n):
        weights[j] = 1 / max(sqrt(abs2(a[j, j])), squares[j] / largest, DBL_MIN)
        column = 0
        for i in range(j):
            column += abs2(a[i, j] - a[j, i]) * weights[i]
        total += column * weights[j]
        if total > limit:
            return False
    return True


cdef inline double one_way_coupling(scalar[::1, :] a) noexcept nogil:
    """The largest entry off the diagonal in a row whose column has none, or the other way round."""
    cdef Py_ssize_t n = a.shape[0], i, j
    cdef double largest = 0, row, column
    for j in range(n):
        row = column = 0
        for i in range(n):
            if i != j:
                row, column = max(row, magnitude(a[j, i])), max(column, magnitude(a[i, j]))
            if row and column:
                break
        else:
            largest = max(largest, row, column)
    return largest


cdef inline void impose_adjoint_sign(scalar[::1, :] a, int sign) noexcept nogil:
    """Replace a by its Hermitian part if sign is 1, and by its skew-Hermitian part if it is -1."""
    cdef Py_ssize_t i, j
    cdef scalar entry
    for j in range(a.shape[0] if sign else 0):
        for i in range(j, a.shape[0]):
            store(&entry, scaled(widen(a[i, j] + <scalar>sign * conjugate(a[j, i])), 0.5))
            a[j, i], a[i, j] = <scalar>sign * conjugate(entry), entry
