"""The one copy of the helper threads (tasks.c) and of the bound on threads in BLAS (blas_semaphore.c)."""

cdef extern from "tasks.h" nogil:
    void nrm_run_tasks(int threads, int count, Task task, void *argument)
    void nrm_set_helper_setup(void (*setup)() noexcept nogil)
    bint nrm_try_seat()
    void nrm_wait_for_seat()
    void nrm_leave_seat()
    int nrm_most_seats()


cdef void run_tasks(int threads, int count, Task task, void *argument) noexcept nogil:
    nrm_run_tasks(threads, count, task, argument)


cdef void set_helper_setup(void (*setup)() noexcept nogil) noexcept:
    nrm_set_helper_setup(setup)


cdef void take_seat() noexcept:
    if not nrm_try_seat():
        with nogil:
            nrm_wait_for_seat()


cdef void leave_seat() noexcept:
    nrm_leave_seat()


def most_seats():
    """The most threads that worked at once since the last call, for tests."""
    return nrm_most_seats()
