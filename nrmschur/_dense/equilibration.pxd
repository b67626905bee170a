"""Row equilibration of an orthogonal matrix that has one row slightly out of scale.

A common way to make a rotation, which scipy.stats.special_ortho_group takes too, divides one row
by the computed determinant. At n = 1000 that is thousands of eps from +-1. The skew part amplifies
this error, and leaves a residual that is half as large again as it need be. So the row is rescaled
for the decomposition, and restored for the check.
"""

from libc.math cimport fabs, sqrt

from .._kernels.scalars cimport abs2, precision, scalar
from .._kernels.workspace cimport Workspace, new_doubles, release
from .shortcuts cimport EQUILIBRATION, is_on
from .tolerances cimport EQUILIBRATION_MARGIN

cdef enum:
    MIN_ORDER = 64  # a smaller determinant is accurate enough


cdef struct RowScale:
    int index
    double factor  # by which it is too long


cdef inline int equilibrate(
    Workspace *work, scalar[::1, :] a, double departure, RowScale *row
) except -1 nogil:
    """Rescale a row that alone explains the departure from normality; return whether one did."""
    if a.shape[0] < MIN_ORDER or departure == 0 or not is_on(EQUILIBRATION):
        return False
    cdef void *mark = work.top
    cdef int n = a.shape[0], worst = 0, i, j
    cdef double[::1] excess = new_doubles(work, n)
    cdef double mean = 0, total = 0
    excess[:] = 0
    for j in range(n):
        for i in range(n):
            excess[i] += abs2(a[i, j])
    for i in range(n):
        mean += (excess[i] - excess[0]) / n
    mean += excess[0]
    for i in range(n):
        excess[i] = sqrt(excess[i] / mean) - 1
        total += excess[i] * excess[i]
        if fabs(excess[i]) > fabs(excess[worst]):
            worst = i
    cdef double square = excess[worst] * excess[worst], share = sqrt(square / n) / departure
    cdef bint found = (total / 2 < square < precision(a)
                       and 1 / EQUILIBRATION_MARGIN <= share <= EQUILIBRATION_MARGIN)
    if found:
        row[0] = RowScale(worst, 1 + excess[worst])
        _scale_row(a, worst, 1 / row.factor)
    release(work, mark)
    return found


cdef inline void restore_row(scalar[::1, :] a, RowScale *row) noexcept nogil:
    if row.factor != 1:
        _scale_row(a, row.index, row.factor)


cdef inline void _scale_row(scalar[::1, :] a, int i, double factor) noexcept nogil:
    cdef int j
    for j in range(a.shape[1]):
        a[i, j] = a[i, j] * <scalar>factor
