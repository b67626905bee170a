from .._dense.driver cimport Stack


cdef Py_ssize_t exponentiate(
    Stack *stack, bint is_normal, void *out, char *done, int threads) except -1
