from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace


cdef int commuting_product(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] b, double beta, int sign, scalar[::1, :] c
) except -1 nogil
cdef scalar[::1, :] evaluate(
    Workspace *work, scalar[::1, :] powers, const double *coefficients, int degree, int sign,
    scalar[::1, :] first, scalar[::1, :] second,
) nogil
cdef bint is_exponential(scalar[::1, :] r, scalar[::1, :] log, scalar[::1, :] x) noexcept nogil
