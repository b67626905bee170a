from .._kernels.scalars cimport real
from .._kernels.workspace cimport Workspace
from .accuracy cimport Accuracy
from .parts cimport Parts


cdef int find_real_parts(
    Workspace *work, real[::1, :] a, Parts *parts, Accuracy *accuracy, real[::1, :] x,
    double complex[::1] values,
) except -1 nogil
