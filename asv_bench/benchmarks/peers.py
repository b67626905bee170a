"""Each kind of call beside the fastest thing that a user would pick instead."""

from functools import partial

import numpy as np
import scipy.linalg as sl
from scipy.spatial.transform import Rotation

import nrmschur as ns

from . import problems
from .common import Case, Comparison


def _against(ours, theirs, make, *arguments):
    """A row's calls: the same arguments go to both functions."""

    def calls():
        given = make(*arguments)
        given = given if isinstance(given, tuple) else (given,)
        return partial(ours, *given), partial(theirs, *given)

    return calls


def _rotation_vectors(rotations):
    return Rotation.from_matrix(rotations).as_rotvec()


def _skew_eigvalsh(a):
    return np.linalg.eigvalsh(1j * a)


def _hermitian(n, count, is_real):
    a = (problems.rotations if is_real else problems.unitaries)(n, count) * np.arange(1, n + 1)
    return a + a.conj().mT


def _generator(n, scale=1):
    return scale * ns.rotation_log(problems.rotations(n, 1))


def _with_direction(make, n):
    return make(n), np.random.default_rng(0).standard_normal((n, n))


def _block_logm(a, e):
    return sl.logm(np.block([[a, e], [np.zeros_like(a), a]]))


def _rows():
    """The label, the peer's name, and a function that makes our call and the peer's."""
    eig = partial(_against, ns.normal_eig, np.linalg.eig)
    for group, make, orders in (
        ("SO", problems.rotations, (3, 4, 10)),
        ("U", problems.unitaries, (2, 4, 8, 16)),
    ):
        for n in orders:
            for count in (1, 20000 // n):
                yield f"eig, {count} of {group}({n})", "numpy.linalg.eig", eig(make, n, count)
    yield "eig, 100 of SO(50)", "numpy.linalg.eig", eig(problems.rotations, 50, 100)
    for count in (1, 100000):
        calls = _against(ns.rotation_log, _rotation_vectors, problems.rotations, 3, count)
        yield f"rotation_log, {count} of SO(3)", "Rotation.as_rotvec", calls
    yield (
        "sqrtm, 1 of SO(3)",
        "sqrtm",
        _against(ns.normal_sqrtm, sl.sqrtm, problems.rotations, 3, 1),
    )
    for n in (16, 64, 256, 1000):
        calls = _against(ns.normal_schur, sl.schur, problems.matrix, "unitary", n)
        yield f"schur, unitary, n = {n}", "schur", calls
    calls = _against(ns.normal_eig, np.linalg.eigh, problems.adjoint_part, 1000, 1)
    yield "eig, symmetric, n = 1000", "numpy.linalg.eigh", calls
    for n, count, kind in (3, 10000, "symmetric"), (4, 5000, "Hermitian"), (16, 1000, "symmetric"):
        calls = _against(ns.normal_eig, np.linalg.eigh, _hermitian, n, count, kind == "symmetric")
        yield f"eig, {count} {kind} of n = {n}", "numpy.linalg.eigh", calls
    for name, sign, peer in ("symmetric", 1, np.linalg.eigvalsh), ("skew", -1, _skew_eigvalsh):
        calls = _against(ns.normal_eigvals, peer, problems.adjoint_part, 1000, sign)
        yield f"eigvals, {name}, n = 1000", "numpy.linalg.eigvalsh", calls
    for n in (10, 100, 400):
        yield f"expm, skew, n = {n}", "expm", _against(ns.normal_expm, sl.expm, _generator, n)
    calls = _against(ns.normal_expm, sl.expm, _generator, 400, 1e-3)
    yield "expm, skew of small norm, n = 400", "expm", calls
    for n in (10, 100, 400):
        calls = _against(ns.normal_expm_frechet, sl.expm_frechet, _with_direction, _generator, n)
        yield f"expm_frechet, skew, n = {n}", "expm_frechet", calls
    for n in (10, 100, 400):
        make = partial(problems.matrix, "haar")
        calls = _against(ns.normal_logm_frechet, _block_logm, _with_direction, make, n)
        yield f"logm_frechet, rotation, n = {n}", "logm of the block matrix", calls
    for n, p, length in (120, 30, 3), (1000, 100, 8), (1000, 300, 15):
        calls = _against(
            ns.stiefel_log, problems.stiefel_log_with_scipy, problems.frames, n, p, length
        )
        yield f"stiefel_log, n = {n}, p = {p}", "the published iteration on schur", calls


ROWS = {label: (peer, calls) for label, peer, calls in _rows()}


class Peers(Comparison):
    rows = ROWS
    params = [["nrmschur", "peer"], list(rows)]

    def time_call(self, *params):
        self.call()


class Threads(Case):
    params = [["haar", "unitary", "symmetric"], [1, 2]]
    param_names = ["family", "threads"]

    def prepare(self, family, threads):
        self.threads = threads
        return partial(ns.normal_schur, problems.matrix(family, 1000))

    def time_schur(self, *params):
        self.call()


class Geodesics(Case):
    def prepare(self):
        self.u, v = problems.frames(1000, 100, 8)
        self.tangent = ns.stiefel_log(self.u, v)
        return partial(
            ns.normal_fractional_matrix_power, problems.matrix("haar", 100), np.linspace(0, 1, 50)
        )

    def time_fifty_powers(self):
        self.call()

    def time_stiefel_exp(self):
        ns.stiefel_exp(self.u, self.tangent)
