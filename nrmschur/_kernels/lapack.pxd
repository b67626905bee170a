"""SciPy's LAPACK on column-major memoryviews, with the workspaces taken care of.

Each function returns 0, or 1 where LAPACK reports a failure.
"""

cimport cython
cimport scipy.linalg.cython_lapack as lapack

from .blas cimport gemm, gemv, set_diagonal
from .parallel cimport multiply
from .scalars cimport real, scalar, times_real, widen
from .workspace cimport Workspace, allocate, leading, release

cdef enum:
    # Workspace columns that let LAPACK block.
    BLOCK = 64
    BLOCK_EXTRA = 65 * BLOCK
    SUBSTITUTION_BLOCK = 48


cdef inline int bdsdc(
    Workspace *work, real[::1, :] bands, real[::1, :] u, real[::1, :] vt, real[::1, :] spare
) except -1 nogil:
    """B = u diag(s) vt by divide and conquer, for the upper bidiagonal B with columns `bands`.

    s replaces the diagonal. The contiguous `spare` is overwritten; it has (2 p)^2 entries.
    """
    cdef void *mark = work.top
    cdef int p = bands.shape[0], ldu = leading(u), ldv = leading(vt), info
    cdef int *ints = <int *>allocate(work, 8 * p * sizeof(int))
    cdef real *scratch = &spare[0, 0]
    if p < 4:  # 3 p^2 + 4 p entries are needed
        scratch = <real *>allocate(work, 7 * p * p * sizeof(real))
    if real is float:
        lapack.sbdsdc("U", "I", &p, &bands[0, 0], &bands[0, 1], &u[0, 0], &ldu, &vt[0, 0], &ldv,
                      scratch, ints, scratch, ints, &info)
    else:
        lapack.dbdsdc("U", "I", &p, &bands[0, 0], &bands[0, 1], &u[0, 0], &ldu, &vt[0, 0], &ldv,
                      scratch, ints, scratch, ints, &info)
    release(work, mark)
    return info != 0


cdef inline int bdsqr(
    Workspace *work, real[::1, :] bands, real[::1, :] u, real[::1, :] vt
) except -1 nogil:
    """As bdsdc, by QR iteration."""
    cdef void *mark = work.top
    cdef int p = bands.shape[0], ldu = leading(u), ldv = leading(vt), zero = 0, one = 1, info
    cdef real *scratch = <real *>allocate(work, 4 * p * sizeof(real))
    set_diagonal(u, 1)
    set_diagonal(vt, 1)
    if real is float:
        lapack.sbdsqr("U", &p, &p, &p, &zero, &bands[0, 0], &bands[0, 1], &vt[0, 0], &ldv,
                      &u[0, 0], &ldu, scratch, &one, scratch, &info)
    else:
        lapack.dbdsqr("U", &p, &p, &p, &zero, &bands[0, 0], &bands[0, 1], &vt[0, 0], &ldv,
                      &u[0, 0], &ldu, scratch, &one, scratch, &info)
    release(work, mark)
    return info != 0


cdef inline int singular_values(
    Workspace *work, double[::1] d, double[::1] e, double[::1] sigma
) except -1 nogil:
    """Of the bidiagonal matrix with diagonal d and superdiagonal e, by dqds; descending."""
    cdef void *mark = work.top
    cdef int p = d.shape[0], info, j
    cdef double *scratch = <double *>allocate(work, 5 * p * sizeof(double))
    for j in range(p):
        sigma[j], scratch[j] = d[j], e[j]
    lapack.dlasq1(&p, &sigma[0], scratch, scratch + p, &info)
    release(work, mark)
    return info != 0


cdef inline int secular_root(
    int n, int j, double *poles, double *weights, double rho, double *gaps, double *root
) noexcept nogil:
    """Eigenvalue j of diag(poles) + rho w w^T, and gaps = poles - root with all their digits."""
    cdef int info
    j += 1
    lapack.dlaed4(&n, &j, poles, weights, gaps, &rho, root, &info)
    return info != 0


cdef inline int sterf(double[::1] d, double[::1] e) noexcept nogil:
    """The ascending eigenvalues of a symmetric tridiagonal matrix replace its diagonal d."""
    cdef int n = d.shape[0], info
    lapack.dsterf(&n, &d[0], &e[0], &info)
    return info != 0


cdef inline int gees(Workspace *work, scalar[::1, :] a, scalar[::1, :] z) except -1 nogil:
    """Replace a by its Schur form z^H a z."""
    cdef void *mark = work.top
    cdef int n = a.shape[0], lda = leading(a), ldz = leading(z), selected, info
    cdef int size = (2 + BLOCK) * n + BLOCK_EXTRA
    cdef scalar *scratch = <scalar *>allocate(work, size * sizeof(scalar))
    cdef scalar *w = <scalar *>allocate(work, 2 * n * sizeof(scalar))
    if scalar is float:
        lapack.sgees("V", "N", NULL, &n, &a[0, 0], &lda, &selected, w, w + n, &z[0, 0], &ldz,
                     scratch, &size, NULL, &info)
    elif scalar is double:
        lapack.dgees("V", "N", NULL, &n, &a[0, 0], &lda, &selected, w, w + n, &z[0, 0], &ldz,
                     scratch, &size, NULL, &info)
    elif scalar is cython.floatcomplex:
        lapack.cgees("V", "N", NULL, &n, &a[0, 0], &lda, &selected, w, &z[0, 0], &ldz,
                     scratch, &size, <float *>(w + n), NULL, &info)
    else:
        lapack.zgees("V", "N", NULL, &n, &a[0, 0], &lda, &selected, w, &z[0, 0], &ldz,
                     scratch, &size, <double *>(w + n), NULL, &info)
    release(work, mark)
    return info != 0


cdef inline int cholesky_qr(Workspace *work, scalar[::1, :] z, scalar[::1, :] gram) except -1 nogil:
    """z = z R^-1 with R^H R = z^H z, which makes a well-conditioned square z unitary."""
    cdef int n = z.shape[0], ldg = leading(gram), info, first, stop, i, j
    cdef double scale
    cdef scalar *r = &gram[0, 0]
    multiply(work, "CN", 1, z, z, 0, gram)
    if scalar is float:
        lapack.spotrf("U", &n, r, &ldg, &info)
    elif scalar is double:
        lapack.dpotrf("U", &n, r, &ldg, &info)
    elif scalar is cython.floatcomplex:
        lapack.cpotrf("U", &n, r, &ldg, &info)
    else:
        lapack.zpotrf("U", &n, r, &ldg, &info)
    # Substitution by blocks. OpenBLAS's trsm starts threads at orders where we leave its limit be.
    stop = 0
    while stop < n:
        first, stop = stop, min(stop + SUBSTITUTION_BLOCK, n)
        if first:
            gemm("NN", -1, z[:, :first], gram[:first, first:stop], 1, z[:, first:stop])
        for j in range(first, stop):
            gemv(c'N', -1, z[:, first:j], &gram[first, j], 1, &z[0, j])
            scale = 1 / widen(gram[j, j]).real
            for i in range(n):
                z[i, j] = times_real(z[i, j], scale)
    return info != 0
