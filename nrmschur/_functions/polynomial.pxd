"""Polynomials in a matrix. If it is Hermitian, so is each product, and one triangle is enough."""

from .shim.matrices cimport (
    draw_probes,
    gemv,
    multiply,
    multiply_lower,
    promised_error,
    squared_norm,
)
from .shim.scalars cimport conjugate, precision, scalar, times_real
from .shim.workspace cimport Workspace

cdef enum:
    SLAB = 24  # columns; a multiple of the register tiles of BLAS
    SLABS = 9  # at most; more would save little of the upper triangle
    TILE = 32  # a tile and its mirror image stay in the cache
    MAX_TAYLOR_TERMS = 32  # of exp, for a norm of up to three


cdef inline int commuting_product(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] b, double beta, int sign, scalar[::1, :] c
) except -1 nogil:
    """c = a b + beta c, which is known to equal sign c^H unless sign is 0."""
    if sign == 0:
        return multiply(work, "NN", 1, a, b, beta, c)
    cdef int n = c.shape[0], tile, top, i, j
    multiply_lower(work, a, b, beta, c, SLAB * (n // (SLABS * SLAB) + 1))
    for tile in range((n + TILE - 1) // TILE):
        top = tile * TILE
        for j in range(top, n):
            for i in range(top, min(top + TILE, j)):
                c[i, j] = times_real(conjugate(c[j, i]), sign)
    for j in range(n):
        c[j, j] = times_real(c[j, j] + times_real(conjugate(c[j, j]), sign), 0.5)
    return 0


cdef inline scalar[::1, :] evaluate(
    Workspace *work, scalar[::1, :] powers, const double *coefficients, int degree, int sign,
    scalar[::1, :] first, scalar[::1, :] second,
) nogil:
    """The polynomial in X = sign X^H, which is left in `first` or in `second`.

    `powers` holds X to X^4 side by side, as far as the degree needs them. This is Horner's rule in
    X^4 with cubics in X as coefficients (Paterson and Stockmeyer).
    """
    cdef int n = first.shape[0], top = (degree - 1) // 4, block
    _combine(powers, coefficients + 4 * top, degree - 4 * top, first)
    for block in reversed(range(top)):
        _combine(powers, coefficients + 4 * block, 3, second)
        commuting_product(work, powers[:, 3 * n:], first, 1, sign, second)
        first, second = second, first
    return first


cdef inline void _combine(
    scalar[::1, :] powers, const double *coefficients, int degree, scalar[::1, :] out
) noexcept nogil:
    cdef Py_ssize_t n = out.shape[0], i, j, k
    cdef double[4] weights
    cdef Py_ssize_t[4] starts
    for k in range(4):  # one pass over all four is fastest; a missing power has the weight zero
        weights[k], starts[k] = coefficients[k + 1] if k < degree else 0, n * min(k, degree - 1)
    for j in range(n):
        for i in range(n):
            out[i, j] = (times_real(powers[i, starts[3] + j], weights[3])
                         + times_real(powers[i, starts[2] + j], weights[2])
                         + times_real(powers[i, starts[1] + j], weights[1])
                         + times_real(powers[i, j], weights[0]))
        out[j, j] = out[j, j] + <scalar>coefficients[0]


cdef inline bint is_exponential(
    scalar[::1, :] r, scalar[::1, :] log, scalar[::1, :] x
) noexcept nogil:
    """The check: exp(log) v = r v for a probe v. Columns 0 to 2 of x are scratch."""
    cdef int n = r.shape[0], term = 0, i, k
    cdef double eps = precision(r), probe = draw_probes(x[:, :1])
    gemv(-1, r, &x[0, 0], &x[0, 2])
    for k in range(1, MAX_TAYLOR_TERMS):
        for i in range(n):
            x[i, 2] = x[i, 2] + x[i, term]
        gemv(1.0 / k, log, &x[0, term], &x[0, 1 - term])
        term = 1 - term
        if squared_norm(x[:, term:term + 1]) <= eps * eps * probe:
            break
    return squared_norm(x[:, 2:3]) <= (promised_error(n) * eps) ** 2 * probe
