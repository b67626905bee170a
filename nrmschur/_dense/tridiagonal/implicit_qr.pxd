from ..._kernels.scalars cimport real
from ..._kernels.workspace cimport Workspace


cdef int small_eigenvectors(
    Workspace *work, double[::1] d, double[::1] e, real[::1, :] y
) except -1 nogil
