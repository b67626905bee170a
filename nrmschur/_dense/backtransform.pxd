"""Step 4: Z = Q Y, for the vectors Y of the tridiagonal matrix and the Q of step 2.1.

Q is never formed. Its reflectors are applied in blocks I - V T V^H (Schreiber and Van Loan).
"""

from .._kernels.blas cimport set_diagonal
from .._kernels.parallel cimport Batch, enqueue, finish
from .._kernels.scalars cimport conjugate, real, scalar, times_real
from .._kernels.simd cimport active_variant
from .._kernels.workspace cimport Workspace, new_matrix, poll_signals, release

cdef enum:
    # While V, V T and a slab of z fit in the second-level cache, narrow blocks are fastest. Beyond
    # that, wide blocks save traffic. With AVX-512, OpenBLAS does not pack the factors of a small
    # product, so slabs are kept that small. Otherwise it packs V anew for each slab.
    MAX_CACHED_ROWS = 1300
    MAX_NARROW_COMPLEX_ROWS = 500
    NARROW = 32
    UNPACKED_PRODUCT = 1000000  # rows * columns * depth
    WIDE = 96
    WIDE_SLAB = 256


cdef inline int apply_reflectors(
    Workspace *work, scalar[::1, :] reflectors, double[::1] tau, scalar[::1, :] z
) except -1 nogil:
    """`reflectors` is what `tridiagonalize` left. Its upper triangle is overwritten."""
    cdef int n = z.shape[0], stop = n - 2, start, narrow = min(NARROW, 8 * (n // 64 + 1))
    cdef int cached_rows = MAX_CACHED_ROWS if scalar in real else MAX_NARROW_COMPLEX_ROWS
    while stop > 0:
        start = max(0, stop - (narrow if n - stop <= cached_rows else WIDE))
        _apply_block(work, reflectors[start + 1:n, start:stop], tau[start:stop], z[start + 1:, :])
        poll_signals(work, n)
        stop = start
    return 0


cdef inline int _apply_block(
    Workspace *work, scalar[::1, :] v, double[::1] tau, scalar[::1, :] z
) except -1 nogil:
    cdef int rows = v.shape[0], width = v.shape[1], start = 0, first, last, i, j
    cdef bint trivial = True
    for j in range(width):
        trivial &= tau[j] == 0
        for i in range(j):
            v[i, j] = 0
    if trivial:
        return 0
    cdef void *mark = work.top
    cdef scalar[::1, :] gram = new_matrix(work, z, width, width)
    cdef scalar[::1, :] t = new_matrix(work, z, width, width)
    cdef scalar[::1, :] transposed = new_matrix(work, z, width, rows)
    cdef scalar[::1, :] vt = new_matrix(work, z, rows, width)
    cdef scalar[::1, :] projected = new_matrix(work, z, width, z.shape[1]), slab, part
    for i in range(rows):
        for j in range(width):
            transposed[j, i] = conjugate(v[i, j])
    cdef Batch batch
    cdef int parts = 1 if work.threads == 1 else 2
    batch.count, batch.chain = 0, 1
    for j in range(parts):
        first, last = j * width // parts, (j + 1) * width // parts
        enqueue(work, &batch, "NN", 1, transposed, v[:, first:last], 0, gram[:, first:last])
    finish(work, &batch)
    _triangular_factor(gram, tau, t)
    for j in range(parts):
        first, last = j * rows // parts, (j + 1) * rows // parts
        enqueue(work, &batch, "NN", 1, v[first:last, :], t, 0, vt[first:last, :])
    finish(work, &batch)

    cdef int columns = WIDE_SLAB if work.threads > 1 else 4 * WIDE_SLAB
    if scalar in real and width <= NARROW and active_variant().register_bytes == 64:
        columns = max(1, UNPACKED_PRODUCT // (rows * width) // 6) * 6  # six a register tile
    batch.chain = 2
    while start < z.shape[1]:
        slab, part = z[:, start:start + columns], projected[:, start:start + columns]
        enqueue(work, &batch, "NN", 1, transposed, slab, 0, part)
        enqueue(work, &batch, "NN", -1, vt, part, 1, slab)
        start += columns
    finish(work, &batch)
    release(work, mark)
    return 0


cdef inline void _triangular_factor(
    scalar[::1, :] gram, double[::1] tau, scalar[::1, :] t
) noexcept nogil:
    """T[:j, j] = -tau_j T[:j, :j] V[:, :j]^H v_j and T[j, j] = tau_j."""
    cdef Py_ssize_t i, j, k
    cdef scalar weight
    set_diagonal(t, 0)
    for j in range(tau.shape[0]):
        for k in range(j):
            weight = times_real(gram[k, j], -tau[j])
            for i in range(k + 1):
                t[i, j] = t[i, j] + weight * t[i, k]
        t[j, j] = <scalar>tau[j]
