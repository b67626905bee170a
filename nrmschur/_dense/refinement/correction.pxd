"""Step 8: Z += Z K, with the skew-Hermitian K_ij = -G_ij / (value_i - value_j).

That removes the couplings G = Z^H (A Z - Z T) to first order. These are the rotations of the
paper's Jacobi sweep, all applied at once.
"""

from libc.math cimport sqrt

from ..._kernels.lapack cimport cholesky_qr
from ..._kernels.parallel cimport Batch, enqueue, finish, multiply_by_real
from ..._kernels.scalars cimport abs2, precision, real, scalar, scaled
from ..._kernels.workspace cimport Workspace, leading, new_matrix, release
from ..shortcuts cimport REAL_PRODUCTS, is_on
from ..tolerances cimport MAX_STEP_ANGLE, STEP_ORTHOGONALITY
from .band cimport (
    SCRATCH_SHARE,
    Band,
    Coupling,
    end_row,
    first_row,
    next_unit,
    read_couplings,
    strength,
    write_block,
)
from .labels cimport are_together, is_mirrored


cdef struct Step:
    double eps, negligible
    double squared_norm  # of K
    bint complete        # no coupling was too strong to be removed
    bint is_real         # K must be


cdef inline int correct(
    Workspace *work, scalar[::1, :] z, double complex[::1] values, int[::1] labels,
    scalar[::1, :] g, Band *band, double negligible,
) except -1 nogil:
    """Remove the couplings g, which K overwrites. Returns whether that finished the job."""
    cdef void *mark = work.top
    cdef Step step = Step(precision(z), negligible, 0, True, band.real_vectors)
    _solve_for_rotations(g, values, labels, band, &step)
    _rotate(work, z, g, band)
    release(work, mark)
    if step.squared_norm <= STEP_ORTHOGONALITY * step.eps * sqrt(band.n):
        return step.complete
    cholesky_qr(work, z, g)
    return False


cdef inline int _rotate(
    Workspace *work, scalar[::1, :] z, scalar[::1, :] k, Band *band
) except -1 nogil:
    """Z += Z K, a block of rows at a time."""
    cdef int n = band.n, height = _block_height(band), first = 0, i, j
    cdef scalar[::1, :] change = new_matrix(work, k, height, n), rows
    while first < n:
        rows = z[first:first + height, :]
        _times_band(work, rows, k, band, change)
        for j in range(n):
            for i in range(rows.shape[0]):
                rows[i, j] = rows[i, j] + change[i, j]
        first += height
    return 0


cdef inline int _block_height(Band *band) noexcept nogil:
    return band.n if band.n <= 2 * band.panel else (band.n // SCRATCH_SHARE + 16) // 16 * 16


cdef inline int _times_band(
    Workspace *work, scalar[::1, :] rows, scalar[::1, :] k, Band *band, scalar[::1, :] out
) except -1 nogil:
    cdef int start = 0, stop, top, end
    cdef scalar[::1, :] block, change
    cdef Batch batch
    batch.count, batch.chain = 0, 1
    while start < band.n:
        stop, top, end = start + band.panel, first_row(band, start), end_row(band, start)
        block, change = k[top:end, start:stop], out[:rows.shape[0], start:stop]
        if band.real_vectors and is_on(REAL_PRODUCTS):
            multiply_by_real(work, rows[:, top:end], block, change)
        else:
            enqueue(work, &batch, "NN", 1, rows[:, top:end], block, 0, change)
        start = stop
    return finish(work, &batch)


cdef inline void _solve_for_rotations(
    scalar[::1, :] g, double complex[::1] values, int[::1] labels, Band *band, Step *step
) noexcept nogil:
    cdef int lead = leading(g), i, j = 0
    cdef Coupling direct, mirror
    cdef double complex linear, mirrored = 0, zero = 0
    cdef bint together
    while j < band.n:
        i = first_row(band, j)
        while i < j:
            read_couplings(&g[0, 0], lead, &values[0], band, i, j, &direct, &mirror)
            together = are_together(labels[i], labels[j])
            linear = _rotation(&direct, together, step)
            if scalar in real:
                mirrored = _rotation(&mirror, together and is_mirrored(labels[i]), step)
            write_block(&g[i, j], lead, band, i, j, linear, mirrored)
            write_block(&g[j, i], lead, band, j, i, -linear.conjugate(), -mirrored)
            i = next_unit(band, i)
        write_block(&g[j, j], lead, band, j, j, zero, zero)
        j = next_unit(band, j)


cdef inline double complex _rotation(Coupling *coupling, bint settled, Step *step) noexcept nogil:
    """The entry of K that best removes both couplings, or zero where first order does not hold."""
    cdef double size = strength(coupling), gap = abs2(coupling.gap)
    if size == 0:
        return 0
    if size > step.eps * gap:
        if settled or size <= step.negligible:
            return 0
        if size > MAX_STEP_ANGLE * MAX_STEP_ANGLE * gap:
            step.complete = False
            return 0
    cdef double complex inverse = scaled(coupling.gap.conjugate(), -0.5 / gap)
    cdef double complex angle = (
        coupling.forward * inverse + (coupling.backward * inverse).conjugate())
    if step.is_real:
        angle.imag = 0
    step.squared_norm += 4 * abs2(angle)
    return angle
