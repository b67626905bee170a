"""Logarithms of rotations by small angles, from matrix products alone.

With the skew part S = sin(angle) J and E = (I - symmetric part) / 2 = sin^2(angle / 2), the
logarithm is S g(E), where g = angle / sin(angle) is analytic on E < 1. Four to eight products, of
which only a triangle is needed, replace a decomposition that costs as much as ten whole ones.
"""

from libc.math cimport pow

from .._functions.polynomial cimport commuting_product, evaluate, is_exponential
from .._functions.shim.matrices cimport squared_norm
from .._functions.shim.scalars cimport real
from .._functions.shim.workspace cimport Workspace


cdef inline int series_log(
    Workspace *work, real[::1, :] r, const double[::1] radii, const double[:, ::1] polynomials,
    real[::1, :] scratch, real[::1, :] log,
) except -1 nogil:
    cdef int n = r.shape[0], last = radii.shape[0] - 1, m = 0, block, i, j
    cdef real[::1, :] powers = scratch[:, :4 * n], e = scratch[:, :n], fourth = powers[:, 3 * n:]
    cdef real[::1, :] g = scratch[:, 4 * n:5 * n]
    cdef double trace = 0
    for j in range(n):
        for i in range(n):
            e[i, j] = (r[i, j] + r[j, i]) * <real>-0.25
        e[j, j] += <real>0.5
        trace += e[j, j]
    # ||E||_2 <= ||E^4||_F^(1/4). The traces of E^k are log-convex in k, so two early ones bound
    # that from below, and spare hopeless work.
    cdef double second = squared_norm(e), limit = pow(radii[last], 8), fourth_trace
    if trace > radii[0] and second * pow(second / trace, 6) > limit:
        return False
    commuting_product(work, e, e, 0, 1, powers[:, n:2 * n])
    fourth_trace = squared_norm(powers[:, n:2 * n])
    if pow(fourth_trace, 3) > limit * second * second:
        return False
    for block in range(2, 4):
        commuting_product(work, e, powers[:, (block - 1) * n:block * n], 0, 1,
                          powers[:, block * n:(block + 1) * n])
    cdef double bound = pow(squared_norm(fourth), 0.125)
    if bound > radii[last]:
        return False
    while bound > radii[m]:
        m += 1

    g = evaluate(work, powers, &polynomials[m, 0], 4 * m + 4, 1, g, scratch[:, 5 * n:])
    for j in range(n):
        for i in range(n):
            e[i, j] = (r[i, j] - r[j, i]) / 2
    commuting_product(work, e, g, 0, -1, log)
    return is_exponential(r, log, scratch)
