"""Step 1: the parts H = (A + A^H) / 2 and S = (A - A^H) / 2, which for real A is the paper's Omega.

A is normal exactly if H and S commute. Then each eigenspace of a part is invariant under A.
"""

from libc.math cimport fabs, ldexp

from .._kernels.scalars cimport (
    abs2,
    conjugate,
    magnitude,
    make_complex,
    real,
    scalar,
    scaled,
    store,
    widen,
)
from .source cimport TILE


cdef struct Parts:
    # A = shift I + mean I + H + S, with H Hermitian, S skew-Hermitian, both of trace zero.
    double complex shift, mean
    double hermitian, skew  # ||H||_F^2 and ||S||_F^2
    double off_diagonal     # the share of ||H||_F^2 off the diagonal
    double covariance       # <H, S / i>
    double largest_skew     # of the entries of S; unlike the squares it cannot underflow


cdef inline Parts center(scalar[::1, :] a) noexcept nogil:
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


cdef inline void uncenter(scalar[::1, :] a, Parts *parts) noexcept nogil:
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


cdef inline void split_off(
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
