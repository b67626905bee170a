from .._kernels.scalars cimport real, scalar
from .._kernels.workspace cimport Workspace


cdef struct Parts:
    # A = shift I + mean I + H + S, with H Hermitian, S skew-Hermitian, both of trace zero.
    double complex shift, mean
    double hermitian, skew  # ||H||_F^2 and ||S||_F^2
    double off_diagonal     # the share of ||H||_F^2 off the diagonal
    double covariance       # <H, S / i>
    double largest_skew     # of the entries of S; unlike the squares it cannot underflow


cdef struct Source:
    # The caller's matrix, with its strides in bytes.
    const char *data
    Py_ssize_t row, column


cdef inline scalar entry_at(
    Source *source, scalar[::1, :] like, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    return (<scalar *>(source.data + i * source.row + j * source.column))[0]


cdef inline Source as_source(scalar[::1, :] a) noexcept nogil:
    return Source(<char *>&a[0, 0], a.strides[0], a.strides[1])


cdef void copy_source(Source *source, scalar[::1, :] a) noexcept nogil
cdef bint load(
    Source *source, scalar[::1, :] a, double[::1] sizes, int *exponent
) noexcept nogil
cdef void rescale(scalar[::1, :] a, int exponent) noexcept nogil
cdef int is_symmetric(Workspace *work, scalar[::1, :] a, double[::1] sizes) except -1 nogil
cdef double one_way_coupling(scalar[::1, :] a) noexcept nogil
cdef int adjoint_sign(Source *source, scalar[::1, :] like) noexcept nogil
cdef void impose_adjoint_sign(scalar[::1, :] a, int sign) noexcept nogil
cdef Parts center(scalar[::1, :] a) noexcept nogil
cdef void uncenter(scalar[::1, :] a, Parts *parts) noexcept nogil
cdef void split_off(
    scalar[::1, :] a, double complex direction, int sign, int exponent, scalar[::1, :] out
) noexcept nogil
