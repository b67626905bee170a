from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace


cpdef enum Retry:
    CAREFUL_SVD = 1
    THOROUGH = 2
    QR_ITERATION = 4
    TRIANGULAR = 8
    LEFT_LANES = 16
    NEEDED_VECTORS = 32


cdef struct Request:
    double accepted  # relative residual above which a matrix counts as not normal
    double enough    # relative residual at which to stop working; 0 for full precision
    bint entrywise   # the entries are data, so that small ones and zeros mean something
    bint values_only   # the vectors may be left out
    bint real_vectors  # the matrix is complex symmetric, and is to get real vectors
    int retries      # which second attempts were made


cdef double decompose_checked(
    Workspace *work, scalar[::1, :] a, double least_norm, Request *request, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil
