cdef struct Derivatives:
    Py_ssize_t n, each, start, stop
    double complex *points
    double complex *logs  # NULL for the exponential
    void *rows
    void *directions
    void *out


cdef int run(Derivatives *job, bint is_complex, bint is_single, int threads) except -1
