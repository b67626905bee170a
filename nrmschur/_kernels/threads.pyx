"""The thread policy: the BLAS limit says how many threads to use, and they are our own.

BLAS threads spin while they wait, which makes many short calls collapse on a busy machine. So BLAS
is held at one thread during compiled work that it might thread, and the work is shared among
threads that sleep. The caller's own code never runs during a hold.

The state below changes only under the GIL and between two bytecodes. So it needs no lock, and
neither Ctrl-C nor a fork can see it half changed.
"""

from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_get_thread_ident,
    PyThread_release_lock,
    PyThread_type_lock,
)

from .pool cimport permits, run_tasks, set_helper_setup, stop_idle_helpers

import os
import sys

from . import blas_limit

ctypedef int (*Getter)() noexcept nogil
ctypedef void (*Setter)(int) noexcept nogil
ctypedef int (*Swapper)(int) noexcept nogil

cdef enum:
    # OpenBLAS starts no threads for any step on a matrix of up to this order.
    MAX_UNTHREADED_REAL = 48
    MAX_UNTHREADED_COMPLEX = 16
    MIN_THREADED_ORDER = 400  # below this, threads within one matrix do not pay
    MAX_LANES = 8             # chunks of a multiple of this fill the SIMD registers
    CHUNKS_PER_THREAD = 8     # evens out threads that get unequal shares of the processor

cdef double MIN_CHUNK_SECONDS = 5e-4  # several times the cost of waking a thread
cdef double MAX_CHUNK_SECONDS = 2e-2  # Ctrl-C is seen between chunks

cdef Getter get_limit
cdef Setter set_process, set_thread
cdef Swapper swap_thread
cdef int *variable
cdef int default_limit
cdef object is_finalizing = sys.is_finalizing

cdef list lowering_threads = []  # the threads that hold a process-wide limit at one
cdef int lowered_from = 0  # the caller's limit while it is lowered, and otherwise 0

# A helper that enters Python takes a lock of the interpreter before it has the GIL. A child that is
# forked just then waits for that lock forever, so helpers and forks take this lock in turn.
cdef PyThread_type_lock fork_lock = PyThread_allocate_lock()


def use_controls(controls):
    """Set at import. Tests set the controls of other libraries."""
    global get_limit, set_process, set_thread, swap_thread, variable, default_limit
    get_limit, variable = <Getter><size_t>controls.get, <int *><size_t>controls.variable
    set_process = <Setter><size_t>controls.set_process
    set_thread = <Setter><size_t>controls.set_thread
    swap_thread = <Swapper><size_t>controls.swap_thread
    default_limit = blas_limit.default_limit()
    set_helper_setup(_set_up_helper)


cpdef int limit() noexcept:
    """The caller's limit, also while one of our calls has lowered it."""
    cdef int current = get_limit() if get_limit != NULL else 0
    if lowered_from and current == 1:
        return lowered_from
    return current if current > 0 else default_limit


cdef int _swap_own_limit(int value) noexcept nogil:
    """For a library with a limit for each thread. Returns what restores the old one."""
    cdef int old = 0
    if swap_thread != NULL:
        return swap_thread(value)
    if set_thread != NULL and value > 0:  # a lower one means that none was set
        old = get_limit()
        if old > 0:
            set_thread(value)
    return old


cdef void _set_up_helper() noexcept nogil:
    _swap_own_limit(1)


cdef int _lower_limit() except -1:
    """Hold BLAS at one thread. Returns the token for `_restore_limit`."""
    global lowered_from
    if set_process == NULL:
        return _swap_own_limit(1)
    lowering_threads.append(PyThread_get_thread_ident())
    if get_limit() > 1:  # also if the host has raised it during another call
        lowered_from = get_limit()
        set_process(1)
    return 0


cdef int _restore_limit(int token) except -1:
    global lowered_from
    if set_process == NULL:
        _swap_own_limit(token)
        return 0
    lowering_threads.remove(PyThread_get_thread_ident())
    if lowered_from and not lowering_threads:
        if get_limit() == 1:  # any other value is one that the host has set meanwhile
            set_process(lowered_from)
        lowered_from = 0
    return 0


