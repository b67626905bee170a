"""The process's one copy of the helper threads and of the BLAS semaphore."""

cdef extern from "helpers.hpp" namespace "nrmschur::helpers" nogil:
    void set_up_helpers "nrmschur::helpers::set_up"() except +
    void share "nrmschur::helpers::run_tasks"(int threads, int count, Task task, void *argument)
    void set_preparation(void (*prepare)() noexcept nogil)
    void stop_if_idle()

cdef extern from "blas_semaphore.hpp" namespace "nrmschur::blas_semaphore" nogil:
    const int PERMITS
    void set_up() except +
    bint try_acquire()
    void acquire()
    void release()
    int peak "nrmschur::blas_semaphore::peak_holders"()

set_up()
set_up_helpers()


cpdef int permits() noexcept:
    return PERMITS


cdef void run_tasks(int threads, int count, Task task, void *argument) noexcept nogil:
    share(threads, count, task, argument)


cdef void set_helper_setup(void (*setup)() noexcept nogil) noexcept:
    set_preparation(setup)


cdef void stop_idle_helpers() noexcept:
    stop_if_idle()


cdef void acquire_semaphore() noexcept:
    if not try_acquire():
        with nogil:
            acquire()


cdef void release_semaphore() noexcept:
    release()


def peak_holders():
    """The most threads that worked at once since the last call, for tests."""
    return peak()
