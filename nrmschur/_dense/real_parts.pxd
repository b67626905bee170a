"""Step 6 for eigenvalues alone: c = x^T H x, from the first vector x of each pair.

H is the symmetric part. The quotient errs by only ||H x - c x||^2 over the distance to the next
eigenvalue, so neither the second vector nor step 8 is needed.
"""

from libc.math cimport fabs, sqrt

from .._kernels.blas cimport dot
from .._kernels.parallel cimport multiply
from .._kernels.scalars cimport abs2, make_complex, precision, real
from .._kernels.workspace cimport Workspace, new_complexes, new_doubles, new_matrix, release
from .accuracy cimport Accuracy
from .parts cimport Parts
from .tolerances cimport goal_error
from .verification cimport has_the_traces

cdef enum:
    PANEL = 256  # rows of H that are formed at a time


cdef inline int find_real_parts(
    Workspace *work, real[::1, :] a, Parts *parts, Accuracy *accuracy, real[::1, :] x,
    double complex[::1] values,
) except -1 nogil:
    """Complete the values and return True, or leave them if that would not be accurate."""
    cdef void *mark = work.top
    cdef int n = a.shape[0], units = x.shape[1], i, j
    cdef double eps = precision(a), allowed = accuracy.goal / goal_error(n), c
    for j in range(n // 2):  # the second vector of a pair follows from the first by dividing by s
        if fabs(values[2 * j].imag) < sqrt(sqrt(eps)) * allowed / eps:
            return False
    cdef real[::1, :] images = _symmetric_part_times(work, a, x)
    cdef double complex[::1] found = new_complexes(work, n)
    cdef double[::1] squares = new_doubles(work, units)
    for j in range(units):
        c = dot(x, j, images, j).real / dot(x, j, x, j).real
        for i in range(n):
            images[i, j] -= <real>c * x[i, j]
        squares[j] = dot(images, j, images, j).real
        found[2 * j] = make_complex(c, fabs(values[2 * j].imag))
        if 2 * j + 1 < n:
            found[2 * j + 1] = found[2 * j].conjugate()
    cdef bint is_accurate = has_the_traces(found, parts.mean, parts.hermitian + parts.skew, eps)
    for j in range(units):
        is_accurate = is_accurate and (squares[j] <= accuracy.goal * accuracy.goal
                                       or squares[j] <= allowed * _gap(found, 2 * j))
    for j in range(n if is_accurate else 0):
        values[j] = found[j]
    release(work, mark)
    return is_accurate


cdef inline real[::1, :] _symmetric_part_times(
    Workspace *work, real[::1, :] a, real[::1, :] x
) nogil:
    cdef Py_ssize_t n = a.shape[0], first = 0, height, i, j
    cdef real[::1, :] images = new_matrix(work, a, n, x.shape[1])
    cdef real[::1, :] rows = new_matrix(work, a, min(n, PANEL), n)
    while first < n:
        height = min(PANEL, n - first)
        for j in range(n):
            for i in range(height):
                rows[i, j] = a[first + i, j] + a[j, first + i]
        multiply(work, "NN", 0.5, rows[:height, :], x, 0, images[first:first + height, :])
        first += height
    return images


cdef inline double _gap(double complex[::1] values, int own) noexcept nogil:
    cdef double least = abs2(values[own] - values[1 if own == 0 else 0])
    cdef int j
    for j in range(values.shape[0]):
        if j != own:
            least = min(least, abs2(values[own] - values[j]))
    return sqrt(least)
