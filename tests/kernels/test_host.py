"""The calling process is left as it was: its threads, limits, signals and warning filters."""

import ctypes
import os
import select
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from matrices import difference, rotation
from programs import run_program
from scipy.sparse.linalg import LinearOperator
from thread_limits import LIBRARIES, limited_to, limits
from threadpoolctl import threadpool_limits

import nrmschur as ns
from nrmschur._dense import driver
from nrmschur._kernels import blas_limit, pool, threads

WAIT = 60  # seconds after which a test gives up on an event
process_wide = pytest.mark.skipif(not blas_limit.find().set_process, reason="no process-wide limit")


@pytest.fixture(autouse=True)
def two_threads():
    with limited_to(2):
        yield
        threads.use_controls(blas_limit.find())
        assert limits() == {2}


def during_a_call(action, n=100):
    """Run `action` here while another thread is in the middle of compiled work."""
    inside, done = threading.Event(), threading.Event()

    def work(*_):
        inside.set()
        done.wait(WAIT)

    with ThreadPoolExecutor(1) as executor:
        call = executor.submit(threads.parallel_for, work, 1, n, 1.0, True)
        assert inside.wait(WAIT)
        try:
            return action()
        finally:
            done.set()
            call.result()


def threads_of_a_stack(expected, n=100, observe=threading.get_ident):
    """What `observe` gives on each thread. A chunk ends only when all expected threads have one."""
    seen, together = {}, threading.Barrier(expected)

    def work(*_):
        seen[threading.get_ident()] = observe()
        together.wait(2)

    for _ in range(5):  # the pool may be backing off at first
        try:
            threads.parallel_for(work, 4 * expected, n, 1.0, True)
            return list(seen.values())
        except threading.BrokenBarrierError:
            together.reset()
    raise AssertionError("too few threads")


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_blas_limit_is_the_number_of_threads(limit):
    with limited_to(limit):
        assert len(set(threads_of_a_stack(limit))) >= limit
        pool.peak_holders()
        ns.normal_schur(rotation(30, size=200))
        assert pool.peak_holders() <= limit


def test_callers_and_helpers_together_are_bounded():
    """Each caller arrives while the helpers are all at work, and stays for a while."""
    stack, arrive = rotation(60, size=40), threading.Barrier(65)

    def call():
        arrive.wait(WAIT)
        return ns.normal_eigvals(stack)

    def work(start, *_):
        if start == 63:
            arrive.wait(WAIT)
        ns.normal_eigvals(stack)

    expected = ns.normal_eigvals(stack)
    with limited_to(64), ThreadPoolExecutor(64) as executor:
        calls = [executor.submit(call) for _ in range(64)]
        pool.peak_holders()
        threads.parallel_for(work, 128, 60, 1.0, True)
        assert all(np.array_equal(x.result(), expected) for x in calls)
    assert 2 < pool.peak_holders() <= pool.permits() <= 48


@process_wide
def test_only_our_own_blas_is_held_and_only_where_it_might_start_threads():
    ours = blas_limit.find().get
    held = during_a_call(lambda: [x for x in LIBRARIES if x.num_threads == 1])
    assert [blas_limit.controls_of(library.dynlib).get for library in held] == [ours]
    assert during_a_call(limits, n=48) == {2}
    assert during_a_call(threads.limit) == 2


@process_wide
def test_limit_that_the_host_sets_meanwhile_stays():
    with limited_to(2):
        during_a_call(lambda: threadpool_limits(3))
        assert limits() == {3}


def test_limit_of_one_is_never_touched():
    with limited_to(1):
        assert during_a_call(limits) == limits() == {1}


def test_a_call_in_another_thread_leaves_the_limit_to_the_user():
    with ThreadPoolExecutor(1) as executor:
        executor.submit(ns.normal_schur, rotation(80)).result()
        with limited_to(1):
            assert limits() == {1}


def test_error_in_any_chunk_reaches_the_caller():
    def work(start, stop, inner):
        if stop == 100:
            raise MemoryError

    with pytest.raises(MemoryError):
        threads.parallel_for(work, 100, 100, 1.0, True)


