"""Eigenvalues without vectors, for a matrix that is normal by inspection.

If one part of A is a multiple of I, the eigenvalues are those of the other's tridiagonal form.
They are checked against the traces of A and of A^H A.
"""

from libc.math cimport INFINITY, ldexp, sqrt

from .._kernels.lapack cimport singular_values
from .._kernels.scalars cimport make_complex, precision, real, scalar
from .._kernels.simd cimport new_tiled_matrix
from .._kernels.workspace cimport Workspace, new_doubles, new_ints, release
from .accuracy cimport Accuracy, is_hermitian, is_skew
from .first_guess cimport hermitian_first, reduce_skew_part
from .order cimport arrange
from .parts cimport Parts
from .verification cimport has_the_traces


cdef inline double eigenvalues_only(
    Workspace *work, scalar[::1, :] a, Parts *parts, Accuracy *accuracy, scalar[::1, :] spare,
    double complex[::1] values,
) except -1 nogil:
    """The norm of what the sorted values leave out of the centered a, or infinity on failure."""
    cdef void *mark = work.top
    cdef int n = a.shape[0]
    cdef bint hermitian = is_hermitian(n, parts, accuracy, scalar in real), failed
    cdef double complex direction = 1 if hermitian else 1j
    cdef scalar[::1, :] no_vectors = spare[:0, :]
    if hermitian == is_skew(n, parts, accuracy):
        return INFINITY
    if scalar in real:
        if hermitian:
            failed = hermitian_first(work, a, parts, direction, False, no_vectors, values)
        else:
            failed = _skew_values(work, a, parts, values)
    else:
        failed = hermitian_first(
            work, a, parts, direction, accuracy.real_vectors, no_vectors, values)
    failed = failed or not has_the_traces(
        values, parts.mean, parts.hermitian if hermitian else parts.skew, precision(a))
    if not failed:
        arrange(work, no_vectors, values, new_ints(work, n), direction, accuracy.real_axis)
    release(work, mark)
    return INFINITY if failed else sqrt(parts.skew if hermitian else parts.hermitian)


cdef inline int _skew_values(
    Workspace *work, real[::1, :] a, Parts *parts, double complex[::1] values
) except -1 nogil:
    """From the bidiagonal matrix of even_odd.pxd, which a row of zeros makes square if n is odd."""
    cdef int n = a.shape[0], p = (n + 1) // 2, j
    cdef double[::1] e = new_doubles(work, n - 1), sigma = new_doubles(work, p)
    cdef double[::1] diagonal = new_doubles(work, p), upper = new_doubles(work, p)
    cdef int exponent = reduce_skew_part(
        work, a, parts, new_tiled_matrix(work, a, n, 0), e, new_doubles(work, n - 1))
    for j in range(p):
        diagonal[j] = e[2 * j] if 2 * j + 1 < n else 0
        upper[j] = e[2 * j + 1] if 2 * j + 2 < n else 0
    cdef bint failed = singular_values(work, diagonal, upper, sigma)
    values[n - 1] = parts.mean
    for j in range(n // 2):
        values[2 * j] = make_complex(parts.mean.real, ldexp(sigma[j], exponent))
        values[2 * j + 1] = values[2 * j].conjugate()
    return failed
