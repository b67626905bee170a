"""Which couplings between the approximate eigenvectors matter, and their values.

Diagonalizing one part of A leaves eigenvectors i and j coupled by the rounding error times
|gap in the other part| / |gap in the diagonalized part|. The ratio is large only near the
diagonal and, for the coupling to a conjugate, among the pairs nearest to the real axis.
"""

from libc.float cimport DBL_MIN
from libc.math cimport fabs

from ..._kernels.blas cimport copy
from ..._kernels.parallel cimport Batch, enqueue, finish
from ..._kernels.scalars cimport scalar
from ..._kernels.workspace cimport Workspace, every_other, new_doubles, new_matrix, release
from .band cimport SCRATCH_SHARE, Band, end_row, first_row, next_unit

cdef enum:
    # Wide tiles make efficient products, narrow ones follow the band closely.
    NARROW_PANEL = 32
    WIDE_PANEL = 64
    MIN_WIDE_ORDER = 500


cdef inline Band full_band(int n, int pairs, bint real_vectors) noexcept nogil:
    cdef int panel = WIDE_PANEL if n >= MIN_WIDE_ORDER else NARROW_PANEL
    return Band(n, 2 * pairs, 0, panel, (n + panel - 1) // panel * panel, 0, real_vectors)


cdef inline int narrow_band(
    Workspace *work, double complex[::1] values, double[::1] radii, double complex direction,
    bint is_real, double slack, Band *band,
) except -1 nogil:
    """Leave out as many couplings as can be, while the squares of their ratios (see above) average
    at most `slack`. That sets band.reach and band.head."""
    cdef void *mark = work.top
    cdef int units = band.n - band.paired // 2, distance, i, j = 0
    cdef double[::1] along = new_doubles(work, units), across = new_doubles(work, units)
    cdef double[::1] radius = new_doubles(work, units)
    cdef double complex turned
    cdef bint symmetric_first = is_real and direction.imag == 0
    for i in range(units):
        turned = values[j] * direction.conjugate()
        along[i], across[i], radius[i] = turned.real, turned.imag, radii[j]
        if symmetric_first:  # a pair lies on both sides of the axis
            across[i], radius[i] = 0, radii[j] + fabs(turned.imag)
        j = next_unit(band, j)

    cdef double budget = slack * units * units / 2, total = 0
    distance = units
    while distance > 0 and total <= budget:
        distance -= 1
        for i in range(units - distance if distance else 0):
            j = i + distance
            total += _squared_ratio(
                fabs(across[i] - across[j]) + radius[i] + radius[j], along[i] - along[j])
    # On average the tiles cover half a panel more than the reach.
    distance *= 2 if band.paired else 1
    band.reach = max(min(distance, 1), (distance + band.panel // 4) // band.panel) * band.panel
    band.symmetry = -(direction * direction).conjugate()

    total = 0
    for i in range(0 if symmetric_first else band.paired // 2):
        for j in range(i, units):
            total += _squared_ratio(
                fabs(across[i] - across[j]) + radius[i] + radius[j], along[i] + along[j])
        if total > budget / 2:
            break
        band.head += 2
    release(work, mark)
    return 0


cdef inline double _squared_ratio(double numerator, double gap) noexcept nogil:
    return numerator * numerator / (gap * gap + DBL_MIN)


cdef inline int compute_couplings(
    Workspace *work, scalar[::1, :] z, scalar[::1, :] r, Band *band
) except -1 nogil:
    """Overwrite the band of r with that of Z^H R, except for the head's second columns."""
    cdef void *mark = work.top
    cdef int n = band.n, first = 0, start, middle, stop, top, end
    cdef int width = band.panel * max(1, n // (SCRATCH_SHARE * band.panel))
    cdef scalar[::1, :] saved = new_matrix(work, z, n, min(width, n)), near
    cdef Batch batch
    batch.count, batch.chain = 0, 1
    while first < n:
        copy(r[:, first:first + width], saved)
        start = first
        while start < min(first + width, n):
            stop = min(start + band.panel, n)
            middle = min(max(band.head, start), stop)
            top, end = first_row(band, start) if band.symmetry == 0 else start, end_row(band, start)
            near = z[:, top:end]
            if start < middle:
                enqueue(work, &batch, "CN", 1, near,
                        every_other(saved[:, start - first:middle - first]), 0,
                        every_other(r[top:end, start:middle]))
            enqueue(work, &batch, "CN", 1, near, saved[:, middle - first:stop - first], 0,
                    r[top:end, middle:stop])
            start = stop
        finish(work, &batch)
        first += width
    release(work, mark)
    return 0
