from .._kernels.scalars cimport real, scalar
from .._kernels.workspace cimport Workspace


cdef int diagonalize(
    Workspace *work, scalar[::1, :] h, scalar[::1, :] z, double[::1] values
) except -1 nogil
cdef int diagonalize_real_part(
    Workspace *work, real[::1, :] a, double complex direction, int exponent, real[::1, :] z,
    double[::1] values,
) except -1 nogil
