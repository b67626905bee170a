"""What the caller asks of the dense route, and what it reports back."""

# Bits of Request.retries, by which tests see the path that gave the answer.
cdef enum:
    BDSQR = 1
    ALL_COUPLINGS = 2
    QR_ITERATION = 4
    TRIANGULAR = 8
    LEFT_BATCH = 16
    NEEDED_VECTORS = 32


cdef struct Request:
    double accepted  # relative residual above which a matrix counts as not normal
    double tol    # relative residual at which to stop working; 0 for full precision
    bint entrywise   # A is given by its entries, so even tiny ones and zeros are exact
    bint values_only   # the vectors may be left out
    bint may_batch     # small matrices may go to the batched kernels
    bint real_vectors  # the matrix is complex symmetric, and is to get real vectors
    int retries      # which second attempts were made


cdef struct Outputs:
    void *rows
    double complex *values
    double *departures
