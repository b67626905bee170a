# Works on the members start <= i < stop, with this many threads for each one. It has the GIL.

ctypedef int (*Chunk)(void *job, Py_ssize_t start, Py_ssize_t stop, int threads) except -1

cpdef int limit() noexcept
cdef int run_chunks(
    Chunk chunk, void *job, Py_ssize_t count, int n, double seconds, bint is_real) except -1
