"""The helper threads (tasks.c) and the BLAS semaphore (blas_semaphore.c), in one copy."""

cdef extern from "tasks.h" nogil:
    void nrm_run_tasks(int threads, int count, Task task, void *argument)
    void nrm_set_helper_setup(void (*setup)() noexcept nogil)
    void nrm_stop_idle_helpers()
    void nrm_set_up_pool()
    void nrm_set_up_semaphore()
    int nrm_permits()
    bint nrm_try_acquire()
    void nrm_acquire()
    void nrm_release()
    int nrm_peak_holders()

nrm_set_up_semaphore()
nrm_set_up_pool()


cpdef int permits() noexcept:
    return nrm_permits()


cdef void run_tasks(int threads, int count, Task task, void *argument) noexcept nogil:
    nrm_run_tasks(threads, count, task, argument)


cdef void set_helper_setup(void (*setup)() noexcept nogil) noexcept:
    nrm_set_helper_setup(setup)


cdef void stop_idle_helpers() noexcept:
    nrm_stop_idle_helpers()


cdef void acquire_semaphore() noexcept:
    if not nrm_try_acquire():
        with nogil:
            nrm_acquire()


cdef void release_semaphore() noexcept:
    nrm_release()


def peak_holders():
    """The most threads that worked at once since the last call, for tests."""
    return nrm_peak_holders()
