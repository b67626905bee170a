cdef extern from "tasks.h":
    ctypedef void (*Task "nrm_task")(void *argument, int index) noexcept nogil
    const int SEATS "NRM_SEATS"

cdef void run_tasks(int threads, int count, Task task, void *argument) noexcept nogil
cdef void set_helper_setup(void (*setup)() noexcept nogil) noexcept
cdef void take_seat() noexcept
cdef void leave_seat() noexcept
