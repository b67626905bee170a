# What is asked of one decomposition. The bounds are absolute, and hold for its clusters too.

from .parts cimport Parts


cdef struct Accuracy:
    double goal       # residual per column that needs no correction
    double real_axis  # imaginary parts up to this are rounding errors
    double slack      # couplings left out of step 8 may add this many times its squared error
    bint use_bdsqr      # take the bidiagonal SVD by LAPACK's QR iteration
    bint values_only  # the vectors may be left incomplete
    bint real_vectors  # the matrix is complex symmetric, and every rotation is to be real


cdef inline bint is_hermitian(int n, Parts *parts, Accuracy *accuracy, bint strict) noexcept nogil:
    """Whether the skew part is negligible. Under `strict` it must be no more than the rounding
    errors of the entries, so that a rotation by a tiny angle keeps that angle."""
    if strict:
        return (parts.largest_skew <= accuracy.real_axis
                and parts.skew <= n * accuracy.real_axis * accuracy.real_axis / 4)
    return parts.skew <= n * accuracy.goal * accuracy.goal / 2


cdef inline bint is_skew(int n, Parts *parts, Accuracy *accuracy) noexcept nogil:
    """Whether the Hermitian part is a multiple of I but for noise."""
    return parts.hermitian <= n * accuracy.goal * accuracy.goal / 2
