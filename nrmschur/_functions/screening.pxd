"""Whether the part E = A - Z T Z^H that a decomposition drops is only rounding errors.

If so, no function can tell it from the rounding of A's entries, and `residual.py` is not needed.
"""

cimport cython
from libc.math cimport frexp, ldexp, sqrt

from .._dense.interface cimport Stack
from .shim.matrices cimport typical_error
from .shim.scalars cimport abs2, magnitude, precision, scalar, scaled, widen
from .shim.source cimport Source, adjoint_sign, entry_at
from .shim.workspace cimport matrix_at


cdef inline double rounding_errors(int n) noexcept nogil:
    """Up to this many eps are rounding errors: twice what LAPACK's Schur form would leave."""
    return 2 * (4 + typical_error(n))


cdef inline bint exceeds_rounding(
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


cdef inline bint _exceeds(
    Source *a, scalar *kind, int n, double complex *values, double departure
) noexcept nogil:
    """E must be within the rounding errors of every column, however small the column is.

    Those are half an eps of its diagonal entry, and `rounding_errors` eps of its distance to zero
    or to the same column of mean(values) I. If exactly one of column j and row j has no entry off
    the diagonal, A is not normal in that part however small it is.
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
        needed = (max(per_column - sqrt(abs2(diagonal)) / 2, 0) / rounding_errors(n)) ** 2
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
