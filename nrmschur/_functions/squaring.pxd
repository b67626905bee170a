from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace


cdef int scale_and_square(
    Workspace *work, scalar[::1, :] a, int sign, bint entrywise, scalar[::1, :] out
) except -1 nogil
