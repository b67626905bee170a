ctypedef void (*Task)(void *argument, int index, int worker) noexcept nogil

cdef void run_tasks(int threads, int count, Task task, void *argument) noexcept nogil
cdef void set_helper_setup(void (*setup)() noexcept nogil) noexcept
cpdef int permits() noexcept
cdef void stop_idle_helpers() noexcept
cdef void acquire_semaphore() noexcept
cdef void release_semaphore() noexcept
