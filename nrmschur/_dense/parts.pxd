from .._kernels.scalars cimport real, scalar


cdef struct Parts:
    # A = shift I + mean I + H + S, with H Hermitian, S skew-Hermitian, both of trace zero.
    double complex shift, mean
    double hermitian, skew  # ||H||_F^2 and ||S||_F^2
    double off_diagonal     # the share of ||H||_F^2 off the diagonal
    double covariance       # <H, S / i>
    double largest_skew     # of the entries of S; unlike the squares it cannot underflow


cdef bint load(
    const scalar[:, :] source, scalar[::1, :] a, double[::1] sizes, int *exponent
) noexcept nogil
cdef void rescale(scalar[::1, :] a, int exponent) noexcept nogil
cdef bint is_diagonal(const scalar[:, :] source) noexcept nogil
cdef double one_way_coupling(scalar[::1, :] a) noexcept nogil
cdef int adjoint_sign(scalar[::1, :] a) noexcept nogil
cdef void impose_adjoint_sign(scalar[::1, :] a, int sign) noexcept nogil
cdef Parts center(scalar[::1, :] a) noexcept nogil
cdef void uncenter(scalar[::1, :] a, Parts *parts) noexcept nogil
cdef void skew_part(real[::1, :] a, int exponent, real[::1, :] out) noexcept nogil
cdef void hermitian_part(
    scalar[::1, :] a, double complex direction, scalar[::1, :] out
) noexcept nogil