def _before_fork():
    """Python warns of a fork in a process that has threads, so idle helpers are ended first.

    pthread_atfork would be too late. By then LLVM's OpenMP holds its locks, and a thread that has
    called MKL needs them to exit.
    """
    stop_idle_helpers()
    with nogil:
        PyThread_acquire_lock(fork_lock, WAIT_LOCK)


def _release_fork_lock():
    PyThread_release_lock(fork_lock)


def _after_fork_in_child():
    """Only the forking thread lives on, so the others' calls will never end.

    OpenBLAS's setter would rebuild its pool, under a lock that a vanished thread may hold. If its
    variable is hidden, the limit is restored at the end of the next hold instead.
    """
    global lowered_from
    _release_fork_lock()
    lowering_threads[:] = [x for x in lowering_threads if x == PyThread_get_thread_ident()]
    if lowered_from and not lowering_threads and variable != NULL:
        if variable[0] == 1:
            variable[0] = lowered_from
        lowered_from = 0


def parallel_for(work, Py_ssize_t count, int n, double seconds, bint is_real):
    """`run_chunks` for a Python function work(start, stop, threads)."""
    run_chunks(_call, <void *>work, count, n, seconds, is_real)


cdef int _call(void *work, Py_ssize_t start, Py_ssize_t stop, int threads) except -1:
    (<object>work)(start, stop, threads)
    return 0


cdef int run_chunks(
    Chunk chunk, void *argument, Py_ssize_t count, int n, double seconds, bint is_real
) except -1:
    """Share out a stack of order n, whose members take about `seconds` each."""
    cdef bint is_small = n <= (MAX_UNTHREADED_REAL if is_real else MAX_UNTHREADED_COMPLEX)
    cdef bint can_lower_limit = set_process != NULL or set_thread != NULL or swap_thread != NULL
    if is_small and count * seconds <= MIN_CHUNK_SECONDS:
        return chunk(argument, 0, count, 1)
    cdef int threads = min(limit(), permits()), inner = 1
    if n >= MIN_THREADED_ORDER:  # a BLAS that cannot be limited does the threading itself
        threads, inner = 1, threads if can_lower_limit else 1
    elif is_finalizing():  # a helper that entered Python now would never come back
        threads = 1
    cdef double size = count * seconds / (threads * CHUNKS_PER_THREAD if threads > 1 else 1)
    cdef Py_ssize_t step = <Py_ssize_t>(
        min(max(size, MIN_CHUNK_SECONDS), MAX_CHUNK_SECONDS) / seconds) + 1
    if step > MAX_LANES:
        step -= step % MAX_LANES
    cdef _Loop loop = _Loop.__new__(_Loop)
    loop.chunk, loop.argument = chunk, argument
    loop.count, loop.step, loop.inner = count, step, inner
    cdef int chunks = (count + step - 1) // step
    cdef int token = 0 if is_small else _lower_limit()
    try:
        with nogil:
            run_tasks(threads, chunks, _run_chunk, <void *>loop)
    finally:
        if not is_small:
            _restore_limit(token)
    if loop.error is not None:
        raise loop.error
    return 0


cdef class _Loop:
    cdef Chunk chunk
    cdef void *argument
    cdef object error
    cdef Py_ssize_t count, step
    cdef int inner

    cdef void run(self, int index) noexcept:
        """The first exception ends the loop."""
        try:
            PyErr_CheckSignals()
            if self.error is None:
                self.chunk(self.argument, index * self.step,
                           min((index + 1) * self.step, self.count), self.inner)
        except BaseException as error:
            if self.error is None:
                self.error = error


cdef void _run_chunk(void *loop, int index, int worker) noexcept nogil:
    PyThread_acquire_lock(fork_lock, WAIT_LOCK)
    _run_in_python(loop, index)


cdef void _run_in_python(void *loop, int index) noexcept with gil:
    PyThread_release_lock(fork_lock)
    (<_Loop>loop).run(index)


use_controls(blas_limit.find())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_release_fork_lock,
        after_in_child=_after_fork_in_child)