@pytest.mark.parametrize(
    ("function", "n"), [(ns.rotation_log, 60), (ns.normal_logm, 20), (ns.normal_schur, 100)]
)
def test_ctrl_c_at_every_line(function, n):
    a, remaining = rotation(n), 0

    def interrupt(frame, event, _):
        nonlocal remaining
        remaining -= 1
        if remaining == 0:
            raise KeyboardInterrupt
        return interrupt if "nrmschur" in frame.f_code.co_filename else None

    function(a)
    previous = sys.gettrace()
    for line in range(1, 5000):
        remaining = line
        try:
            with np.errstate():  # NumPy's own context managers do not survive this
                sys.settrace(interrupt)
                function(a)
                sys.settrace(None)
        except KeyboardInterrupt:
            assert limits() == {2}
        else:
            break
        finally:
            sys.settrace(previous)
    assert 3 < line < 4999


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_ctrl_c_ends_the_compiled_driver_midway():
    n = 2000
    a = np.random.default_rng(0).standard_normal((1, n, n))
    run = driver.start(a - a.mT, 0.0)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with limited_to(1), pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            run.decompose()
    finally:
        signal.signal(signal.SIGVTALRM, previous)
    assert not run.members(driver.Status.DECOMPOSED)


@process_wide
@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="counts threads as Linux does")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("hidden", [False, True])
def test_forked_child_gets_its_limit_back_without_starting_threads(hidden):
    """Starting OpenBLAS's threads takes a lock that a thread of the parent may have held."""
    stack = rotation(60, size=20)
    expected = ns.normal_eigvals(stack)
    if hidden:
        threads.use_controls(blas_limit.find()._replace(variable=0))

    def fork():
        if (child := os.fork()) == 0:
            signal.alarm(WAIT)
            is_fine = len(os.listdir("/proc/self/task")) == 1 and (hidden or limits() == {2})
            is_fine &= np.array_equal(ns.normal_eigvals(stack), expected) and limits() == {2}
            os._exit(not is_fine)
        return child

    assert os.waitpid(during_a_call(fork), 0)[1] == 0


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_fork_while_helpers_enter_python():
    """The race cannot be staged, so helpers enter as often as they can."""
    stop = threading.Event()

    def enter():
        while not stop.is_set():
            threads.parallel_for(lambda *_: None, 100, 2, 1.0, True)

    (thread := threading.Thread(target=enter)).start()
    try:
        for _ in range(300):
            read, write = os.pipe()
            if (child := os.fork()) == 0:
                os._exit(0)
            os.close(write)
            has_ended = select.select([read], [], [], WAIT)[0]
            os.close(read)
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            assert has_ended
    finally:
        stop.set()
        thread.join()


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="counts threads as Linux does")
def test_helpers_end_before_the_c_librarys_fork_handlers_run():
    """Those of LLVM's OpenMP take a lock that a helper needs to exit, once it has called MKL.

    Python runs its hooks before those handlers, and the one that was registered first runs last.
    """
    program = """
import os, signal, time

def count_helpers():
    for _ in range(1000):  # a thread stays in the list for a moment after it has been joined
        left = helpers & set(os.listdir("/proc/self/task"))
        if left:
            time.sleep(0.01)
    print(len(left), flush=True)

os.register_at_fork(before=count_helpers)
os.environ["OMP_NUM_THREADS"] = "2"

import numpy as np, threadpoolctl, nrmschur

signal.alarm(120)
threadpoolctl.threadpool_limits(2)
stack = np.linalg.qr(np.random.default_rng(0).standard_normal((200, 60, 60))).Q
others = set(os.listdir("/proc/self/task"))
expected = nrmschur.normal_schur(stack)
helpers = set(os.listdir("/proc/self/task")) - others
assert helpers
if (child := os.fork()) == 0:
    os._exit(0)
assert os.waitpid(child, 0)[1] == 0
assert np.array_equal(nrmschur.normal_schur(stack), expected)
"""
    assert run_program(program) == "0\n"


def test_warning_filters_are_not_even_changed_for_a_moment():
    changes, a = [], rotation(300)

    def watch(frame, event, _):
        if frame.f_code.co_name in ("simplefilter", "filterwarnings"):
            changes.append(frame.f_back.f_code.co_filename)

    with warnings.catch_warnings(action="ignore"):
        sys.setprofile(watch)
        try:
            ns.normal_eigs(a, 2, sigma=np.exp(1j))
            ns.normal_logm([[1, 1], [0, 2]], disp=False)
        finally:
            sys.setprofile(None)
    assert not changes


