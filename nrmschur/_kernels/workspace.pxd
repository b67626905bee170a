"""A stack of allocations: a step notes `work.top` and releases back to it when done.

After an exception `close_workspace` releases whatever is left.
"""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.string cimport memset
from libc.time cimport CLOCKS_PER_SEC, clock, clock_t

from .pool cimport acquire_semaphore, release_semaphore
from .scalars cimport scalar

cdef extern from "pages.h":
    const bint SEPARATE_ALLOCATIONS "NRM_SEPARATE_ALLOCATIONS"
    void prefer_huge_pages "nrm_prefer_huge_pages"(void *block, size_t size) nogil

cdef enum:
    ALIGNMENT = 64          # a cache line, and the widest SIMD register
    MIN_POLLED_ORDER = 256  # smaller matrices are done within a few hundredths of a second
    POLLS_PER_SECOND = 20   # a poll waits for the GIL, which another thread may hold for 5 ms


# Scratch memory that can be taken without the GIL, seen through ordinary memoryviews.


cdef extern from *:
    """
    /* A memoryview slice whose owner is None. Cython counts no references on such a slice,
       so it can be made, sliced and passed without the GIL, and bounds checks still work.
       Cython offers no other way. With views made under the GIL, a rotation of order 32 takes
       1.5 times as long, and a stack of order 50 on two threads 2.2 times. */
    #define NRM_MATRIX(data, rows, cols, lead) ((__Pyx_memviewslice){ \
        (void *)Py_None, (char *)(data), {rows, cols}, \
        {sizeof *(data), (lead) * sizeof *(data)}, {-1, -1}})
    #define NRM_VECTOR(data, size) NRM_MATRIX(data, size, 0, 0)
    /* The slice is Cython's private type. The build must fail if its layout ever changes. */
    #include <stddef.h>
    #define NRM_FIELD_AT(field, words) \
        (offsetof(__Pyx_memviewslice, field) == (words) * sizeof(void *))
    #define NRM_CHECK_SLICE_LAYOUT() ((void)sizeof(char[ \
        NRM_FIELD_AT(memview, 0) && NRM_FIELD_AT(data, 1) && NRM_FIELD_AT(shape, 2) \
        && NRM_FIELD_AT(strides, 10) && NRM_FIELD_AT(suboffsets, 18) \
        && sizeof(__Pyx_memviewslice) == 26 * sizeof(void *) ? 1 : -1]))
    #if defined(__GNUC__) && !defined(__clang__)  /* gcc misses Cython's test for None */
    #pragma GCC diagnostic ignored "-Wstringop-overflow"
    #endif
    """
    void _check_slice_layout "NRM_CHECK_SLICE_LAYOUT"() nogil
    float[::1, :] _matrix_s "NRM_MATRIX"(float *, Py_ssize_t, Py_ssize_t, Py_ssize_t) nogil
    double[::1, :] _matrix_d "NRM_MATRIX"(double *, Py_ssize_t, Py_ssize_t, Py_ssize_t) nogil
    float complex[::1, :] _matrix_c "NRM_MATRIX"(
        float complex *, Py_ssize_t, Py_ssize_t, Py_ssize_t) nogil
    double complex[::1, :] _matrix_z "NRM_MATRIX"(
        double complex *, Py_ssize_t, Py_ssize_t, Py_ssize_t) nogil
    int[::1] _ints "NRM_VECTOR"(int *, Py_ssize_t) nogil
    double[::1] _doubles "NRM_VECTOR"(double *, Py_ssize_t) nogil
    double complex[::1] _complexes "NRM_VECTOR"(double complex *, Py_ssize_t) nogil


cdef struct Workspace:
    void *top           # newest allocation; each one points to the one before
    char *arena         # reserved memory, which allocations use while it lasts
    size_t used, size   # bytes of the arena
    int threads         # how many threads large products may use
    clock_t next_poll   # when to look for Ctrl-C again


cdef inline scalar[::1, :] matrix_at(
    scalar *data, Py_ssize_t rows, Py_ssize_t cols, Py_ssize_t lead
) noexcept nogil:
    _check_slice_layout()
    if scalar is float:
        return _matrix_s(data, rows, cols, lead)
    elif scalar is double:
        return _matrix_d(data, rows, cols, lead)
    elif scalar is cython.floatcomplex:
        return _matrix_c(data, rows, cols, lead)
    else:
        return _matrix_z(data, rows, cols, lead)


cdef inline double complex[::1] complexes_at(double complex *data, Py_ssize_t size) noexcept nogil:
    return _complexes(data, size)


cdef inline int leading(scalar[::1, :] a) noexcept nogil:
    """The distance between columns, in elements."""
    return a.strides[1] // sizeof(scalar)


