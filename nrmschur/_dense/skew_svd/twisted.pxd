from ..._kernels.scalars cimport real
from ..._kernels.workspace cimport Workspace


cdef int distinct_svd(
    Workspace *work, double[::1] d, double[::1] e, real[::1, :] u, real[::1, :] v,
    double[::1] sigma,
) except -1 nogil
