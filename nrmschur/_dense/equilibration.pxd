from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace


cdef struct StrayRow:
    int index
    double factor  # by which it is too long


cdef int even_out(
    Workspace *work, scalar[::1, :] a, double departure, StrayRow *row
) except -1 nogil
cdef void put_back(scalar[::1, :] a, StrayRow *row) noexcept nogil
