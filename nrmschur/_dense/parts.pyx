"""Step 1: the working copy of A, and its Hermitian and skew-Hermitian parts."""

from libc.float cimport DBL_MAX_EXP, DBL_MIN, FLT_EPSILON, FLT_MAX_EXP
from libc.math cimport fabs, frexp, isfinite, ldexp, sqrt

from .._kernels.blas cimport dot
from .._kernels.scalars cimport (
    abs2,
    conjugate,
    magnitude,
    make_complex,
    precision,
    scaled,
    store,
    times_power_of_two,
    widen,
)
from .._kernels.workspace cimport new_doubles
from .tolerances cimport SYMMETRIC

cdef enum:
    TILE = 16          # a tile and its mirror image stay in the first-level cache
    SAFE_EXPONENT = 8  # the commutator's squared norm has degree 4; twice that leaves room


cdef void copy_source(Source *source, scalar[::1, :] a) noexcept nogil:
    cdef Py_ssize_t n = a.shape[0], top = 0, i, j
    cdef Py_ssize_t height = n if source.row == sizeof(scalar) else TILE
    while top < n:
        for j in range(n):
            for i in range(top, min(top + height, n)):
                a[i, j] = entry_at(source, a, i, j)
        top += height


cdef bint load(
    Source *source, scalar[::1, :] a, double[::1] sizes, int *exponent
) noexcept nogil:
    """a = source / 2^exponent, with 0 unless the scale is extreme. False if it is not finite.

    `sizes` gets the squared norms of the columns.
    """
    cdef Py_ssize_t n = a.shape[0], i, j
    cdef double largest = 0
    cdef double complex entry
    copy_source(source, a)
    cdef double limit = FLT_MAX_EXP if precision(a) == FLT_EPSILON else DBL_MAX_EXP
    cdef double safe = ldexp(1, <int>(2 * limit / SAFE_EXPONENT))
    exponent[0] = 0
    if 1 / safe <= _measure_columns(a, sizes) <= safe:
        return True
    for j in range(n):
        for i in range(n):
            entry = widen(a[i, j])
            if not (isfinite(entry.real) and isfinite(entry.imag)):
                return False
            largest = max(largest, magnitude(a[i, j]))
    frexp(largest, exponent)
    rescale(a, -exponent[0])
    _measure_columns(a, sizes)
    return True


cdef double _measure_columns(scalar[::1, :] a, double[::1] sizes) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(a.shape[1]):
        sizes[j] = dot(a, j, a, j).real
        total += sizes[j]
    return total


cdef void rescale(scalar[::1, :] a, int exponent) noexcept nogil:
    """a *= 2^exponent."""
    cdef Py_ssize_t i, j
    for j in range(a.shape[1]):
        for i in range(a.shape[0]):
            store(&a[i, j], times_power_of_two(widen(a[i, j]), exponent))


cdef int is_symmetric(Workspace *work, scalar[::1, :] a, double[::1] sizes) except -1 nogil:
    """Whether a equals its transpose to rounding. `sizes` are as in `load`.

    Entry (i, j) of a computed Z T Z^T errs by eps sqrt(m_i m_j), where m is the diagonal of
    Z |T| Z^T. Each m_i is estimated from below, so that a small block is judged at its own scale.
    """
    cdef Py_ssize_t n = a.shape[0], i, j
    cdef double[::1] weights = new_doubles(work, n)
    cdef double largest = 0, total = 0, limit = 2 * n * (SYMMETRIC * precision(a)) ** 2, column
    for j in range(n):
        largest = max(largest, sizes[j])
    largest = sqrt(largest)
    for j in range(n):
        weights[j] = 1 / max(sqrt(abs2(a[j, j])), sizes[j] / largest, DBL_MIN)
        column = 0
        for i in range(j):
            column += abs2(a[i, j] - a[j, i]) * weights[i]
        total += column * weights[j]
        if total > limit:
            return False
    return True


cdef double one_way_coupling(scalar[::1, :] a) noexcept nogil:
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


cdef int adjoint_sign(Source *source, scalar[::1, :] like) noexcept nogil:
    """1 for an exactly Hermitian matrix, -1 for an exactly skew-Hermitian one, and otherwise 0."""
    cdef Py_ssize_t i, j
    cdef bint hermitian = True, skew = True
    cdef scalar entry, mirror
    for j in range(like.shape[0]):
        for i in range(j, like.shape[0]):
            entry, mirror = entry_at(source, like, i, j), conjugate(entry_at(source, like, j, i))
            hermitian &= entry == mirror
            skew &= entry == -mirror
        if not (hermitian or skew):
            return 0
    return 1 if hermitian else -1


