"""Golub-Kahan QR iteration for small bidiagonal matrices.

LAPACK spends most of its time on such matrices guarding each rotation and applying it along
strided rows. Here the matrix is already scaled, and a sweep's rotations go to a SIMD kernel.
"""

from libc.math cimport copysign, fabs, sqrt

from ..._kernels.blas cimport set_diagonal
from ..._kernels.scalars cimport precision, real
from ..._kernels.simd cimport Kernels, kernels_for
from ..._kernels.workspace cimport Workspace, leading, new_doubles, release
from ..tolerances cimport TINY

cdef enum:
    MAX_SWEEPS_PER_VALUE = 8  # two are typical


cdef inline int small_svd(
    Workspace *work, double[::1] d, double[::1] e, real[::1, :] u, real[::1, :] v
) except -1 nogil:
    """B = u diag(d) v^T for diagonal d and superdiagonal e, of norm near one; u, v are tiled.

    d comes back unsorted and signed. Returns 1, leaving the matrix to LAPACK, if B is singular
    to working precision or the iteration is slow.
    """
    cdef void *mark = work.top
    cdef const Kernels *kernels = kernels_for(u)
    cdef int p = d.shape[0], high = p - 1, low, sweeps = MAX_SWEEPS_PER_VALUE * p
    cdef double eps = precision(u), smallest
    cdef double[::1] givens = new_doubles(work, 4 * p)
    set_diagonal(u, 1)
    set_diagonal(v, 1)
    while high > 0:
        low, smallest = high, fabs(d[high])
        while low > 0 and fabs(e[low - 1]) > eps / 4 * (fabs(d[low - 1]) + fabs(d[low])):
            low -= 1
            smallest = min(smallest, fabs(d[low]))
        if low > 0:
            e[low - 1] = 0
        if low == high:
            high -= 1
            continue
        sweeps -= 1
        if smallest < eps or sweeps < 0:
            break
        _sweep(d, e, low, high, givens)
        kernels.rotate_columns(
            v.shape[0], high - low, &givens[0], &givens[p], &v[0, low], leading(v))
        kernels.rotate_columns(
            u.shape[0], high - low, &givens[2 * p], &givens[3 * p], &u[0, low], leading(u))
    release(work, mark)
    return high > 0


cdef inline double _wilkinson_shift(
    double[::1] d, double[::1] e, int low, int high
) noexcept nogil:
    """The eigenvalue of the last 2x2 block of B^T B that is nearer to its corner."""
    cdef double above = e[high - 2] if high - 1 > low else 0
    cdef double corner = d[high] * d[high] + e[high - 1] * e[high - 1]
    cdef double half_gap = (d[high - 1] * d[high - 1] + above * above - corner) / 2
    cdef double off = d[high - 1] * e[high - 1]
    return corner - off * off / (
        half_gap + copysign(sqrt(half_gap * half_gap + off * off), half_gap))


cdef inline void _sweep(
    double[::1] d, double[::1] e, int low, int high, double[::1] givens
) noexcept nogil:
    """Chase one bulge down. `givens` gets the right cosines and sines, then the left ones."""
    cdef int p = d.shape[0], k
    cdef double f = d[low] * d[low] - _wilkinson_shift(d, e, low, high), g = d[low] * e[low]
    cdef double c, s, r, t, diagonal = d[low], upper = e[low], pivot, bulge
    for k in range(low, high):
        r = sqrt(f * f + g * g)
        if k > low:
            e[k - 1] = r
        if r < TINY:
            f, g, r = 1, 0, 1
        # Left unscaled by r, these let the second square root start without waiting for it.
        pivot, bulge = f * diagonal + g * upper, g * d[k + 1]
        t = sqrt(pivot * pivot + bulge * bulge)
        c, s = f / r, g / r
        givens[k - low], givens[p + k - low] = c, s
        upper, diagonal, d[k] = c * upper - s * diagonal, c * d[k + 1], t / r
        if t < TINY * TINY:
            pivot, bulge, t = 1, 0, 1
        c, s = pivot / t, bulge / t
        givens[2 * p + k - low], givens[3 * p + k - low] = c, s
        f, diagonal = c * upper + s * diagonal, c * diagonal - s * upper
        if k + 1 < high:
            g, upper = s * e[k + 1], c * e[k + 1]
    e[high - 1], d[high] = f, diagonal
