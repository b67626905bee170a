"""Real matrices that are small enough, or special enough, for a formula."""

from libc.math cimport INFINITY, copysign, fabs, hypot, sqrt

from .._kernels.scalars cimport abs2, make_complex, precision
from .tolerances cimport REAL_AXIS


cdef void solve_two(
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


cdef double solve_three(real[::1, :] a, real[::1, :] z, double complex[::1] values) noexcept nogil:
    """Decompose a 3x3 matrix that has a pair, and return the relative residual, or infinity.

    With the real eigenvector u, the skew part has the axis w = s u, and the symmetric part less
    its mean is D = g (u u^T - I / 3). So P = w w^T + 3 D^2 - ||D||^2 I / 2 = (s^2 + g^2) u u^T,
    whose factor is the squared distance between the eigenvalues.
    """
    cdef double[3][3] b, d, q, m
    cdef double[3] w, u
    cdef double mean = (<double>a[0, 0] + a[1, 1] + a[2, 2]) / 3, norm = 0, half = 0, size = 0
    cdef double entry, length
    cdef int i, j, k = 0
    for i in range(3):
        w[i] = (<double>a[(i + 2) % 3, (i + 1) % 3] - a[(i + 1) % 3, (i + 2) % 3]) / 2
        for j in range(3):
            b[i][j] = a[i, j] - (mean if i == j else 0)
            d[i][j] = b[i][j] if i == j else (<double>a[i, j] + a[j, i]) / 2
            norm += abs2(a[i, j])
            half += d[i][j] * d[i][j] / 2
    cdef double real_axis = REAL_AXIS * precision(a) * sqrt(norm)
    if _dot(w, w) <= real_axis * real_axis:
        return INFINITY
    for i in range(3):
        entry = w[i] * w[i] + 3 * _dot(d[i], d[i]) - half
        if entry > size:
            k, size = i, entry
    for i in range(3):
        u[i] = (w[i] * w[k] + 3 * _dot(d[i], d[k]) - (half if i == k else 0)) / size
    length = sqrt(_dot(u, u))
    # The reflector that maps axis k to -u completes u to an orthonormal basis x, y, u = x cross y.
    for i in range(3):
        q[2][i] = u[i] / length
    for j in range(2):
        entry = q[2][(k + 1 + j) % 3] / (1 + q[2][k])
        for i in range(3):
            q[j][i] = (i == (k + 1 + j) % 3) - entry * (q[2][i] + (i == k))

    for j in range(3):  # m = Q^T B Q
        for i in range(3):
            u[i] = _dot(b[i], q[j])
        for i in range(3):
            m[i][j] = _dot(q[i], u)
    cdef double c = (m[0][0] + m[1][1]) / 2, s = _dot(w, q[2])
    if fabs(s) <= real_axis:
        return INFINITY
    values[0], values[2] = make_complex(mean + c, fabs(s)), mean + m[2][2]
    values[1] = values[0].conjugate()
    for i in range(3):
        z[i, 0], z[i, 1], z[i, 2] = <real>q[0][i], <real>(copysign(1, s) * q[1][i]), <real>q[2][i]
    m[0][0], m[1][1], m[2][2] = m[0][0] - c, m[1][1] - c, 0
    m[1][0], m[0][1] = m[1][0] - s, m[0][1] + s
    return sqrt((_dot(m[0], m[0]) + _dot(m[1], m[1]) + _dot(m[2], m[2])) / norm)


cdef inline double _dot(double *x, double *y) noexcept nogil:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


cdef bint cosines_from_sines(double complex[::1] values, Parts *parts, double goal) noexcept nogil:
    """Complete the values if the norm and trace are those of a rotation by angles under pi / 4.

    The cosines then vary less than the sines, so no correction is needed either.
    """
    cdef int n = values.shape[0], j
    cdef double shift = parts.shift.real, mean = parts.mean.real, excess = 0, s
    if fabs((parts.hermitian + parts.skew) / n + (shift + mean) * (shift + mean) - 1) > 2 * goal:
        return False
    for j in range(n):
        s = values[j].imag
        if 2 * s * s > 1:
            return False
        excess += _cosine_less(s, shift) - mean
    if fabs(excess) > n * goal:
        return False
    for j in range(n):
        values[j] = make_complex(_cosine_less(values[j].imag, shift), values[j].imag)
    return True


cdef inline double _cosine_less(double sine, double shift) noexcept nogil:
    return (1 - shift) - sine * sine / (1 + sqrt(1 - sine * sine))
