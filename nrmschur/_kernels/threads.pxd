cdef enum:
    # OpenBLAS starts no threads for any step on a matrix of up to this order.
    MAX_UNTHREADED_REAL = 48
    MAX_UNTHREADED_COMPLEX = 16

cpdef int limit() noexcept
