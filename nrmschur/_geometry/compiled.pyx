"""What Python calls of this folder's compiled code."""

from libc.math cimport M_PI

from .._core.arrays cimport address
from .._dense.driver cimport read_stack
from .._dense.interface cimport Stack
from .._functions.shim.scalars cimport real
from .._functions.shim.workspace cimport (
    Workspace,
    close_workspace,
    connect_module,
    matrix_at,
    new_matrix,
    open_workspace,
)
from .series cimport series_log
from .small_rotations cimport (
    CAPACITY,
    all_are_rotations,
    read_rotation,
    rotation_vector,
    write_skew,
)

connect_module()

MAX_ORDER = CAPACITY


def small_logs(
    const real[:, :, ::1] rotations, const double[::1] radii, const double[:, ::1] polynomials,
    real[:, :, ::1] logs, unsigned char[::1] done, Py_ssize_t start, Py_ssize_t stop, int threads,
):
    """Set done[i] and logs[i] for the members start <= i < stop whose angles are small enough,
    and whose result passes the check.

    polynomials[m], of degree 4 (m + 1), holds the coefficients of g for E <= radii[m].
    """
    cdef Py_ssize_t n = rotations.shape[1], i
    cdef Workspace work
    cdef real[::1, :] scratch
    open_workspace(&work, threads)
    try:
        with nogil:
            scratch = new_matrix(&work, matrix_at(&logs[0, 0, 0], n, n, n), n, 6 * n)
            for i in range(start, stop):
                # Both are read as their transposes, which is consistent.
                done[i] = series_log(
                    &work, matrix_at(<real *>&rotations[i, 0, 0], n, n, n), radii,
                    polynomials, scratch, matrix_at(&logs[i, 0, 0], n, n, n))
    finally:
        close_workspace(&work)


def are_rotations(array, double limit):
    """Whether every member has ||R^T R - I||_F / (2 sqrt(n)) <= limit and determinant +1."""
    cdef Stack stack = read_stack(array)
    cdef bint result
    assert stack.n <= CAPACITY and not stack.is_complex
    with nogil:  # a constant order lets the compiler unroll the loops
        if stack.n == 3:
            result = all_are_rotations(&stack, 3, limit)
        else:
            result = all_are_rotations(&stack, stack.n, limit)
    return result


def spatial_logs(array, logs, clearances):
    """For rotations of order 3: the logarithms, in their type, and pi less the angles."""
    cdef Stack stack = read_stack(array)
    cdef double[CAPACITY][CAPACITY] r
    cdef Py_ssize_t member
    cdef double[3] axis
    cdef void *out = address(logs)
    cdef double *gaps = <double *>address(clearances)
    with nogil:
        for member in range(stack.count):
            read_rotation(&stack, member, 3, r)
            gaps[member] = M_PI - rotation_vector(r, axis)
            if stack.is_single:
                write_skew(axis, <float *>out + 9 * member)
            else:
                write_skew(axis, <double *>out + 9 * member)
