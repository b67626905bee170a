from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace


cdef struct Errors:
    double residual       # ||A Z - Z T||_F
    double orthogonality  # ||Z^H Z - I||_F / sqrt(n)


cdef int verify(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values,
    double accepted, Errors *errors,
) except -1 nogil
cdef double commutator_ratio(Workspace *work, scalar[::1, :] a) except -1 nogil
cdef double draw_probes(scalar[::1, :] probes) noexcept nogil
cdef bint has_the_traces(
    double complex[::1] values, double complex mean, double spread, double eps
) noexcept nogil
