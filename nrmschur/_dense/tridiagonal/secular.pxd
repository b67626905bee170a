"""The eigenvectors of diag(poles) + rho w w^T, for rho > 0 and strictly ascending poles.

That of the root x is w / (poles - x). These are orthogonal to rounding once w is replaced by the
weights for which the computed roots are exact (Gu and Eisenstat).
"""

from libc.math cimport copysign, fabs, frexp, ldexp, sqrt

from ..._kernels.lapack cimport secular_root
from ..._kernels.pool cimport run_tasks
from ..._kernels.scalars cimport real
from ..._kernels.workspace cimport Workspace, leading, new_doubles, new_ints, poll_signals

cdef enum:
    MIN_SHARE = 64   # roots that make another thread worth waking
    MAX_SHARES = 64


cdef struct Problem:
    int n, shares
    double rho
    double *poles
    double *weights
    double *roots
    double *products  # n for each share: its factors of the squared exact weights
    double *spare     # n for each share
    int *places
    int *failures     # one for each share
    void *vectors
    Py_ssize_t lead
    bint is_single


cdef inline int rank_one_vectors(
    Workspace *work, double[::1] poles, double[::1] weights, double rho, int[::1] places,
    real[::1, :] vectors,
) except -1 nogil:
    """The roots replace the poles. Entry i goes to row places[i]. Returns 1 on failure."""
    cdef int n = poles.shape[0], exponent, i, share
    cdef int shares = max(1, min(n // MIN_SHARE, MAX_SHARES, 4 * work.threads - 3))
    cdef double product
    frexp(max(rho, fabs(poles[0]), fabs(poles[n - 1])), &exponent)
    for i in range(n):
        poles[i] = ldexp(poles[i], -exponent)
    cdef Problem p = Problem(
        n, shares, ldexp(rho, -exponent), &poles[0], &weights[0], &new_doubles(work, n)[0],
        &new_doubles(work, n * shares)[0], &new_doubles(work, n * shares)[0], &places[0],
        &new_ints(work, shares)[0], &vectors[0, 0], leading(vectors), real is float)
    run_tasks(work.threads, shares, _find_roots, &p)
    poll_signals(work, n)
    for i in range(n):
        product = -1
        for share in range(shares):
            product *= p.products[i + share * n]
            if p.failures[share]:
                return 1
        weights[i], poles[i] = copysign(sqrt(product), weights[i]), ldexp(p.roots[i], exponent)
    run_tasks(work.threads, shares, _form_vectors, &p)
    return 0


cdef inline void _find_roots(void *argument, int share, int worker) noexcept nogil:
    cdef Problem *p = <Problem *>argument
    if p.is_single:
        _roots(p, share, <float *>p.vectors)
    else:
        _roots(p, share, <double *>p.vectors)


cdef inline void _form_vectors(void *argument, int share, int worker) noexcept nogil:
    cdef Problem *p = <Problem *>argument
    if p.is_single:
        _vectors(p, share, <float *>p.vectors)
    else:
        _vectors(p, share, <double *>p.vectors)


cdef inline void _roots(Problem *p, int share, real *vectors) noexcept nogil:
    """Column j gets poles - root j; or, from LAPACK for under three poles, the vector itself."""
    cdef int n = p.n, i, j
    cdef double *gaps = p.spare + share * n
    cdef double *products = p.products + share * n
    cdef double pole
    for i in range(n):
        products[i] = 1
    for j in range(share * n // p.shares, (share + 1) * n // p.shares):
        p.failures[share] |= secular_root(n, j, p.poles, p.weights, p.rho, gaps, &p.roots[j])
        pole = p.poles[j]
        for i in range(j):
            products[i] *= gaps[i] / (p.poles[i] - pole)
        products[j] *= gaps[j]
        for i in range(j + 1, n):
            products[i] *= gaps[i] / (p.poles[i] - pole)
        for i in range(n):
            vectors[i + j * p.lead] = <real>gaps[i]


cdef inline void _vectors(Problem *p, int share, real *vectors) noexcept nogil:
    cdef int n = p.n, i, j
    cdef double *entries = p.spare + share * n
    cdef double total
    cdef real *column
    for j in range(share * n // p.shares, (share + 1) * n // p.shares):
        column, total = vectors + j * p.lead, 0
        for i in range(n):
            entries[i] = p.weights[i] / column[i] if n > 2 else column[i]
        for i in range(n):
            total += entries[i] * entries[i]
        total = 1 / sqrt(total)
        for i in range(n):
            column[p.places[i]] = <real>(total * entries[i])
