from .attempts cimport Request


cdef struct Stack:
    const char *data
    Py_ssize_t count, n
    Py_ssize_t strides[3]
    bint is_complex, is_single


cdef struct Outputs:
    void *rows
    double complex *values
    double *departures


cdef Stack read_stack(array, Py_ssize_t start, Py_ssize_t stop) except *
cdef bint read_layout(Py_buffer *view, Stack *stack) noexcept
cdef int decompose_stack(
    Stack *stack, Request *request, Outputs *out, int threads, bint in_lanes) except -1
