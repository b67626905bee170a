cimport cython

from .request cimport Outputs, Request
from .source cimport Stack


@cython.final
cdef class Run:
    cdef Stack stack
    cdef Request request
    cdef Outputs out
    cdef Py_ssize_t k  # the columns of Z
    cdef object array, load, rows
    cdef readonly tuple batch

    cdef int _allocate(self, double tol) except -1
    cdef object output_type(self, bint is_complex)
    cdef Py_ssize_t count_of(self, char status) noexcept
    cdef void mark(self, char old, char new) noexcept
    cdef object vectors(self, bint is_complex)
    cdef int _decompose_and_finish(self) except -1
    cpdef decompose(self)
