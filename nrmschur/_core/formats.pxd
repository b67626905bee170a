cdef void place(
    double complex *values, Py_ssize_t count, Py_ssize_t n, void *t, bint is_complex, bint is_single
) noexcept
cdef void join(
    double complex *values, Py_ssize_t count, Py_ssize_t n, void *rows, void *out, bint is_single
) noexcept
cdef int partition(
    char *chosen, Py_ssize_t count, Py_ssize_t k, double complex *values, char *rows, size_t size
) except -1
