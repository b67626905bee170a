from ..._kernels.scalars cimport scalar
from ..._kernels.workspace cimport Workspace
from ..accuracy cimport Accuracy
from .band cimport Band


cdef void subtract_blocks(
    scalar[::1, :] r, scalar[::1, :] z, double complex[::1] values, int j
) noexcept nogil
cdef int measure_first_columns(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values, Band *band,
    scalar[::1, :] r, double[::1] radii,
) except -1 nogil
cdef double measure_second_columns(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values, Band *band,
    Accuracy *accuracy, scalar[::1, :] r, double[::1] radii,
) except -1 nogil
