"""A framework's flush-to-zero mode changes no result, and is left as it was."""

import numpy as np
import pytest
import scipy.sparse
from flushing import CAN_FLUSH, flushes, flushing
from matrices import difference, rotation
from programs import run_program

import nrmschur as ns

pytestmark = pytest.mark.skipif(not CAN_FLUSH, reason="sets the mode as Linux stores it")

TINY = 1e-308 * rotation(6)  # its entries are subnormal
NEAR_I = np.eye(6) + (TINY - TINY.T)
SPARSE = scipy.sparse.diags_array(1e-308 * np.linspace(0, 1, 100))
CALLS = {
    "normal_schur": [TINY],
    "normal_eig": [TINY],
    "normal_eigvals": [TINY],
    "normal_logm": [NEAR_I],
    "normal_sqrtm": [TINY],
    "normal_fractional_matrix_power": [TINY, 0.3],
    "normal_funm": [TINY, np.sin],
    "normal_expm": [TINY],
    "normal_expm_multiply": [TINY, TINY],
    "normal_expm_frechet": [rotation(6), TINY],
    "normal_logm_frechet": [rotation(6), TINY],
    "normal_eigs": [1e-308 * difference(100), 2],
    "normal_eigsh": [SPARSE, 2],
    "rotation_log": [NEAR_I],
    "rotation_distance": [np.eye(6), NEAR_I],
    "rotation_mean": [[NEAR_I, NEAR_I]],
    "stiefel_exp": [np.eye(6), TINY - TINY.T],
    "stiefel_log": [np.eye(6, 2), NEAR_I[:, :2]],
}


@pytest.mark.parametrize(
    "name", [x for x in ns.__all__ if x.islower() and x not in ("show_config", "patch")]
)
def test_results_are_the_same_bits(name):
    function = getattr(ns, name)
    expected = function(*CALLS[name])
    with flushing():
        result = function(*CALLS[name])
        assert flushes()
    np.testing.assert_equal(result, expected)


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_mode_is_restored_after_an_error(error):
    def fail(w):
        raise error

    with flushing():
        with pytest.raises(error):
            ns.normal_funm(rotation(3), fail)
        assert flushes()


@pytest.mark.parametrize("when", ["before the import", "during the call"])
def test_helpers_that_start_under_the_mode(when):
    program = f"""
import contextlib, os
os.environ["OMP_NUM_THREADS"] = "2"

import numpy as np, scipy.sparse.linalg, threadpoolctl, warnings
from flushing import flushing

warnings.simplefilter("error")
threadpoolctl.threadpool_limits(2)
stack = np.linalg.qr(np.random.default_rng(0).standard_normal((2000, 20, 20))).Q

class Lazy:
    def __array__(self, dtype=None, copy=None):
        modes.enter_context(flushing())
        return stack

with contextlib.ExitStack() as modes:
    if {when == "before the import"}:
        modes.enter_context(flushing())
    import nrmschur
    nrmschur.normal_schur(stack if {when == "before the import"} else Lazy())
tiny = 1e-305 * stack
with flushing():
    during = nrmschur.normal_schur(tiny)
for t, z in during, nrmschur.normal_schur(tiny):
    print(abs(z @ (1e305 * t) @ z.mT - stack).max())
"""
    errors = [float(x) for x in run_program(program).split()]
    np.testing.assert_array_less(errors, [1e-13, 1e-13])
