cpdef int limit() noexcept
cdef int lower_limit(int n, bint is_real) except -1
cdef int restore_limit(int token) except -1
