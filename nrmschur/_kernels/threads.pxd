cpdef int limit() noexcept
cdef int hold(int n, bint is_real) except -1
cdef int let_go(int token) except -1
