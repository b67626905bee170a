from .._dense.driver cimport Stack


cdef bint exceeds_rounding(
    Stack *stack, Py_ssize_t member, double complex *values, double departure) noexcept nogil
