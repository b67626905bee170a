from .scalars cimport real, scalar
from .workspace cimport Workspace

# Each returns 0, or 1 where LAPACK reports a failure.
cdef int bdsdc(
    Workspace *work, real[::1, :] bands, real[::1, :] u, real[::1, :] vt, real[::1, :] spare
) except -1 nogil
cdef int bdsqr(
    Workspace *work, real[::1, :] bands, real[::1, :] u, real[::1, :] vt
) except -1 nogil
cdef int singular_values(
    Workspace *work, double[::1] d, double[::1] e, double[::1] sigma
) except -1 nogil
cdef int secular_root(
    int n, int j, double *poles, double *weights, double rho, double *gaps, double *root
) noexcept nogil
cdef int sterf(double[::1] d, double[::1] e) noexcept nogil
cdef int gees(Workspace *work, scalar[::1, :] a, scalar[::1, :] z) except -1 nogil
cdef int cholesky_qr(Workspace *work, scalar[::1, :] z, scalar[::1, :] gram) except -1 nogil
