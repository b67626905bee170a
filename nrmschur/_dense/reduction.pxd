from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace


cdef int tridiagonalize(
    Workspace *work, scalar[::1, :] h, int sign, double complex[::1] e, double[::1] tau
) except -1 nogil
