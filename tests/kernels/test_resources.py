"""Results on several threads, and memory."""

import os
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest
from matrices import check_schur, difference, rotation, shaped
from numpy.testing import assert_array_equal
from programs import run_program
from thread_limits import limited_to, limits

import nrmschur as ns


@pytest.fixture(autouse=True)
def two_threads():
    with limited_to(2):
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


def peak_memory(a):
    """Beyond the input, in units of its size."""
    tracemalloc.start()
    ns.normal_schur(a, nonnormal="raise")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / a.nbytes


@pytest.mark.parametrize(
    ("n", "count", "bound"), [(64, 1, 5), (100, 1, 5), (600, 1, 4), (1000, 1, 4), (30, 500, 2.2)]
)
def test_memory_beyond_the_input(n, count, bound):
    assert 2 <= peak_memory(rotation(n, size=count)) <= bound


def test_memory_for_one_cluster_of_all_columns():
    assert peak_memory(shaped("equal imaginary parts", 300, 0, "d")) <= 6.5


@pytest.mark.skipif(sys.platform != "linux", reason="reads and limits the address space")
@pytest.mark.skipif("san.so" in os.environ.get("LD_PRELOAD", ""), reason="a sanitizer needs more")
def test_lack_of_scratch_memory_raises():
    program = """
import resource
import numpy as np, pytest, threadpoolctl, nrmschur as ns

threadpoolctl.threadpool_limits(1)
a = np.random.default_rng(0).standard_normal((3000, 3000))
a = a - a.T
ns.normal_schur(a[:200, :200])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2 * a.nbytes, -1))
pytest.raises(MemoryError, ns.normal_schur, a).match("workspace")
print(ns.normal_eigvals([[2]]))
"""
    assert run_program(program) == "[2.+0.j]\n"


def test_stack_whose_result_cannot_fit_is_refused_before_it_is_read():
    """No address space holds these results, and reading the input would take days."""
    program = """
import numpy as np, pytest, nrmschur as ns

def stack(a, *batch):
    return np.broadcast_to(a, (*(batch or [10**15]), *np.shape(a)))

r, u, d = np.eye(3), np.eye(3, 2), np.zeros((3, 2))
calls = [
    lambda: ns.rotation_log(stack(r)),
    lambda: ns.rotation_log(stack(r, 10**8, 10**7)),
    lambda: ns.rotation_distance(r, stack(r)),
    lambda: ns.stiefel_exp(u, stack(d)),
    lambda: ns.stiefel_log(stack(u, 10**8, 1), stack(u, 10**7)),
    lambda: ns.normal_schur(stack(r)),
    lambda: ns.normal_logm(stack(r), method="lanczos"),
    lambda: ns.normal_eig(r, stack(r), nonnormal="fallback"),
    lambda: ns.normal_fractional_matrix_power(r, stack(0.5)),
]
print(sum(pytest.raises(MemoryError, call).match("in parts") for call in calls))
"""
    assert run_program(program) == "9\n"
