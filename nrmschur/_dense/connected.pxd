"""The decomposition of one matrix that no permutation splits into blocks."""

from libc.math cimport NAN

from .._kernels.scalars cimport real, scalar, times_power_of_two, widen
from .._kernels.workspace cimport Workspace, new_doubles, new_matrix, release
from .attempts cimport decompose_checked
from .grading cimport decompose_graded, is_graded
from .request cimport Request
from .source cimport Source, entry_at
from .working_copy cimport is_symmetric, load


cdef inline double decompose_connected(
    Workspace *work, Source *source, Request *request, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil:
    cdef void *mark = work.top
    cdef int n = z.shape[0], exponent, j
    cdef scalar[::1, :] a = new_matrix(work, z, n, n)
    cdef double[::1] squares = new_doubles(work, n)
    cdef double departure = 0
    if not load(source, a, squares, &exponent):
        departure, exponent = NAN, 0
    elif n == 1:
        z[0, 0], values[0], exponent = 1, widen(entry_at(source, a, 0, 0)), 0
    else:
        request.real_vectors = scalar not in real and is_symmetric(work, a, squares)
        if request.entrywise and is_graded(squares):
            departure = decompose_graded(work, a, squares, request, z, values)
        else:
            departure = decompose_checked(work, a, 0, request, z, values)
    for j in range(n if exponent else 0):
        values[j] = times_power_of_two(values[j], exponent)
    release(work, mark)
    return departure
