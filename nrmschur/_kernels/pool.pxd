from libcpp cimport bool

ctypedef void (*Task)(void *argument, int index, int worker) noexcept nogil

cdef extern from "_kernels/host.hpp":
    cdef struct Host:
        void *gemm[4]
        void *gees[4]
        void *potrf[4]
        void *dlasq1
        void *dsterf
        void *dgesv
        void *zgesv
        void (*run_tasks)(int threads, int count, Task task, void *argument) noexcept nogil
        void *(*allocate)(size_t size) noexcept nogil
        void (*free)(void *block) noexcept nogil
        bool (*is_interrupted)() noexcept nogil

cdef const Host *python_host() noexcept
cdef void run_tasks(int threads, int count, Task task, void *argument) noexcept nogil
cdef void set_helper_setup(void (*setup)() noexcept nogil) noexcept
cpdef int permits() noexcept
cdef void stop_idle_helpers() noexcept
cdef void acquire_semaphore() noexcept
cdef void release_semaphore() noexcept
