"""Whether the part E = A - Z T Z^H that a decomposition drops is only rounding errors.

If so, no function can tell it from the rounding of A's entries, and `residual.py` is not needed.
"""

cimport cython
from libc.math cimport frexp, ldexp, sqrt

from .._dense.components cimport Components, find_components
from .._dense.driver cimport read_stack
from .._dense.parts cimport Source, adjoint_sign, entry_at
from .._dense.tolerances cimport typical_error
from .._kernels.scalars cimport abs2, magnitude, precision, scalar, scaled, widen
from .._kernels.workspace cimport (
    Workspace,
    address,
    close_workspace,
    matrix_at,
    open_workspace,
    release,
)


cpdef double rounding_level(int n) noexcept nogil:
    """Up to this many eps are rounding errors: twice what LAPACK's Schur form would leave."""
    return 2 * (4 + typical_error(n))


def screen(stack, values, departures, flags):
    """Set the flags of the members whose E is more than rounding."""
    cdef Stack members = read_stack(stack, 0, len(stack))
    cdef double complex *eigenvalues = <double complex *>address(values)
    cdef double *residuals = <double *>address(departures)
    cdef char *out = <char *>address(flags)
    cdef Py_ssize_t i
    with nogil:
        for i in range(members.count):
            out[i] = exceeds_rounding(&members, i, eigenvalues + i * members.n, residuals[i])


cdef bint exceeds_rounding(
    Stack *stack, Py_ssize_t member, double complex *values, double departure
) noexcept nogil:
    cdef Source a = Source(stack.data + member * stack.strides[0], stack.strides[2],
                           stack.strides[1])
    if departure == 0:
        return False
    if stack.is_complex and stack.is_single:
        return _exceeds(&a, <cython.floatcomplex *>NULL, stack.n, values, departure)
    if stack.is_complex:
        return _exceeds(&a, <cython.doublecomplex *>NULL, stack.n, values, departure)
    if stack.is_single:
        return _exceeds(&a, <float *>NULL, stack.n, values, departure)
    return _exceeds(&a, <double *>NULL, stack.n, values, departure)


cdef bint _exceeds(
    Source *a, scalar *kind, int n, double complex *values, double departure
) noexcept nogil:
    """E must be within the rounding errors of every column, however small the column is.

    Those are half an eps of its diagonal entry, and `rounding_level` eps of its distance to zero or
    to the same column of mean(values) I. A column with no entry off the diagonal has none, and
    neither has one whose row has no such entry, unless both hold and it is a block of its own.
    """
    cdef scalar[::1, :] like = matrix_at(kind, n, n, n)
    cdef double largest = 0, squares = 0, needed, column
    cdef double complex mean = 0, diagonal
    cdef bint in_column, in_row
    cdef int exponent, i, j
    for j in range(n):
        largest = max(largest, magnitude(values[j]))
    frexp(largest, &exponent)
    cdef double scale = ldexp(1, min(-exponent, 1000))
    for j in range(n):
        mean += scaled(values[j], scale / n)
        squares += abs2(scaled(values[j], scale))
    cdef double per_column = departure * sqrt(squares / n) / precision(like)
    for j in range(n):
        diagonal = scaled(widen(entry_at(a, like, j, j)), scale)
        needed = (max(per_column - sqrt(abs2(diagonal)) / 2, 0) / rounding_level(n)) ** 2
        column, in_column, in_row = min(abs2(diagonal), abs2(diagonal - mean)), False, False
        for i in range(n):
            if i != j:
                column += abs2(scaled(widen(entry_at(a, like, i, j)), scale))
                in_column = in_column or entry_at(a, like, i, j) != 0
                in_row = in_row or entry_at(a, like, j, i) != 0
            if in_column and in_row and column >= needed:
                break
        else:
            if in_column or in_row:
                # A Hermitian or skew-Hermitian matrix is normal, so its E is our own rounding.
                return not adjoint_sign(a, like)
    return False


def label_components(stack, labels):
    """labels[i, j], zero on entry, numbers the block of the float32 stack[i] with the index j."""
    cdef Stack members = read_stack(stack, 0, len(stack))
    cdef int *out = <int *>address(labels)
    cdef Py_ssize_t n = members.n, count, i, j, k
    cdef Workspace work
    cdef Source source
    cdef Components found
    open_workspace(&work, 1, 0)
    try:
        for i in range(members.count):
            source = Source(members.data + i * members.strides[0], members.strides[1],
                            members.strides[2])
            count = find_components(&work, &source, matrix_at(<float *>NULL, n, n, n), &found)
            for k in range(count if count > 1 else 0):
                for j in range(found.starts[k], found.starts[k + 1]):
                    out[i * n + found.order[j]] = k
            release(&work, NULL)
    finally:
        close_workspace(&work)
