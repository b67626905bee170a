from ..._kernels.scalars cimport real
from ..._kernels.workspace cimport Workspace


cdef int decompose_tridiagonal(
    Workspace *work, double[::1] e, bint careful, real[::1, :] z, double[::1] sigma
) except -1 nogil
