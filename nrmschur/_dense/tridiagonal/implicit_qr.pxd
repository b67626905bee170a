"""Implicit QR iteration for small symmetric tridiagonal matrices, in the way of golub_kahan.pxd."""

from libc.math cimport copysign, fabs, sqrt

from ..._kernels.blas cimport set_diagonal
from ..._kernels.scalars cimport precision, real
from ..._kernels.simd cimport kernels_for
from ..._kernels.workspace cimport Workspace, leading, new_doubles, release
from ..tolerances cimport TINY

cdef enum:
    MAX_SWEEPS_PER_VALUE = 8  # two are typical


cdef inline int small_eigenvectors(
    Workspace *work, double[::1] d, double[::1] e, real[::1, :] y
) except -1 nogil:
    """T = y diag(d) y^T for diagonal d and subdiagonal e, of norm near one; y is tiled.

    d comes back unsorted. Returns 1 if the iteration is slow. A coupling is judged by its own
    neighbours, so a graded T with its large entries first keeps its small eigenvalues.
    """
    cdef void *mark = work.top
    cdef int n = d.shape[0], high = n - 1, low, sweeps = MAX_SWEEPS_PER_VALUE * n
    cdef double small = precision(y) ** 2 / 4
    cdef double[::1] givens = new_doubles(work, 2 * n)
    set_diagonal(y, 1)
    while high > 0 and sweeps > 0:
        low = high
        while low > 0 and e[low - 1] ** 2 > small * fabs(d[low - 1] * d[low]) + TINY * TINY:
            low -= 1
        if low > 0:
            e[low - 1] = 0
        if low == high:
            high -= 1
            continue
        sweeps -= 1
        _sweep(d, e, low, high, givens)
        kernels_for(y).rotate_columns(
            y.shape[0], high - low, &givens[0], &givens[n], &y[0, low], leading(y))
    release(work, mark)
    return high > 0


cdef inline void _sweep(
    double[::1] d, double[::1] e, int low, int high, double[::1] givens
) noexcept nogil:
    """Chase one bulge down, with Wilkinson's shift. `givens` gets the cosines, then the sines."""
    cdef int n = d.shape[0], k
    cdef double half = (d[high - 1] - d[high]) / 2, off = e[high - 1] * e[high - 1]
    cdef double f = d[low] - d[high] + off / (half + copysign(sqrt(half * half + off), half))
    cdef double c = 1, s = 1, moved = 0, g, r, coupling, lead, mixed
    for k in range(low, high):
        g, coupling = s * e[k], c * e[k]
        r = sqrt(f * f + g * g)
        if k > low:
            e[k - 1] = r
        if r < TINY * TINY:
            f, g, r = 1, 0, 1
        c, s, lead = f / r, g / r, d[k] - moved
        givens[k - low], givens[n + k - low] = c, s
        mixed = (d[k + 1] - lead) * s + 2 * coupling * c
        moved, f = s * mixed, c * mixed - coupling
        d[k] = lead + moved
    d[high], e[high - 1] = d[high] - moved, f
