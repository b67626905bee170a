from ..._kernels.scalars cimport real
from ..._kernels.workspace cimport Workspace


cdef int rank_one_vectors(
    Workspace *work, double[::1] poles, double[::1] weights, double rho, int[::1] places,
    real[::1, :] vectors,
) except -1 nogil