cdef inline scalar[::1, :] every_other(scalar[::1, :] a) noexcept nogil:
    """a[:, ::2], which Cython would no longer know to have contiguous columns."""
    return matrix_at(&a[0, 0], a.shape[0], (a.shape[1] + 1) // 2, 2 * leading(a))


cdef inline float[::1, :] float_parts(scalar[::1, :] a) noexcept nogil:
    """For single precision: a as a real matrix, with real and imaginary parts in alternate rows."""
    cdef Py_ssize_t parts = sizeof(scalar) // sizeof(float)
    return _matrix_s(<float *>_start(a), parts * a.shape[0], a.shape[1], parts * leading(a))


cdef inline double[::1, :] double_parts(scalar[::1, :] a) noexcept nogil:
    """The same for double precision."""
    cdef Py_ssize_t parts = sizeof(scalar) // sizeof(double)
    return _matrix_d(<double *>_start(a), parts * a.shape[0], a.shape[1], parts * leading(a))


cdef inline void *_start(scalar[::1, :] a) noexcept nogil:
    return &a[0, 0] if a.shape[0] else NULL


cdef inline scalar[::1, :] new_matrix(
    Workspace *work, scalar[::1, :] like, Py_ssize_t rows, Py_ssize_t cols
) nogil:
    cdef scalar *data = <scalar *>allocate(work, rows * cols * sizeof(scalar))
    return matrix_at(data, rows, cols, rows)


cdef inline double complex[::1, :] new_complex_matrix(Workspace *work, Py_ssize_t n) nogil:
    cdef double complex *data = <double complex *>allocate(work, n * n * sizeof(double complex))
    return _matrix_z(data, n, n, n)


cdef inline double[::1, :] new_double_matrix(
    Workspace *work, Py_ssize_t rows, Py_ssize_t cols
) nogil:
    return _matrix_d(<double *>allocate(work, rows * cols * sizeof(double)), rows, cols, rows)


cdef inline int[::1] new_ints(Workspace *work, Py_ssize_t size) nogil:
    """Set to zero, unlike the others."""
    return _ints(<int *>memset(allocate(work, size * sizeof(int)), 0, size * sizeof(int)), size)


cdef inline double[::1] new_doubles(Workspace *work, Py_ssize_t size) nogil:
    return _doubles(<double *>allocate(work, size * sizeof(double)), size)


cdef inline double complex[::1] new_complexes(Workspace *work, Py_ssize_t size) nogil:
    return _complexes(<double complex *>allocate(work, size * sizeof(double complex)), size)


cdef struct Header:
    void *previous
    size_t used     # of the arena, before this allocation
    bint on_heap


cdef inline int open_workspace(Workspace *work, int threads, size_t reserve) except -1:
    """One block of `reserve` bytes spares the steps most page faults and calls to malloc.

    Until the workspace is closed, the thread holds the semaphore that bounds the use of BLAS.
    """
    work[0] = Workspace(NULL, NULL, 0, 0, threads, 0)
    if not SEPARATE_ALLOCATIONS:
        work.arena, work.size = <char *>_from_heap(reserve), reserve
    acquire_semaphore()
    return 0


cdef inline void close_workspace(Workspace *work) noexcept:
    release_semaphore()
    release(work, NULL)
    PyMem_RawFree(work.arena)


cdef inline void *address(array) except NULL:
    """The data of a C-contiguous array, at a fraction of a memoryview's cost."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS)
    cdef void *data = buffer.buf
    PyBuffer_Release(&buffer)
    return data


cdef inline void *allocate(Workspace *work, size_t size) except NULL nogil:
    cdef size_t total = sizeof(Header) + ALIGNMENT + (size + 7) // 8 * 8
    cdef bint on_heap = total > work.size - work.used
    cdef Header *header = <Header *>(_from_heap(total) if on_heap else work.arena + work.used)
    header[0] = Header(work.top, work.used, on_heap)
    work.top = header
    work.used += 0 if on_heap else total
    return <void *>((<size_t>(header + 1) + ALIGNMENT - 1) // ALIGNMENT * ALIGNMENT)


cdef inline void *_from_heap(size_t size) except NULL nogil:
    cdef void *block = PyMem_RawMalloc(size)
    if block == NULL:
        _out_of_memory(size)
    prefer_huge_pages(block, size)
    return block


cdef inline int _out_of_memory(size_t size) except -1 with gil:
    raise MemoryError(f"cannot allocate {size / 2.0**20:.0f} MiB of workspace")


cdef inline void release(Workspace *work, void *mark) noexcept nogil:
    cdef Header *header
    while work.top != mark:
        header = <Header *>work.top
        work.top, work.used = header.previous, header.used
        if header.on_heap:
            PyMem_RawFree(header)


cdef inline int poll_signals(Workspace *work, Py_ssize_t n) except -1 nogil:
    """Let Ctrl-C end the work on a matrix of order n."""
    if n >= MIN_POLLED_ORDER and clock() >= work.next_poll:
        _run_signal_handlers()
        work.next_poll = clock() + CLOCKS_PER_SEC // POLLS_PER_SECOND
    return 0


cdef inline int _run_signal_handlers() except -1 with gil:
    return PyErr_CheckSignals()
