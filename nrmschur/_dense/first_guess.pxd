from .._kernels.scalars cimport real, scalar
from .._kernels.workspace cimport Workspace
from .accuracy cimport Accuracy
from .parts cimport Parts


cdef enum Guess:
    ROUGH = 0        # z diagonalizes one part of A
    FAILED = 1       # LAPACK did not converge
    VALUES_ONLY = 2  # the values are final and checked, and z is incomplete


cdef int skew_first(
    Workspace *work, real[::1, :] a, Parts *parts, Accuracy *accuracy, bint values_only,
    real[::1, :] z, double complex[::1] values,
) except -1 nogil
cdef int reduce_skew_part(
    Workspace *work, real[::1, :] a, Parts *parts, real[::1, :] omega, double[::1] e,
    double[::1] tau,
) except? -1 nogil
cdef int hermitian_first(
    Workspace *work, scalar[::1, :] a, Parts *parts, double complex direction, bint real_vectors,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil
cdef int qr_iteration(
    Workspace *work, scalar[::1, :] a, double noise, scalar[::1, :] z, double complex[::1] values
) except -1 nogil
cdef void read_diagonal(
    scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values
) noexcept nogil
