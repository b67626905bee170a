cdef void drop_stretches(int n, double complex *logs, double error) noexcept nogil
cdef void take_powers(
    int n, double complex *points, double complex *logs, double t, double complex *images
) noexcept nogil
cdef void take_exponentials(
    Py_ssize_t n, double complex *values, double complex *images) noexcept nogil
