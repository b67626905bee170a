from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace


cdef int apply_reflectors(
    Workspace *work, scalar[::1, :] reflectors, double[::1] tau, scalar[::1, :] z
) except -1 nogil
