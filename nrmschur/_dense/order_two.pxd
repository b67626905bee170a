"""The real matrix of order two, which has a formula."""

from libc.math cimport copysign, fabs, hypot, sqrt

from .._kernels.scalars cimport make_complex, real


cdef inline void solve_two(
    real[::1, :] a, double real_axis, real[::1, :] z, double complex[::1] values
) noexcept nogil:
    """The nearest normal 2x2 matrix is a scaled rotation or is symmetric. Values come sorted."""
    cdef double p = a[0, 0], q = a[1, 1], half_gap = (q - p) / 2
    cdef double skew = (<double>a[1, 0] - a[0, 1]) / 2, off = (<double>a[1, 0] + a[0, 1]) / 2
    cdef double radius = hypot(half_gap, off), tangent = 0
    if fabs(skew) > max(radius, real_axis):
        z[0, 0], z[1, 0], z[0, 1], z[1, 1] = 1, 0, 0, <real>copysign(1, skew)
        values[0] = make_complex((p + q) / 2, fabs(skew))
        values[1] = values[0].conjugate()
        return
    if off != 0:
        tangent = off / (half_gap + copysign(radius, half_gap))
    cdef double c = 1 / sqrt(1 + tangent * tangent), s = tangent * c
    p, q = p - tangent * off, q + tangent * off
    cdef int first = p > q, second = 1 - first
    values[first], values[second] = p, q
    z[0, first], z[1, first], z[0, second], z[1, second] = <real>c, <real>-s, <real>s, <real>c
