"""Ordinary calls just beside the tuned ones, where speed is most easily lost."""

from functools import partial

import numpy as np
import scipy.linalg as sl

from . import problems
from .common import LIBRARIES, Case, function


def _gate():
    return problems.unitaries(4, 1)


def _turn():
    return problems.rotations(4, 1)


def _four_values(n):
    q = problems.unitaries(n, 200)
    return q * 1j ** np.random.default_rng(0).integers(0, 4, (200, 1, n)) @ q.conj().mT


# The function, its input, the keywords of both libraries, and those that only ours has.
CALLS = {
    "sqrtm, n = 4, tol": ("sqrtm", _gate, {}, {"tol": 1e-6}),
    "schur, n = 4, sort": ("schur", _turn, {"sort": "rhp"}, {}),
    "eig, n = 4, a list": ("eig", lambda: _turn().tolist(), {}, {}),
    "expm, 4 of n = 4": ("expm", lambda: np.stack([_turn() - _turn().T] * 4), {}, {}),
    "eig, 200 of U(32), four values": ("eig", partial(_four_values, 32), {}, {}),
    "schur, controlled gate, n = 256": (
        "schur",
        lambda: sl.block_diag(np.eye(252), _gate()),
        {},
        {},
    ),
    "schur, I x U, n = 256": ("schur", lambda: np.kron(np.eye(64), _gate()), {}, {}),
    "expm, diagonal, n = 256": ("expm", lambda: np.diag(1j * np.arange(256)), {}, {}),
    "schur, not normal, n = 4": ("schur", lambda: _turn() ** 2, {}, {"nonnormal": "fallback"}),
}


def call(library, label):
    name, make, shared, own = CALLS[label]
    if library == "nrmschur":
        return partial(function(library, name), make(), **shared, **own)
    return partial(np.linalg.eig if name == "eig" else function(library, name), make(), **shared)


class Cliffs(Case):
    params = [LIBRARIES, list(CALLS)]
    param_names = ["library", "case"]

    def prepare(self, library, label):
        return call(library, label)

    def time_call(self, *params):
        self.call()


class EveryOrder(Case):
    params = [["nrmschur", "numpy"], ["SO", "U"], [1, 200], list(range(2, 65))]
    param_names = ["library", "group", "count", "n"]

    def prepare(self, library, group, count, n):
        make = problems.rotations if group == "SO" else problems.unitaries
        eig = np.linalg.eig if library == "numpy" else function(library, "eig")
        return partial(eig, make(n, count))

    def time_eig(self, *params):
        self.call()
