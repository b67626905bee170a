"""Logarithms of rotations by small angles, from matrix products alone.

With the skew part S = sin(angle) J and E = (I - symmetric part) / 2 = sin^2(angle / 2), the
logarithm is S g(E), where g = angle / sin(angle) is analytic on E < 1. Four to eight products, of
which only a triangle is needed, replace a decomposition that costs as much as ten whole ones.
"""

from libc.math cimport pow

from .._dense.tolerances cimport promised_error
from .._dense.verification cimport draw_probes
from .._kernels.blas cimport dot, gemv, squared_norm
from .._kernels.parallel cimport Batch, enqueue, finish
from .._kernels.scalars cimport precision, real
from .._kernels.workspace cimport (
    Workspace,
    close_workspace,
    matrix_at,
    new_matrix,
    open_workspace,
)

cdef enum:
    SLAB = 24  # columns; a multiple of the register tiles of BLAS
    SLABS = 9  # at most; more would save little of the upper triangle
    MAX_TAYLOR_TERMS = 25  # of exp, for angles of up to a quarter turn


def small_logs(
    const real[:, :, ::1] rotations, const double[::1] radii, const double[:, ::1] polynomials,
    real[:, :, ::1] logs, unsigned char[::1] done, Py_ssize_t start, Py_ssize_t stop, int threads,
):
    """Set done[i] and logs[i] for the members start <= i < stop whose angles are small enough,
    and whose result passes the check.

    polynomials[m], of degree 4 (m + 1), holds the coefficients of g for E <= radii[m].
    """
    cdef Py_ssize_t n = rotations.shape[1], i
    cdef Workspace work
    cdef real[::1, :] scratch
    open_workspace(&work, threads, 0)
    try:
        with nogil:
            scratch = new_matrix(&work, matrix_at(&logs[0, 0, 0], n, n, n), n, 6 * n)
            for i in range(start, stop):
                # Both are read as their transposes, which is consistent.
                done[i] = _log(&work, matrix_at(<real *>&rotations[i, 0, 0], n, n, n), radii,
                               polynomials, scratch, matrix_at(&logs[i, 0, 0], n, n, n))
    finally:
        close_workspace(&work)


cdef int _log(
    Workspace *work, real[::1, :] r, const double[::1] radii, const double[:, ::1] polynomials,
    real[::1, :] scratch, real[::1, :] log,
) except -1 nogil:
    cdef int n = r.shape[0], last = radii.shape[0] - 1, m = 0, block, i, j
    cdef real[::1, :] powers = scratch[:, :4 * n], e = scratch[:, :n], fourth = powers[:, 3 * n:]
    cdef real[::1, :] g = scratch[:, 4 * n:5 * n], other = scratch[:, 5 * n:]
    cdef double trace = 0
    for j in range(n):
        for i in range(n):
            e[i, j] = (r[i, j] + r[j, i]) * <real>-0.25
        e[j, j] += <real>0.5
        trace += e[j, j]
    # ||E||_F^2 / trace(E) <= ||E||_2 <= ||E^4||_F^(1/4). The first spares hopeless work.
    if squared_norm(e) > radii[last] * trace > radii[0]:
        return False
    for block in range(1, 4):
        _commuting_product(work, e, powers[:, (block - 1) * n:block * n], 0, 1,
                           powers[:, block * n:(block + 1) * n])
    cdef double bound = pow(squared_norm(fourth), 0.125)
    if bound > radii[last]:
        return False
    while bound > radii[m]:
        m += 1

    # Paterson and Stockmeyer: Horner's rule in E^4, with cubics in E as coefficients.
    _combine(powers, &polynomials[m, 4 * m], polynomials[m, 4 * m + 4], g)
    for block in reversed(range(m)):
        _combine(powers, &polynomials[m, 4 * block], 0, other)
        _commuting_product(work, fourth, g, 1, 1, other)
        g, other = other, g
    for j in range(n):
        for i in range(n):
            other[i, j] = (r[i, j] - r[j, i]) / 2
    _commuting_product(work, other, g, 0, -1, log)
    for j in range(n):
        log[j, j] = 0
    return _inverts_exp(r, log, scratch)


cdef bint _inverts_exp(real[::1, :] r, real[::1, :] log, real[::1, :] x) noexcept nogil:
    """The check: exp(log) v = r v for a probe v. Columns 0 to 2 of x are scratch."""
    cdef int n = r.shape[0], term = 0, i, k
    cdef double eps = precision(r), probe = draw_probes(x[:, :1])
    gemv(c'N', -1, r, &x[0, 0], 0, &x[0, 2])
    for k in range(1, MAX_TAYLOR_TERMS):
        for i in range(n):
            x[i, 2] += x[i, term]
        gemv(c'N', 1.0 / k, log, &x[0, term], 0, &x[0, 1 - term])
        term = 1 - term
        if dot(x, term, x, term).real <= eps * eps * probe:
            break
    return dot(x, 2, x, 2).real <= (promised_error(n) * eps) ** 2 * probe


cdef int _commuting_product(
    Workspace *work, real[::1, :] a, real[::1, :] b, double beta, real sign, real[::1, :] c
) except -1 nogil:
    """c = a b + beta c, known to equal sign c^T, so that only the lower triangle is computed."""
    cdef int n = c.shape[0], width = SLAB * (n // (SLABS * SLAB) + 1), start = 0, i, j
    cdef Batch batch
    batch.count, batch.chain = 0, 1
    while start < n:
        enqueue(work, &batch, "NN", 1, a[start:, :], b[:, start:start + width], beta,
                c[start:, start:start + width])
        start += width
    finish(work, &batch)
    for j in range(n):
        for i in range(j):
            c[i, j] = sign * c[j, i]
    return 0


cdef void _combine(
    real[::1, :] powers, const double *cubic, double quartic, real[::1, :] out
) noexcept nogil:
    cdef Py_ssize_t n = out.shape[0], i, j
    cdef real c1 = <real>cubic[1], c2 = <real>cubic[2], c3 = <real>cubic[3], c4 = <real>quartic
    for j in range(n):
        for i in range(n):
            out[i, j] = (c4 * powers[i, 3 * n + j] + c3 * powers[i, 2 * n + j]
                         + c2 * powers[i, n + j] + c1 * powers[i, j])
        out[j, j] += <real>cubic[0]
