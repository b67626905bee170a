"""Fixed random vectors, with which a result is checked in O(n^2)."""

from libc.stdint cimport int32_t, uint64_t

from .blas cimport squared_norm
from .scalars cimport scalar


cdef inline double draw_probes(scalar[::1, :] probes) noexcept nogil:
    """Fill with uniform numbers from Knuth's MMIX generator, and return their sum of squares."""
    cdef uint64_t state = 1
    cdef Py_ssize_t i, j
    for j in range(probes.shape[1]):
        for i in range(probes.shape[0]):
            state = state * 6364136223846793005ULL + 1442695040888963407ULL
            probes[i, j] = <scalar>(<int32_t>(state >> 32) / 2147483648.0)
    return squared_norm(probes)
