"""Threads, signals, fork and memory."""

import os
import signal
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matrices import check_schur, difference, rotation, shaped
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import nrmschur as ns
from nrmschur._dense import driver
from nrmschur._kernels.threads import serial_blas, spread


def limits():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2):
        yield
        assert limits() == {2}


def test_concurrent_calls_give_the_same_bits():
    inputs = [rotation(n) for n in (5, 30, 70, 130)] + [difference(60), rotation(12, size=300)]
    expected = [ns.normal_logm(a, nonnormal="raise") for a in inputs]
    with ThreadPoolExecutor(6) as pool:
        for result, reference in zip(
            pool.map(ns.normal_logm, inputs * 8), expected * 8, strict=True
        ):
            assert_array_equal(result, reference)


@pytest.mark.parametrize(("n", "dtype"), [(1450, "d"), (500, "f"), (410, "D"), (410, "F")])
def test_threads_within_one_matrix(n, dtype):
    a = shaped("mirrored", n, 1e-2, dtype)
    assert_array_equal(check_schur(a), ns.normal_schur(a))


def test_a_call_in_another_thread_leaves_the_limit_to_the_user():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(ns.normal_schur, rotation(80)).result()
        with threadpool_limits(1):
            assert limits() == {1}


def test_limit_is_restored_after_an_error():
    def fail(_):
        assert limits() == {1}
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        ns.normal_eigs(difference(300), callback=fail)
    assert limits() == {2}


def test_error_in_any_chunk_reaches_the_caller():
    def work(start, stop, threads):
        if stop == 100:
            raise MemoryError

    with pytest.raises(MemoryError):
        spread(work, 100, 10, seconds=1)


@pytest.mark.parametrize("limit", [1, 2])
def test_blas_limit_is_the_number_of_threads(limit):
    seen = set()

    def work(start, stop, threads):
        seen.add(threading.get_ident())
        time.sleep(0.02)  # lets every thread that may run take a chunk

    with threadpool_limits(limit):
        for _ in range(3):  # the pool may be backing off at first
            spread(work, 10, 10, seconds=1)
    assert len(seen) == limit


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_ctrl_c_ends_the_compiled_driver_midway():
    n = 2000
    a = np.random.default_rng(0).standard_normal((1, n, n))
    a, departures = a - a.mT, np.full(1, -1.0)
    outputs = np.empty_like(a), np.empty((1, n), complex), departures
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with serial_blas, pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            driver.decompose(a, *outputs, 1e-12, 0.0, 0, 1, 1)
    finally:
        signal.signal(signal.SIGVTALRM, previous)
    assert departures[0] == -1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_fork_during_another_threads_call():
    stack, inside, forked = rotation(20, size=100), threading.Event(), threading.Event()
    expected = ns.normal_eigvals(stack)

    def hold():
        with serial_blas:
            inside.set()
            forked.wait()

    holder = threading.Thread(target=hold)
    holder.start()
    inside.wait()
    if (child := os.fork()) == 0:
        signal.alarm(60)
        os._exit(int(limits() != {2} or not np.array_equal(ns.normal_eigvals(stack), expected)))
    forked.set()
    holder.join()
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize(("n", "count", "bound"), [(600, 1, 4), (1000, 1, 4), (30, 500, 2.2)])
def test_memory_beyond_the_input(n, count, bound):
    a = rotation(n, size=count)
    tracemalloc.start()
    ns.normal_schur(a)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 2 * a.nbytes <= peak <= bound * a.nbytes