cdef void impose_adjoint_sign(scalar[::1, :] a, int sign) noexcept nogil:
    """Replace a by its Hermitian part if sign is 1, and by its skew-Hermitian part if it is -1."""
    cdef Py_ssize_t i, j
    cdef scalar entry
    for j in range(a.shape[0] if sign else 0):
        for i in range(j, a.shape[0]):
            store(&entry, scaled(widen(a[i, j] + <scalar>sign * conjugate(a[j, i])), 0.5))
            a[j, i], a[i, j] = <scalar>sign * conjugate(entry), entry


cdef Parts center(scalar[::1, :] a) noexcept nogil:
    """Subtract a multiple of I from a where that is exact, and measure what is left.

    Rounding errors then scale with the spread of the spectrum, not its distance from zero,
    so that a rotation close to I keeps the digits of its angles.
    """
    cdef Py_ssize_t n = a.shape[0], tile, top, i, j
    cdef scalar shift
    store(&shift, _diagonal_mean(a))
    cdef double re = widen(shift).real, im = widen(shift).imag
    for j in range(n):
        re = _if_exact(re, widen(a[j, j]).real)
        im = _if_exact(im, widen(a[j, j]).imag)
    store(&shift, make_complex(re, im))
    for j in range(n):
        a[j, j] = a[j, j] - shift

    cdef double complex mean = _diagonal_mean(a), entry
    cdef double hermitian = 0, skew = 0, covariance = 0, largest = 0
    cdef scalar mirror, twice_h, twice_s
    for tile in range((n + TILE - 1) // TILE):
        top = tile * TILE
        for j in range(min(top + TILE, n)):
            for i in range(max(top, j + 1), min(top + TILE, n)):
                mirror = conjugate(a[j, i])
                twice_h, twice_s = a[i, j] + mirror, a[i, j] - mirror
                hermitian += abs2(twice_h)
                skew += abs2(twice_s)
                largest = max(largest, magnitude(twice_s))
                if scalar not in real:
                    covariance += (widen(twice_h).conjugate() * widen(twice_s)).imag
    cdef Parts parts = Parts(
        widen(shift), mean, hermitian / 2, skew / 2, hermitian / 2, covariance / 2, largest / 2)
    for j in range(n):
        entry = widen(a[j, j]) - mean
        parts.hermitian += entry.real * entry.real
        parts.skew += entry.imag * entry.imag
        parts.covariance += entry.real * entry.imag
        parts.largest_skew = max(parts.largest_skew, fabs(entry.imag))
    return parts


cdef void uncenter(scalar[::1, :] a, Parts *parts) noexcept nogil:
    cdef scalar shift
    cdef Py_ssize_t j
    store(&shift, parts.shift)
    for j in range(a.shape[0]):
        a[j, j] = a[j, j] + shift


cdef inline double complex _diagonal_mean(scalar[::1, :] a) noexcept nogil:
    cdef double complex trace = 0
    cdef Py_ssize_t j
    for j in range(a.shape[0]):
        trace += widen(a[j, j])
    return make_complex(trace.real / a.shape[0], trace.imag / a.shape[0])


cdef inline double _if_exact(double shift, double entry) noexcept nogil:
    """Sterbenz: a difference is exact when its terms are within a factor of two."""
    return shift if shift != 0 and 0.5 <= entry / shift <= 2 else 0


cdef void split_off(
    scalar[::1, :] a, double complex direction, int sign, int exponent, scalar[::1, :] out
) noexcept nogil:
    """The tiled out = (b + sign b^H) / 2 / 2^exponent for b = a / direction, padded with zeros."""
    cdef Py_ssize_t n = a.shape[0], order = out.shape[0], tile, top, i, j
    # In two factors, since 2^-exponent overflows when the skew part is subnormal.
    cdef double first = ldexp(0.5, -(exponent // 2)), second = ldexp(1, exponent // 2 - exponent)
    cdef double complex turn = scaled(direction.conjugate(), first * second), x, y
    for tile in range((n + TILE - 1) // TILE):
        top = tile * TILE
        for j in range(min(top + TILE, n)):
            for i in range(top, min(top + TILE, n)):
                if scalar in real:
                    out[i, j] = <scalar>((a[i, j] + <scalar>sign * a[j, i]) * first * second)
                else:
                    x, y = widen(a[i, j]), scaled(widen(a[j, i]), sign)
                    store(&out[i, j], turn * x + (turn * y).conjugate())
    for j in range(order):
        for i in range(n if j < n else j // TILE * TILE, order):
            out[i, j] = 0
