"""What the process has once: the pool of helpers, and the table of host.hpp that leads to it."""

cimport scipy.linalg.cython_blas as blas
cimport scipy.linalg.cython_lapack as lapack
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc

# Without `except`, so that the exception stays set while the core unwinds.
cdef extern from "Python.h":
    int PyErr_CheckSignals()
    void PyErr_SetObject(object kind, object value)

cdef extern from "pool.hpp" nogil:
    cdef cppclass BlasSemaphore:
        bint acquire(bint may_wait)
        void release()
        int peak_holders()

    cdef cppclass Pool:
        BlasSemaphore semaphore
        void (*prepare_helper)() noexcept nogil
        void run_tasks(int threads, int count, Task task, void *argument)
        void stop_idle_helpers()

    const int PERMITS
    Pool *create_pool() except +

cdef Pool *pool = create_pool()


cpdef int permits() noexcept:
    return PERMITS


def peak_holders():
    """The most threads that worked at once since the last call, for tests."""
    return pool.semaphore.peak_holders()


cdef void run_tasks(int threads, int count, Task task, void *argument) noexcept nogil:
    pool.run_tasks(threads, count, task, argument)


cdef void set_helper_setup(void (*setup)() noexcept nogil) noexcept:
    pool.prepare_helper = setup


cdef void stop_idle_helpers() noexcept:
    pool.stop_idle_helpers()


cdef void acquire_semaphore() noexcept:
    if not pool.semaphore.acquire(False):
        with nogil:
            pool.semaphore.acquire(True)


cdef void release_semaphore() noexcept:
    pool.semaphore.release()


cdef void *_allocate(size_t size) noexcept nogil:
    """By Python's allocator, so that tracemalloc counts it."""
    cdef void *block = PyMem_RawMalloc(size)
    if block == NULL:
        _report_out_of_memory(size)
    return block


cdef void _report_out_of_memory(size_t size) noexcept with gil:
    PyErr_SetObject(MemoryError, f"cannot allocate {size / 2.0**20:.0f} MiB of workspace")


cdef bool _is_interrupted() noexcept with gil:
    return PyErr_CheckSignals() != 0


cdef Host table
table.gemm[:] = [<void *>blas.sgemm, <void *>blas.dgemm, <void *>blas.cgemm, <void *>blas.zgemm]
table.gees[:] = [
    <void *>lapack.sgees, <void *>lapack.dgees, <void *>lapack.cgees, <void *>lapack.zgees]
table.potrf[:] = [
    <void *>lapack.spotrf, <void *>lapack.dpotrf, <void *>lapack.cpotrf, <void *>lapack.zpotrf]
table.dlasq1 = <void *>lapack.dlasq1
table.dsterf = <void *>lapack.dsterf
table.dgesv, table.zgesv = <void *>lapack.dgesv, <void *>lapack.zgesv
table.run_tasks = run_tasks
table.allocate = _allocate
table.free = <void (*)(void *) noexcept nogil>PyMem_RawFree
table.is_interrupted = _is_interrupted


cdef const Host *python_host() noexcept:
    return &table
