"""The binding of this folder's C++. Arrays that are written are C-contiguous."""

cimport numpy as cnp
from libcpp cimport bool

from .._dense.driver cimport load_variants, read_stack
from .._dense.interface cimport Stack
from .._kernels.pool cimport acquire_semaphore, release_semaphore
from .._kernels.simd cimport active_index

cnp.import_array()

cdef extern from "_geometry/interface.hpp" nogil:
    cdef struct Series:
        int count
        const double *radii
        const double *polynomials

    ctypedef bool (*SeriesLogs)(
        Stack &rotations, Series &series, void *logs, bool *is_done, int threads)

cdef extern from "_geometry/small_rotations.hpp" nogil:
    const int MAX_SMALL_ROTATION
    bool _are_rotations "are_rotations"(Stack &stack, double limit)
    void _spatial_logs "spatial_logs"[R](Stack &stack, R *logs, double *clearances)

MAX_ORDER = MAX_SMALL_ROTATION

cdef SeriesLogs variants[3]
load_variants(__package__, <void **>variants)


cpdef int small_logs(
    rotations, cnp.ndarray radii, cnp.ndarray polynomials, cnp.ndarray logs, cnp.ndarray is_done,
    Py_ssize_t start, Py_ssize_t stop, int threads,
) except -1:
    """SeriesLogs, for the members start <= i < stop."""
    cdef Stack stack = read_stack(rotations).members(start, stop)
    cdef Series series = Series(len(radii), <double *>radii.data, <double *>polynomials.data)
    cdef void *first_log = logs.data + start * logs.strides[0]
    cdef bool *first_flag = <bool *>is_done.data + start
    acquire_semaphore()
    with nogil:
        has_succeeded = variants[active_index()](stack, series, first_log, first_flag, threads)
    release_semaphore()
    return 0 if has_succeeded else -1


def are_rotations(array, double limit):
    cdef Stack stack = read_stack(array)
    assert stack.n <= MAX_SMALL_ROTATION and not stack.is_complex
    with nogil:
        result = _are_rotations(stack, limit)
    return result


def spatial_logs(array, cnp.ndarray logs, cnp.ndarray clearances):
    cdef Stack stack = read_stack(array)
    cdef void *out = logs.data
    cdef double *gaps = <double *>clearances.data
    with nogil:
        if stack.is_single:
            _spatial_logs(stack, <float *>out, gaps)
        else:
            _spatial_logs(stack, <double *>out, gaps)
