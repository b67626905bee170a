"""The SVD of a bidiagonal matrix whose singular values are distinct, by twisted factorizations.

The tridiagonal G with zero diagonal and off-diagonal d_0, e_0, d_1, ... has the eigenvector
v_0, u_0, v_1, ... for each sigma. Eliminating sigma - G from both ends toward one row, the twist,
gives that vector in O(p) (Parlett and Dhillon, "Fernando's solution to Wilkinson's problem").
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt

from ..._kernels.blas cimport gemm
from ..._kernels.lapack cimport singular_values
from ..._kernels.scalars cimport precision
from ..._kernels.workspace cimport matrix_at, new_doubles, new_matrix, poll_signals, release
from ..tolerances cimport DISTINCT, NEIGHBOURS, TINY_PIVOT, VANISHED

cdef enum:
    LANES = 8   # shifts that are factored side by side, to hide the latency of division
    PANEL = 16  # vectors that are orthogonalized together
    MAX_PASSES = 3


cdef int distinct_svd(
    Workspace *work, double[::1] d, double[::1] e, real[::1, :] u, real[::1, :] v,
    double[::1] sigma,
) except -1 nogil:
    """B = u diag(sigma) v^T for diagonal d and superdiagonal e, of norm near one.

    Returns 1, leaving the matrix to LAPACK, if two of the values +-sigma are not distinct.
    """
    cdef void *mark = work.top
    cdef int p = d.shape[0], j
    cdef double[::1] off = new_doubles(work, 2 * p)
    cdef double smallest = INFINITY, largest = 0
    for j in range(2 * p - 1):
        off[j] = e[j // 2] if j % 2 else d[j // 2]
        smallest, largest = min(smallest, fabs(off[j])), max(largest, fabs(off[j]))
    # Repeated values mostly show as a vanishing entry, which saves computing them.
    cdef bint failed = (smallest <= DISTINCT * largest or singular_values(work, d, e, sigma)
                        or not _are_distinct(sigma))
    if not failed:
        _compute_vectors(work, off, sigma, u[:p, :], v[:p, :])
        _orthonormalize_neighbours(work, sigma, u[:p, :])
        _orthonormalize_neighbours(work, sigma, v[:p, :])
    release(work, mark)
    return failed


cdef bint _are_distinct(double[::1] sigma) noexcept nogil:
    cdef int p = sigma.shape[0], j
    for j in range(p):
        if not sigma[j] - (sigma[j + 1] if j + 1 < p else -sigma[j]) > DISTINCT * sigma[0]:
            return False
    return True


cdef int _compute_vectors(
    Workspace *work, double[::1] off, double[::1] sigma, real[::1, :] u, real[::1, :] v
) except -1 nogil:
    cdef int p = sigma.shape[0], n = 2 * p, group, first, lane, i
    cdef double[::1, :] down = matrix_at(&new_doubles(work, LANES * n)[0], LANES, n, LANES)
    cdef double[::1, :] up = matrix_at(&new_doubles(work, LANES * n)[0], LANES, n, LANES)
    cdef double[::1] shifts = new_doubles(work, LANES), z = new_doubles(work, n)
    cdef int[LANES] twists
    cdef double scale
    for group in range((p + LANES - 1) // LANES):
        first = group * LANES
        for lane in range(LANES):
            shifts[lane] = sigma[min(first + lane, p - 1)]
        _factor(off, shifts, down, up)
        # The residual is the error of sigma over the largest entry, so sigma needs its last bit.
        for lane in range(LANES):
            twists[lane] = _best_twist(off, shifts[lane], down, up, lane)
            shifts[lane] -= (_pivot_at(off, shifts[lane], down, up, lane, twists[lane])
                             / _solve(down, up, lane, twists[lane], z))
        _factor(off, shifts, down, up)
        for lane in range(min(LANES, p - first)):
            sigma[first + lane] = shifts[lane]
            scale = sqrt(2 / _solve(down, up, lane, twists[lane], z))
            for i in range(p):
                v[i, first + lane] = <real>(scale * z[2 * i])
                u[i, first + lane] = <real>(scale * z[2 * i + 1])
        poll_signals(work, n)
    return 0


cdef void _factor(
    double[::1] off, double[::1] shifts, double[::1, :] down, double[::1, :] up
) noexcept nogil:
    """The multipliers of shift - G between rows i and i + 1, from the top and from the bottom."""
    cdef Py_ssize_t last = off.shape[0] - 2, i, lane
    cdef double[LANES] shift, top, bottom
    cdef double entry, multiplier
    for lane in range(LANES):
        shift[lane] = top[lane] = bottom[lane] = shifts[lane]
    for i in range(last + 1):
        entry = off[i]
        for lane in range(LANES):
            down[lane, i] = multiplier = entry / (top[lane] + TINY_PIVOT)
            top[lane] = shift[lane] - entry * multiplier
        entry = off[last - i]
        for lane in range(LANES):
            up[lane, last - i] = multiplier = entry / (bottom[lane] + TINY_PIVOT)
            bottom[lane] = shift[lane] - entry * multiplier


cdef inline double _pivot_at(
    double[::1] off, double shift, double[::1, :] down, double[::1, :] up, int lane, Py_ssize_t i
) noexcept nogil:
    """The gamma in (shift - G) z = gamma e_i, for the twist i."""
    return (shift - (off[i - 1] * down[lane, i - 1] if i > 0 else 0)
            - (off[i] * up[lane, i] if i < off.shape[0] - 1 else 0))


cdef int _best_twist(
    double[::1] off, double shift, double[::1, :] down, double[::1, :] up, int lane
) noexcept nogil:
    """The least pivot marks the eigenvector's largest entry."""
    cdef Py_ssize_t i, best = 0
    cdef double least = INFINITY, size
    for i in range(off.shape[0]):
        size = fabs(_pivot_at(off, shift, down, up, lane, i))
        if size < least:
            least, best = size, i
    return best


