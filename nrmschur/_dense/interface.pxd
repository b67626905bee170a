"""The declarations of interface.hpp, which explains them."""

from libcpp cimport bool

cdef extern from "_dense/interface.hpp" nogil:
    ctypedef struct complex128:  # has the layout of Cython's double complex
        double re, im

    cdef cppclass Stack:
        const char *data
        Py_ssize_t count, n
        Py_ssize_t strides[3]
        bool is_complex, is_single
        Stack members(Py_ssize_t first, Py_ssize_t stop)

    cdef struct Options:
        double accepted, tol
        bool entrywise, values_only, by_lanczos, real_vectors, is_graded
        Py_ssize_t count
        int *retries

    cdef cppclass Outputs:
        void *vectors
        complex128 *values
        double *departures
        const char *is_settled
        Outputs from_member(Stack &stack, Py_ssize_t first)

    ctypedef bool (*Decompose)(Stack &stack, Options &options, Outputs out, int threads)
