"""Matrix functions of what a program has computed, which is not exactly normal."""

from functools import partial

import numpy as np
import scipy.linalg

import nrmschur

from . import problems
from .common import Comparison


def _log_by_eigh(a):
    values, vectors = np.linalg.eigh(a)
    return vectors * np.log(values)[..., None, :] @ vectors.mT


def _whitened(n, count):
    """Covariances of condition 1e6, between inverse roots of their mean."""
    channels = problems.rotations(n, 1) * np.geomspace(1, 1e-3, n)
    trials = channels @ np.random.default_rng(0).standard_normal((count, n, 3 * n))
    covariances = trials @ trials.mT
    whitener = nrmschur.normal_fractional_matrix_power(covariances.mean(axis=0), -0.5)
    return whitener @ covariances @ whitener


def _single(n, count):
    """Covariances of condition 1000, rounded to single precision."""
    axes = problems.rotations(n, count)
    return (axes * np.geomspace(1, 1e-3, n) @ axes.mT).astype(np.float32)


def _beside_eigh(make, n, count):
    a = make(n, count)
    return partial(nrmschur.normal_logm, a), partial(_log_by_eigh, a)


def _drifted(n, count):
    """Rotations with errors of some hundred eps, as after many products."""
    a = problems.rotations(n, count)
    errors = np.random.default_rng(0).standard_normal(a.shape) * 1e-13 / n**0.5
    return partial(nrmschur.normal_logm, a + errors), partial(nrmschur.normal_logm, a)


def _reflection():
    a = problems.rotations(4, 1) * [1, 1, 1, -1]
    return partial(nrmschur.normal_sqrtm, a), partial(scipy.linalg.sqrtm, a)


def _whole_exponents():
    power = partial(nrmschur.normal_fractional_matrix_power, problems.rotations(2, 1))
    return partial(power, np.arange(5000)), partial(power, np.arange(5000) + 0.5)


# What each case is measured against, and a function that returns our call and that one.
CASES = {
    "logm, 300 whitened covariances, n = 22": ("eigh", partial(_beside_eigh, _whitened, 22, 300)),
    "logm, 30 whitened covariances, n = 64": ("eigh", partial(_beside_eigh, _whitened, 64, 30)),
    "logm, 10000 float32 covariances, n = 4": ("eigh", partial(_beside_eigh, _single, 4, 10000)),
    "logm, 10000 drifted rotations, n = 4": ("no drift", partial(_drifted, 4, 10000)),
    "logm, drifted rotation, n = 10": ("no drift", partial(_drifted, 10, 1)),
    "logm, drifted rotation, n = 316": ("no drift", partial(_drifted, 316, 1)),
    "sqrtm, reflection, n = 4": ("sqrtm", _reflection),
    "5000 whole powers, n = 2": ("other exponents", _whole_exponents),
}


class Computed(Comparison):
    rows = CASES
    params = [["nrmschur", "peer"], list(rows)]

    def time_call(self, *params):
        self.call()
