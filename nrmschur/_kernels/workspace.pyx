"""A stack of allocations: a step notes `work.top` and releases back to it when done.

After an exception `close_workspace` releases whatever is left.
"""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.time cimport CLOCKS_PER_SEC, clock

from .pool cimport leave_seat, take_seat

cdef extern from "pages.h":
    const bint SEPARATE_ALLOCATIONS "NRM_SEPARATE_ALLOCATIONS"
    void prefer_huge_pages "nrm_prefer_huge_pages"(void *block, size_t size) nogil

cdef enum:
    ALIGNMENT = 64          # a cache line, and the widest SIMD register
    MIN_POLLED_ORDER = 256  # smaller matrices are done within a few hundredths of a second
    POLLS_PER_SECOND = 20   # a poll waits for the GIL, which another thread may hold for 5 ms


cdef struct Header:
    void *previous
    size_t used     # of the arena, before this allocation
    bint on_heap


cdef int open_workspace(Workspace *work, int threads, size_t reserve) except -1:
    """One block of `reserve` bytes spares the steps most page faults and calls to malloc.

    Until the workspace is closed, the thread has one of the seats that bound the use of BLAS.
    """
    work[0] = Workspace(NULL, NULL, 0, 0, threads, 0)
    if not SEPARATE_ALLOCATIONS:
        work.arena, work.size = <char *>_from_heap(reserve), reserve
    take_seat()
    return 0


cdef void close_workspace(Workspace *work) noexcept:
    leave_seat()
    release(work, NULL)
    PyMem_RawFree(work.arena)


cdef void *address(array) except NULL:
    """The data of a writable C-contiguous array, at a fraction of a memoryview's cost."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_WRITABLE | PyBUF_C_CONTIGUOUS)
    cdef void *data = buffer.buf
    PyBuffer_Release(&buffer)
    return data


cdef void *allocate(Workspace *work, size_t size) except NULL nogil:
    cdef size_t total = sizeof(Header) + ALIGNMENT + (size + 7) // 8 * 8
    cdef bint on_heap = total > work.size - work.used
    cdef Header *header = <Header *>(_from_heap(total) if on_heap else work.arena + work.used)
    header[0] = Header(work.top, work.used, on_heap)
    work.top = header
    work.used += 0 if on_heap else total
    return <void *>((<size_t>(header + 1) + ALIGNMENT - 1) // ALIGNMENT * ALIGNMENT)


cdef void *_from_heap(size_t size) except NULL nogil:
    cdef void *block = PyMem_RawMalloc(size)
    if block == NULL:
        _out_of_memory(size)
    prefer_huge_pages(block, size)
    return block


cdef int _out_of_memory(size_t size) except -1 with gil:
    raise MemoryError(f"cannot allocate {size / 2.0**20:.0f} MiB of workspace")


cdef void release(Workspace *work, void *mark) noexcept nogil:
    cdef Header *header
    while work.top != mark:
        header = <Header *>work.top
        work.top, work.used = header.previous, header.used
        if header.on_heap:
            PyMem_RawFree(header)


cdef int poll_signals(Workspace *work, Py_ssize_t n) except -1 nogil:
    """Let Ctrl-C end the work on a matrix of order n."""
    if n >= MIN_POLLED_ORDER and clock() >= work.next_poll:
        _run_signal_handlers()
        work.next_poll = clock() + CLOCKS_PER_SEC // POLLS_PER_SECOND
    return 0


cdef int _run_signal_handlers() except -1 with gil:
    return PyErr_CheckSignals()
