"""What the caller asks of the dense route, and what it reports back."""

from libc.math cimport isnan

# Bits of Request.retries, by which tests see the path that gave the answer.
cdef enum:
    BDSQR = 1
    ALL_COUPLINGS = 2
    QR_ITERATION = 4
    TRIANGULAR = 8
    LEFT_BATCH = 16
    NEEDED_VECTORS = 32

# The status of a member of a stack.
cdef enum:
    PENDING = 0
    DONE = 1
    DECOMPOSED = 2  # it is normal, but its result is still to be computed
    NOT_NORMAL = 3
    NOT_FINITE = 4


cdef struct Request:
    double accepted    # the relative residual above which a matrix counts as not normal
    double tol         # the relative residual at which to stop working; 0 for full precision
    bint entrywise     # A is given by its entries, so even tiny ones and zeros are exact
    bint values_only   # the vectors may be left out
    int batched_order  # the largest order that goes to the batched kernels
    bint real_vectors  # the matrix is complex symmetric, and is to get real vectors
    int retries


cdef struct Outputs:
    void *rows
    double complex *values
    double *departures
    char *status


cdef inline char status_for(double departure, double accepted) noexcept nogil:
    if departure <= accepted:
        return DECOMPOSED
    return NOT_FINITE if isnan(departure) else NOT_NORMAL
