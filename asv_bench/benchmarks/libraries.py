"""Other libraries under `nrmschur.patch`, beside their own time without it.

Without geomstats and Pymanopt, asv skips these cases. geomstats 2.8 needs a NumPy before 2.4.
"""

from functools import partial
from importlib import import_module

import numpy as np
import scipy.linalg

import nrmschur

from . import problems
from .common import Case

_near_identity = partial(problems.cloud, spread=2)


def _load(name):
    """Under a patch, so that later patches reach all of the library's references."""
    with nrmschur.patch():
        try:
            return import_module(name)
        except ImportError as error:
            raise NotImplementedError(f"{name} cannot be imported") from error


def _mean(space, points):
    estimator = _load("geomstats.learning.frechet_mean").FrechetMean(space)
    return lambda: estimator.fit(points).estimate_


def _mean_of_rotations(n):
    space = _load("geomstats.geometry.special_orthogonal").SpecialOrthogonal(n)
    return _mean(space, problems.rotations(n, 1) @ _near_identity(n, 30))


def _mean_of_covariances(n):
    space = _load("geomstats.geometry.spd_matrices").SPDMatrices(n)
    data = np.random.default_rng(0).standard_normal((30, n, 3 * n))
    return _mean(space, data @ data.mT)


def _stiefel_logs(n, p):
    frames = _near_identity(n, 5)[:, :, :p]
    metric = _load("geomstats.geometry.stiefel").Stiefel(n, p).metric
    return partial(metric.log, frames, np.eye(n, p))


def _logs_of_rigid_motions():
    space = _load("geomstats.geometry.special_euclidean").SpecialEuclidean(3)
    motions = np.tile(np.eye(4), (100, 1, 1))
    motions[:, :3, :3], motions[:, :3, 3] = _near_identity(3, 100), [1, 2, 3]
    return partial(space.log, motions)


def _pymanopt(name, n):
    group = _load("pymanopt.manifolds").SpecialOrthogonalGroup(n, k=30)
    x = problems.rotations(n, 30)
    y = x @ _near_identity(n, 30)
    return partial(getattr(group, name), x, y if name == "log" else group.log(x, y))


def _small_expm():
    a = np.random.default_rng(0).standard_normal((4, 4))
    return lambda: scipy.linalg.expm(a)


CASES = {
    "geomstats, mean of 30 rotations, n = 3": partial(_mean_of_rotations, 3),
    "geomstats, mean of 30 rotations, n = 10": partial(_mean_of_rotations, 10),
    "geomstats, mean of 30 rotations, n = 50": partial(_mean_of_rotations, 50),
    "geomstats, 5 Stiefel logarithms, n = 40, p = 10": partial(_stiefel_logs, 40, 10),
    "Pymanopt, 30 logarithms on SO(10)": partial(_pymanopt, "log", 10),
    "Pymanopt, 30 logarithms on SO(50)": partial(_pymanopt, "log", 50),
    "Pymanopt, 30 exponentials on SO(10)": partial(_pymanopt, "exp", 10),
    "geomstats, mean of 30 covariances, n = 20": partial(_mean_of_covariances, 20),
    "geomstats, 100 logarithms of rigid motions": _logs_of_rigid_motions,
    "one expm of a random matrix, n = 4": _small_expm,
}


class Libraries(Case):
    params = [["nrmschur", "scipy"], list(CASES)]
    param_names = ["library", "case"]

    def prepare(self, library, label):
        call = CASES[label]()
        self.patch = nrmschur.patch() if library == "nrmschur" else None
        return call

    def teardown(self, *params):
        super().teardown(*params)
        if self.patch:
            self.patch.undo()

    def time_call(self, *params):
        self.call()
