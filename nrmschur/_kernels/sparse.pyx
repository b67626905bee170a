# A matrix may have no entries. Their address is then taken, but not read.
# cython: boundscheck=False
"""The binding of sparse.hpp."""

from cython cimport floating
from libc.stdint cimport int32_t

cdef extern from "sparse.hpp" nogil:
    void by_rows "sparse::chebyshev"[R](
        int32_t n, const int32_t *starts, const int32_t *columns, const R *entries, double center,
        double radius, int degree, R *x, R *y)
    void by_entries "sparse::skew_chebyshev"[R](
        int32_t count, const int32_t *rows, const int32_t *columns, const R *entries,
        double radius, int degree, R *x, R *y)


def chebyshev(
    const int32_t[::1] starts, const int32_t[::1] columns, const floating[::1] entries,
    double center, double radius, int degree, floating[::1] x, floating[::1] y,
):
    with nogil:
        by_rows(
            x.shape[0], &starts[0], &columns[0], &entries[0], center, radius, degree, &x[0], &y[0])


def skew_chebyshev(
    const int32_t[::1] rows, const int32_t[::1] columns, const floating[::1] entries,
    double center, double radius, int degree, floating[::1] x, floating[::1] y,
):
    """The center is 0."""
    with nogil:
        by_entries(
            entries.shape[0], &rows[0], &columns[0], &entries[0], radius, degree, &x[0], &y[0])
