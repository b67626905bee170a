"""exp(A) = exp(B)^(2^s) with B = A / 2^s, and exp(B) = c(B^2) + B s(B^2) from Taylor series.

c and s are the series of cosh(x) and sinh(x) / x in x^2. Only sums and products of entries occur,
so an entry that is small because few or weak paths lead to it keeps its relative accuracy.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport ceil, frexp, isfinite, ldexp, log2, pow

from .polynomial cimport commuting_product, evaluate, is_exponential
from .shim.matrices cimport copy, multiply, set_diagonal, squared_norm
from .shim.scalars cimport abs2, magnitude, precision, real, scalar, times_real, widen
from .shim.workspace cimport Mark, Workspace, new_matrix

cdef enum:
    MAX_DEGREE = 16  # in B^2
    # Each squaring doubles the loss of unitarity, and one Newton-Schulz step squares it.
    SQUARINGS_PER_POLISH = 6
    UNITARY = 20  # eps; half of what is promised for Schur vectors
    # Bounds on ||B^2||. The terms of the series cancel by up to exp(2 ||B||) beside a decaying
    # entry, but only by about exp(||B||) / ||B|| beside the norm of a unitary matrix.
    MAX_SQUARE = 1
    MAX_SQUARE_UNITARY = 20


cdef inline int scale_and_square(
    Workspace *work, scalar[::1, :] a, int sign, bint entrywise, scalar[::1, :] out
) except -1 nogil:
    """out = exp(a), where a^H = sign a unless sign is 0. a is overwritten.

    Without `entrywise`, the result is accurate only relative to the norm of exp(a) - I. Returns
    False if a is not finite, or if the result fails its check.
    """
    cdef Mark mark = work.mark()
    cdef int n = a.shape[0], squarings = _halvings_to_norm_one(a), step, i, j
    if squarings < 0:
        return False
    cdef bint is_nonnegative = _has_nonnegative_exponential(a)
    cdef scalar[::1, :] spare = new_matrix(work, a, n, 4 * n), excess = new_matrix(work, a, n, 1)
    _multiply_by_power_of_two(a, -squarings)
    squarings -= _series(work, a, sign, entrywise, squarings, spare, out)
    for j in range(n):
        excess[j, 0] = out[j, j]
        out[j, j] = out[j, j] + 1
    if not is_exponential(out, a, spare):
        work.release(mark)
        return False
    if scalar in real:
        for j in range(n if is_nonnegative else 0):
            for i in range(n):
                out[i, j] = max(out[i, j], 0)  # the last terms that reach an entry can cancel
    for step in range(1, squarings + 1):
        _square(work, out, sign > 0, excess, a)
        if sign < 0 and (step % SQUARINGS_PER_POLISH == 0 or step == squarings):
            _make_unitary(work, out, excess, spare)
    work.release(mark)
    return True


cdef inline int _halvings_to_norm_one(scalar[::1, :] a) noexcept nogil:
    """For the 1-norm, which bounds the spectrum. Negative if a is not finite."""
    cdef Py_ssize_t n = a.shape[0], i, j
    cdef double largest = 0, column, weight = 0.5 / n  # keeps the sums from overflowing
    cdef int exponent
    for j in range(n):
        column = 0
        for i in range(n):
            column += (magnitude(widen(a[i, j]).real) * weight
                       + magnitude(widen(a[i, j]).imag) * weight)
        if not isfinite(column):
            return -1
        largest = max(largest, column)
    largest = frexp(largest, &exponent)
    return max(0, exponent + <int>ceil(log2(largest / weight))) if largest else 0


cdef inline bint _has_nonnegative_exponential(scalar[::1, :] a) noexcept nogil:
    cdef Py_ssize_t i, j
    if scalar in real:
        for j in range(a.shape[0]):
            for i in range(a.shape[0]):
                if i != j and a[i, j] < 0:
                    return False
    return scalar in real


cdef inline void _multiply_by_power_of_two(scalar[::1, :] a, int exponent) noexcept nogil:
    cdef double first = ldexp(1, exponent // 2), second = ldexp(1, exponent - exponent // 2)
    cdef Py_ssize_t i, j
    for j in range(a.shape[1] if exponent else 0):
        for i in range(a.shape[0]):
            a[i, j] = times_real(times_real(a[i, j], first), second)


cdef inline int _series(
    Workspace *work, scalar[::1, :] b, int sign, bint entrywise, int halvings,
    scalar[::1, :] powers, scalar[::1, :] out,
) except -1 nogil:
    """Double b as often as the series allows, but at most `halvings` times; return that count.

    Then out = exp(b) - I. The powers of X = b^2 give the bound ||X|| <= ||X^k||_F^(1 / k).
    """
    cdef int n = b.shape[0], degree, doublings = 0, even = sign * sign, i, j
    cdef double limit = MAX_SQUARE_UNITARY if sign < 0 and not entrywise else MAX_SQUARE
    # An entry that k steps lead to needs the terms beyond b^k. Twice the digits of the norm take
    # the series further than SciPy's Pade approximants go.
    cdef double goal = DBL_EPSILON * DBL_EPSILON if entrywise else precision(b) / 2
    cdef double[MAX_DEGREE + 1] cosh, sinh
    cdef double bound = 1, grown, factorial = 2
    cdef scalar[::1, :] x = powers[:, :n], power
    for degree in range(1, MAX_DEGREE + 1):
        if degree <= 4:
            power = powers[:, (degree - 1) * n:degree * n]
            if degree == 1:
                commuting_product(work, b, b, 0, even, x)
            else:
                commuting_product(work, x, powers[:, (degree - 2) * n:(degree - 1) * n], 0, even,
                                  power)
            bound = min(bound, pow(squared_norm(power), 0.5 / degree))
            while doublings < halvings and 0 < ldexp(bound, 2 * doublings + 2) <= limit:
                doublings += 1
        grown = ldexp(bound, 2 * doublings)
        factorial *= (2 * degree + 1) * (2 * degree + 2)
        if pow(grown, degree) <= goal * factorial:  # the first omitted term, relative to X
            break
    cosh[0], sinh[0] = 0, 1
    for j in range(1, degree + 1):
        cosh[j] = ldexp(sinh[j - 1], 2 * doublings) / (2 * j)
        sinh[j] = cosh[j] / (2 * j + 1)

    cdef scalar[::1, :] first = new_matrix(work, b, n, n), second = new_matrix(work, b, n, n)
    _multiply_by_power_of_two(b, doublings)
    commuting_product(work, b, evaluate(work, powers, sinh, degree, even, first, second), 0, sign,
                      out)
    power = evaluate(work, powers, cosh, degree, even, first, second)
    for j in range(n):
        for i in range(n):
            out[i, j] = out[i, j] + power[i, j]
    return doublings


cdef inline int _square(
    Workspace *work, scalar[::1, :] r, bint is_hermitian, scalar[::1, :] excess,
    scalar[::1, :] product,
) except -1 nogil:
    """r = r^2, where `excess` is the diagonal of r - I.

    For r = D + F with a diagonal D, r^2 = D^2 + D F + F D + F^2. Each diagonal entry is kept both
    as d and as d - 1, so that neither a slow rate beside a fast one nor a decay loses its digits.
    """
    cdef Mark mark = work.mark()
    cdef Py_ssize_t n = r.shape[0], i, j
    cdef scalar[::1, :] d = new_matrix(work, r, n, 1)
    for j in range(n):
        d[j, 0], r[j, j] = r[j, j], 0
    commuting_product(work, r, r, 0, is_hermitian, product)
    for j in range(n):
        for i in range(n):
            r[i, j] = product[i, j] + (d[i, 0] + d[j, 0]) * r[i, j]
        excess[j, 0] = product[j, j] + excess[j, 0] * (d[j, 0] + 1)
        r[j, j] = product[j, j] + d[j, 0] * d[j, 0]
    _reconcile(r, excess)
    work.release(mark)
    return 0


cdef inline void _reconcile(scalar[::1, :] r, scalar[::1, :] excess) noexcept nogil:
    """Of d and d - 1, the smaller has the smaller error and determines the other."""
    cdef Py_ssize_t j
    for j in range(r.shape[0]):
        if abs2(excess[j, 0]) < abs2(r[j, j]):
            r[j, j] = excess[j, 0] + 1
        else:
            excess[j, 0] = r[j, j] - 1


cdef inline int _make_unitary(
    Workspace *work, scalar[::1, :] u, scalar[::1, :] excess, scalar[::1, :] spare
) except -1 nogil:
    """The Newton-Schulz step u -= u (u^H u - I) / 2, if it is needed. It costs the smallest entries
    their relative accuracy."""
    cdef Py_ssize_t n = u.shape[0], j
    cdef scalar[::1, :] gram = spare[:, :n], before = spare[:, n:2 * n]
    set_diagonal(gram, 1)
    multiply(work, "CN", 1, u, u, -1, gram)
    if squared_norm(gram) <= n * (UNITARY * precision(u)) ** 2:
        return 0
    copy(u, before)
    multiply(work, "NN", -0.5, before, gram, 1, u)
    for j in range(n):
        excess[j, 0] = u[j, j] - 1
    return 0
