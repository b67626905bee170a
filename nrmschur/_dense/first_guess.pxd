from .._kernels.scalars cimport real, scalar
from .._kernels.workspace cimport Workspace
from .parts cimport Parts


cdef int skew_first(
    Workspace *work, real[::1, :] a, Parts *parts, bint careful, real[::1, :] z,
    double complex[::1] values,
) except -1 nogil
cdef int hermitian_first(
    Workspace *work, scalar[::1, :] a, Parts *parts, double complex direction, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil
cdef int qr_iteration(
    Workspace *work, scalar[::1, :] a, double noise, scalar[::1, :] z, double complex[::1] values
) except -1 nogil
cdef void read_diagonal(
    scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values
) noexcept nogil
