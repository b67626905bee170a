"""What the caller asks of the dense route, and what it reports back."""

cdef enum:
    CAREFUL_SVD = 1
    THOROUGH = 2
    QR_ITERATION = 4
    TRIANGULAR = 8
    LEFT_BATCH = 16
    NEEDED_VECTORS = 32


cdef struct Request:
    double accepted  # relative residual above which a matrix counts as not normal
    double enough    # relative residual at which to stop working; 0 for full precision
    bint entrywise   # the entries are data, so that small ones and zeros mean something
    bint values_only   # the vectors may be left out
    bint may_batch     # small matrices may go to the batched kernels
    bint real_vectors  # the matrix is complex symmetric, and is to get real vectors
    int retries      # which second attempts were made


cdef struct Outputs:
    void *rows
    double complex *values
    double *departures
