"""Chebyshev polynomials in a sparse matrix, in one pass over memory for each degree.

Both polynomials take the vector in x and zeros in y. Each step overwrites the older of the two, so
an odd degree leaves the result in y.
"""

import numpy as np

from libc.stdint cimport int32_t

from .scalars cimport real

cdef enum:
    STRIP = 2048  # columns; scattered access to so many entries of x and y stays in cache


def chebyshev(
    const int32_t[::1] starts, const int32_t[::1] columns, const real[::1] entries, double center,
    double radius, int degree, real[::1] x, real[::1] y,
):
    """T_degree((M - center I) / radius) x, for M in the CSR format."""
    cdef Py_ssize_t i, k, stop
    cdef real even, odd, factor
    cdef real *newer = &x[0]
    cdef real *older = &y[0]
    cdef int step
    with nogil:
        for step in range(degree):
            factor = <real>((2.0 if step else 1.0) / radius)
            for i in range(y.shape[0]):
                even, odd, k, stop = <real>-center * newer[i], 0, starts[i], starts[i + 1]
                while k + 1 < stop:
                    even += entries[k] * newer[columns[k]]
                    odd += entries[k + 1] * newer[columns[k + 1]]
                    k += 2
                if k < stop:
                    odd += entries[k] * newer[columns[k]]
                older[i] = factor * (even + odd) - older[i]
            newer, older = older, newer


def lower_triangle(const int32_t[::1] starts, const int32_t[::1] columns, const real[::1] entries):
    """The rows, columns and entries under a CSR matrix's diagonal, by strips of columns."""
    cdef Py_ssize_t i, k, place, n = starts.shape[0] - 1
    cdef Py_ssize_t[::1] places = np.zeros(n // STRIP + 2, np.intp)  # of a counting sort
    for i in range(n):
        for k in range(starts[i], starts[i + 1]):
            places[columns[k] // STRIP + 1] += columns[k] < i
    places = np.cumsum(places)
    cdef Py_ssize_t count = places[n // STRIP + 1]
    cdef int32_t[:, ::1] indices = np.empty((2, count), np.int32)
    cdef real[::1] lower = np.empty(count, np.float32 if real is float else np.float64)
    for i in range(n):
        for k in range(starts[i], starts[i + 1]):
            if columns[k] < i:
                place = places[columns[k] // STRIP]
                places[columns[k] // STRIP] += 1
                indices[0, place], indices[1, place], lower[place] = i, columns[k], entries[k]
    return *np.asarray(indices), np.asarray(lower)


def skew_chebyshev(
    const int32_t[::1] rows, const int32_t[::1] columns, const real[::1] entries, double center,
    double radius, int degree, real[::1] x, real[::1] y,
):
    """i^degree T_degree(M / (i radius)) x for M = L - L^T, from the entries of L. The center is 0.

    Unlike a loop over rows, this one has no branch to mispredict.
    """
    cdef Py_ssize_t k, i, j
    cdef real entry, down, up, factor
    cdef real *newer = &x[0]
    cdef real *older = &y[0]
    cdef int step
    with nogil:
        for step in range(degree):
            factor = <real>((2.0 if step else 1.0) / radius)
            for k in range(entries.shape[0]):
                i, j, entry = rows[k], columns[k], factor * entries[k]
                # Both loads come first: one would wait for a store at the same offset in a page.
                down, up = entry * newer[j], entry * newer[i]
                older[i] += down
                older[j] -= up
            newer, older = older, newer