def test_the_callers_code_runs_under_the_callers_limit():
    a, seen = difference(300), set()

    def note(result=None):
        seen.update(limits())
        return result

    def operator(matrix):
        return LinearOperator(a.shape, lambda x: note(matrix @ x), lambda x: note(matrix.T @ x))

    ns.normal_schur(operator(a))
    ns.normal_eigs(operator(a), 2, which="LI", callback=note)
    ns.normal_eigs(a, 2, sigma=0, OPinv=operator(np.linalg.inv(a.toarray())), callback=note)
    ns.normal_funm(rotation(100), note)
    ns.rotation_mean(rotation(60, size=2), callback=note)
    assert seen == {2}


class Library(SimpleNamespace):
    """Stands in for a BLAS whose limit belongs to each thread."""

    def __init__(self, **names):
        own, me = {}, threading.get_ident

        def swap(value):
            old, own[me()] = own.get(me(), 0), value
            return old

        kinds = {
            "get": ctypes.CFUNCTYPE(ctypes.c_int)(lambda: own.get(me()) or 3),
            "set": ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(swap),
            "two": ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 2),
        }
        super().__init__(**{name: kinds[kind] for name, kind in names.items()})


@pytest.mark.parametrize(
    "names",
    [
        {"MKL_Get_Max_Threads": "get", "MKL_Set_Num_Threads_Local": "set"},
        {
            "openblas_get_num_threads": "get",
            "openblas_get_parallel": "two",
            "omp_get_max_threads": "get",
            "omp_set_num_threads": "set",
        },
    ],
)
def test_blas_with_a_limit_for_each_thread(names):
    library = Library(**names)
    threads.use_controls(blas_limit.controls_of(library))
    assert threads_of_a_stack(3, observe=threads.limit) == [1, 1, 1]
    assert threads.limit() == 3
    threads.use_controls(blas_limit.find())


def test_blas_without_a_limit():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
        patch.setenv("OMP_NUM_THREADS", "3,1")
        threads.use_controls(blas_limit.controls_of(Library()))
    assert len(threads_of_a_stack(3)) >= 3


def test_calls_during_interpreter_shutdown():
    program = """
import atexit, os
import numpy as np, threadpoolctl, nrmschur

threadpoolctl.threadpool_limits(2)
stack = np.linalg.qr(np.random.default_rng(0).standard_normal((200, 40, 40))).Q

def call(schur=nrmschur.normal_schur, stack=stack, write=os.write):
    t, z = schur(stack)
    write(1, b"%d" % (abs(z @ t @ z.mT - stack) < 1e-13).sum(dtype=int))

class Late:
    def __del__(self, call=call):
        call()

call()
atexit.register(call)
late = Late()
"""
    assert run_program(program) == "320000" * 3


@pytest.mark.parametrize("shape", [(500, 500), (300, 40, 40)])
def test_exit_while_a_daemon_thread_computes(shape):
    """Python ends such a thread when it asks for the GIL, by unwinding through the C++ core."""
    program = f"""
import os, sys, threading, time
import numpy as np, threadpoolctl, nrmschur

threadpoolctl.threadpool_limits(2)
a, has_run = np.linalg.qr(np.random.default_rng(0).standard_normal({shape})).Q, threading.Event()

def compute():
    while True:
        nrmschur.normal_logm(a)
        has_run.set()

class Late:
    def __del__(self, sleep=time.sleep, write=os.write):
        sleep(0.5)
        write(1, b"ended")

threading.Thread(target=compute, daemon=True).start()
has_run.wait({WAIT})
time.sleep(0.01)
sys.late = Late()  # the thread keeps this module's names alive
"""
    assert run_program(program) == "ended"


@pytest.mark.skipif(sys.platform != "linux", reason="asks the C library of Linux")
def test_helpers_have_a_stack_of_their_own_size():
    libc, main = ctypes.CDLL(None), threading.get_ident()

    def stack_size():
        attributes, size = ctypes.create_string_buffer(256), ctypes.c_size_t()
        libc.pthread_getattr_np(ctypes.c_ulong(threading.get_ident()), attributes)
        libc.pthread_attr_getstacksize(attributes, ctypes.byref(size))
        libc.pthread_attr_destroy(attributes)
        return None if threading.get_ident() == main else size.value

    sizes = set(threads_of_a_stack(2, observe=stack_size)) - {None}
    assert 2**20 <= min(sizes) <= max(sizes) <= 2**22  # a cached stack may be larger than asked
