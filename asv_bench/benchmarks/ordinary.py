"""Ordinary calls, on matrices that are made the way that programs make them."""

from functools import partial

import numpy as np
import scipy.linalg as sl

import nrmschur

from . import problems
from .common import Comparison


def _gaussian(n, dtype, columns=None):
    x = np.random.default_rng(n).standard_normal((n, 2 * (columns or n))).view(complex)
    return x if np.dtype(dtype).kind == "c" else x.real


def _qr_factor(n, dtype):
    return np.linalg.qr(_gaussian(n, dtype)).Q


def _polar_factor(n, dtype):
    return sl.polar(_gaussian(n, dtype))[0]


def _time_step(n, dtype):
    x = _gaussian(n, dtype)
    return sl.expm(0.01 * (x - x.conj().T))


def _many_steps(n, dtype):
    return np.linalg.matrix_power(_time_step(n, dtype), 60)


def _few_planes(n, dtype):
    x, y = np.hsplit(_gaussian(n, dtype, 4) / n**0.5, 2)
    return sl.expm(x @ y.conj().T - y @ x.conj().T)


def _repeated_values(n, dtype):
    basis = _qr_factor(n, dtype)
    return basis @ np.kron(np.eye(4), _polar_factor(n // 4, dtype)) @ basis.conj().T


def _circuit(n, dtype):
    return problems.brickwork(n).toarray()


def _calls(name, make, n, dtype):
    a = make(n, dtype).astype(dtype)
    peer = getattr(np.linalg if name.startswith("eig") else sl, name)
    return partial(getattr(nrmschur, f"normal_{name}"), a), partial(peer, a)


_SAMPLE = [
    ("sqrtm", _qr_factor, 4, "float64"),
    ("eig", _polar_factor, 7, "complex64"),
    ("schur", _qr_factor, 14, "float64"),
    ("eigvals", _circuit, 24, "complex128"),
    ("schur", _repeated_values, 36, "float64"),
    ("sqrtm", _time_step, 50, "complex128"),
    ("eigvals", _few_planes, 70, "float64"),
    ("schur", _many_steps, 110, "float32"),
    ("eig", _repeated_values, 160, "complex128"),
    ("schur", _few_planes, 250, "complex128"),
    ("sqrtm", _polar_factor, 350, "float64"),
]
# What each case is measured against, and a function that returns our call and that one.
CASES = {
    f"{name}, {make.__name__[1:].replace('_', ' ')}, {dtype}, n = {n}": (
        name,
        partial(_calls, name, make, n, dtype),
    )
    for name, make, n, dtype in _SAMPLE
}


class Ordinary(Comparison):
    rows = CASES
    params = [["nrmschur", "peer"], list(rows)]

    def time_call(self, *params):
        self.call()
