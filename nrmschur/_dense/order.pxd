from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace


cdef int arrange(
    Workspace *work, scalar[::1, :] z, double complex[::1] values, int[::1] labels,
    double complex direction, double real_axis,
) except -1 nogil
cdef int sort_columns(
    Workspace *work, double complex[::1] keys, scalar[::1, :] z, double complex[::1] values,
    int[::1] labels,
) except -1 nogil
cdef int[::1] stable_order(Workspace *work, double complex[::1] keys) nogil
