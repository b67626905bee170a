from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace
from .attempts cimport Request


cdef bint is_graded(double[::1] sizes) noexcept nogil
cdef double decompose_graded(
    Workspace *work, scalar[::1, :] a, double[::1] sizes, Request *request, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil
