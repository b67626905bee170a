from .._kernels.scalars cimport real, scalar


cdef void place(double complex *values, Py_ssize_t count, Py_ssize_t n, scalar *t) noexcept
cdef void join(
    double complex *values, Py_ssize_t count, Py_ssize_t n, real *rows, real *parts
) noexcept
