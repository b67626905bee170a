"""Sparse products that SciPy does not have."""

from libc.stdint cimport int32_t

from .scalars cimport real


def add_skew_product(
    const int32_t[::1] rows, const int32_t[::1] columns, const real[::1] entries, double factor,
    const real[::1] x, real[::1] y,
):
    """y += factor (L - L^T) x, for the triangle L by its entries.

    Unlike a loop over rows, this one has no branch to mispredict.
    """
    cdef Py_ssize_t k, i, j
    cdef real entry, down, up, weight = <real>factor
    with nogil:
        for k in range(entries.shape[0]):
            i, j, entry = rows[k], columns[k], weight * entries[k]
            # Both loads come first: x[i] would wait for a store to y[i] at the same page offset.
            down, up = entry * x[j], entry * x[i]
            y[i] += down
            y[j] -= up


def chebyshev_step(
    const int32_t[::1] starts, const int32_t[::1] columns, const real[::1] entries, double center,
    double factor, const real[::1] x, real[::1] y,
):
    """y = factor (M - center I) x - y in one pass, for M in the CSR format."""
    cdef Py_ssize_t i, k, stop
    cdef real even, odd
    with nogil:
        for i in range(y.shape[0]):
            even, odd, k, stop = <real>-center * x[i], 0, starts[i], starts[i + 1]
            while k + 1 < stop:
                even += entries[k] * x[columns[k]]
                odd += entries[k + 1] * x[columns[k + 1]]
                k += 2
            if k < stop:
                odd += entries[k] * x[columns[k]]
            y[i] = <real>factor * (even + odd) - y[i]
