cdef void drop_stretches(int n, double complex *logs, double error) noexcept nogil
cdef void take_powers(
    int n, double complex *points, double complex *logs, double t, double complex *images
) noexcept nogil
cdef bint take_exponentials(int n, double complex *values, double complex *images) noexcept nogil
