from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace
from .accuracy cimport Accuracy
from .parts cimport Parts


cdef double values_alone(
    Workspace *work, scalar[::1, :] a, Parts *parts, Accuracy *accuracy, scalar[::1, :] spare,
    double complex[::1] values,
) except -1 nogil
