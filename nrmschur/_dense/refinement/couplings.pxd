from ..._kernels.scalars cimport scalar
from ..._kernels.workspace cimport Workspace
from .band cimport Band


cdef Band full_band(int n, int pairs, bint real_vectors) noexcept nogil
cdef int narrow_band(
    Workspace *work, double complex[::1] values, double[::1] radii, double complex direction,
    bint is_real, double slack, Band *band,
) except -1 nogil
cdef int compute_couplings(
    Workspace *work, scalar[::1, :] z, scalar[::1, :] r, Band *band
) except -1 nogil