cdef double _solve(
    double[::1, :] down, double[::1, :] up, int lane, int twist, double[::1] z
) noexcept nogil:
    """The vector with z[twist] = 1; returns its squared norm."""
    cdef Py_ssize_t i
    cdef double entry = 1, total = 1
    z[twist] = 1
    for i in reversed(range(twist)):
        z[i] = entry = entry * down[lane, i] if fabs(entry) > VANISHED else 0
        total += entry * entry
    entry = 1
    for i in range(twist + 1, z.shape[0]):
        z[i] = entry = entry * up[lane, i - 1] if fabs(entry) > VANISHED else 0
        total += entry * entry
    return total


cdef int _orthonormalize_neighbours(
    Workspace *work, double[::1] sigma, real[::1, :] x
) except -1 nogil:
    """Gram-Schmidt to first order. Two vectors overlap by about eps over the gap between them."""
    cdef void *mark = work.top
    cdef int p = sigma.shape[0], first = 0, start = 0, stop, i, j
    cdef double eps = precision(x), reach = NEIGHBOURS * sigma[0] * DBL_EPSILON / eps, largest
    cdef real[::1, :] spare = new_matrix(work, x, p, PANEL), change = new_matrix(work, x, p, PANEL)
    cdef real[::1, :] overlaps
    while start < p:
        stop = min(start + PANEL, p)
        while sigma[first] - sigma[start] > reach:
            first += 1
        overlaps = spare[:stop - first, :stop - start]
        for _ in range(MAX_PASSES):
            gemm("CN", 1, x[:, first:stop], x[:, start:stop], 0, overlaps)
            largest = 0
            for j in range(stop - start):
                overlaps[start - first + j, j] = (overlaps[start - first + j, j] - 1) / 2
                for i in range(stop - first):
                    if i > start - first + j:
                        overlaps[i, j] = 0
                    largest = max(largest, fabs(overlaps[i, j]))
            gemm("NN", 1, x[:, first:stop], overlaps, 0, change[:, :stop - start])
            for j in range(stop - start):
                for i in range(p):
                    x[i, start + j] -= change[i, j]
            if largest * largest <= eps:
                break
        poll_signals(work, 2 * p)
        start = stop
    release(work, mark)
    return 0
