"""Steps 2.2 and 3: the Schur form of a skew-symmetric tridiagonal T from B = U diag(sigma) V^T.

T maps even coordinates to odd ones by the upper bidiagonal B with diagonal e_0, e_2, ... and
superdiagonal -e_1, -e_3, .... If B v = sigma u, then v on the even coordinates and u on the odd
ones span the block [[0, -sigma], [sigma, 0]].
"""

from libc.math cimport hypot

from ..._kernels.blas cimport set_diagonal
from ..._kernels.lapack cimport bdsdc, bdsqr
from ..._kernels.scalars cimport real
from ..._kernels.simd cimport new_tiled_matrix
from ..._kernels.workspace cimport Workspace, new_doubles, new_matrix, release
from ..shortcuts cimport SMALL_SVD, is_on
from .golub_kahan cimport small_svd

cdef enum:
    MAX_SMALL_ORDER = 100  # beyond this LAPACK is as fast, and more accurate


cdef inline int decompose_tridiagonal(
    Workspace *work, double[::1] e, bint use_bdsqr, real[::1, :] z, double[::1] sigma
) except -1 nogil:
    """T z = z S, where S has the blocks of the (unsorted, signed) sigma, and a zero if n is odd.

    z is contiguous. Returns 1 if no method converged.
    """
    cdef void *mark = work.top
    cdef int n = z.shape[0], p = n // 2, i, j
    cdef double[::1] diagonal = new_doubles(work, p), upper = new_doubles(work, p)
    cdef double[::1] givens = new_doubles(work, 2 * p)
    cdef real[::1, :] u = new_tiled_matrix(work, z, p, p), v = new_tiled_matrix(work, z, p, p)
    for j in range(p):
        diagonal[j] = e[2 * j]
        upper[j] = -e[2 * j + 1] if 2 * j + 2 < n else 0
    if n % 2:
        _remove_last_column(diagonal, upper, givens)

    cdef bint failed = True
    if not use_bdsqr:
        failed = _fast_svd(work, diagonal, upper, u, v, sigma, z)
    if failed:
        failed = _lapack_svd(work, diagonal, upper, u, v, sigma, z, use_bdsqr=True)

    set_diagonal(z, 1)
    for j in range(p):
        for i in range(p):
            z[2 * i, 2 * j], z[2 * i + 1, 2 * j + 1] = v[i, j], u[i, j]
    if n % 2:
        _restore_last_column(givens, z)
    release(work, mark)
    return failed


cdef inline int _fast_svd(
    Workspace *work, double[::1] diagonal, double[::1] upper, real[::1, :] u, real[::1, :] v,
    double[::1] sigma, real[::1, :] spare,
) except -1 nogil:
    cdef int p = diagonal.shape[0], j
    cdef double[::1] scratch = new_doubles(work, p)
    cdef bint failed = True
    if p <= MAX_SMALL_ORDER and is_on(SMALL_SVD):
        for j in range(p):
            sigma[j], scratch[j] = diagonal[j], upper[j]
        failed = small_svd(work, sigma, scratch, u, v)
    if failed:
        failed = _lapack_svd(work, diagonal, upper, u, v, sigma, spare, use_bdsqr=False)
    return failed


cdef inline int _lapack_svd(
    Workspace *work, double[::1] diagonal, double[::1] upper, real[::1, :] u, real[::1, :] v,
    double[::1] sigma, real[::1, :] spare, bint use_bdsqr,
) except -1 nogil:
    cdef int p = diagonal.shape[0], i, j
    cdef real[::1, :] bands = new_matrix(work, u, p, 2)
    for j in range(p):
        bands[j, 0], bands[j, 1] = <real>diagonal[j], <real>upper[j]
    cdef bint failed = bdsqr(work, bands, u, v) if use_bdsqr else bdsdc(work, bands, u, v, spare)
    for j in range(p):
        sigma[j] = bands[j, 0]
        for i in range(j):
            v[i, j], v[j, i] = v[j, i], v[i, j]
    return failed


cdef inline void _remove_last_column(
    double[::1] diagonal, double[::1] upper, double[::1] givens
) noexcept nogil:
    """For odd n, B has p + 1 columns: rotate the last one's entry up and out of the matrix."""
    cdef int p = diagonal.shape[0], j
    cdef double extra = upper[p - 1], r, c, s
    upper[p - 1] = 0
    for j in reversed(range(p)):
        c, s = 1, 0
        # The entry decays geometrically; a subnormal one would give an inaccurate rotation.
        if extra * extra != 0:
            r = hypot(diagonal[j], extra)
            c, s = diagonal[j] / r, extra / r
            diagonal[j] = r
        givens[j], givens[p + j] = c, s
        if j > 0:
            extra, upper[j - 1] = -s * upper[j - 1], c * upper[j - 1]


cdef inline void _restore_last_column(double[::1] givens, real[::1, :] z) noexcept nogil:
    """Apply the rotations of `_remove_last_column` to the even coordinates."""
    cdef int p = z.shape[0] // 2, i, j
    cdef double last, entry
    for j in range(p + 1):
        last = z[2 * p, 2 * j]
        for i in range(p):
            entry = z[2 * i, 2 * j]
            z[2 * i, 2 * j] = <real>(givens[i] * entry - givens[p + i] * last)
            last = givens[p + i] * entry + givens[i] * last
        z[2 * p, 2 * j] = <real>last
