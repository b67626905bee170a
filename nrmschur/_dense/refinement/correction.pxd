from ..._kernels.scalars cimport scalar
from ..._kernels.workspace cimport Workspace
from .band cimport Band


cdef int correct(
    Workspace *work, scalar[::1, :] z, double complex[::1] values, int[::1] labels,
    scalar[::1, :] g, Band *band, double negligible,
) except -1 nogil
