"""Tridiagonal input, which goes to divide and conquer as it is."""

import numpy as np
import pytest
from matrices import check_schur, retries
from numpy.testing import assert_allclose
from thread_limits import limited_to

from nrmschur import normal_eig


def _glued(rng, n):
    """Copies of one piece, with weak links that give clusters of every width."""
    x = np.resize(rng.standard_normal(rng.integers(2, 30)), n)
    return x * np.where(rng.random(n) < 0.1, 10 ** -rng.uniform(5, 20), 1)


ENTRIES = [
    lambda rng, n: rng.standard_normal(n),
    lambda rng, n: 10 ** rng.uniform(-rng.uniform(0, 40), 0, n),
    lambda rng, n: np.geomspace(1, 10 ** -rng.uniform(0, 300), n)[:: rng.choice([1, -1])],
    lambda rng, n: np.where(np.arange(n) % rng.integers(2, 30), 1, 10 ** -rng.uniform(0, 20)),
    lambda rng, n: 1 + 10 ** -rng.uniform(0, 17) * rng.standard_normal(n),
    lambda rng, n: abs(np.arange(n) % 21 - 10) + 10 ** -rng.uniform(0, 20),
    lambda rng, n: rng.choice([1, 1e-8, 1e-16, 1e-160, 1e-310], n),
    _glued,
]


def tridiagonal(off, sign):
    return np.diag(off, -1) + sign * np.diag(off, 1)


@pytest.mark.parametrize("dtype", "df")
@pytest.mark.parametrize("sign", [-1, 1])
def test_hard_entries_need_no_second_attempt(variant, sign, dtype):
    for seed in range(120):
        rng = np.random.default_rng(seed)
        n = rng.integers(25, 130)
        a = tridiagonal(ENTRIES[seed % len(ENTRIES)](rng, n - 1), sign)
        if sign > 0:
            a += np.diag(rng.choice(ENTRIES)(rng, n))
        check_schur(a.astype(dtype))
        assert not retries(a.astype(dtype)), seed


@pytest.mark.parametrize("link", [1e-15, 1e-17, 1e-19, 1e-40])
def test_several_singular_values_under_eps(link):
    """Deflating two of them must not give the pole zero a second time."""
    for n in range(50, 70):
        a = tridiagonal(np.where(np.arange(n - 1) % 10, 1, link), -1)
        check_schur(a)
        assert not retries(a)


@pytest.mark.parametrize("n", [12, 27, 40])
def test_a_zero_pivot_in_every_place(n):
    for k in range(n - 1):
        off = np.random.default_rng(k).uniform(0.5, 1, n - 1)
        off[k] = 1e-18
        check_schur(tridiagonal(off, -1))
        assert not retries(tridiagonal(off, -1))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("n", [43, 200, 901])
def test_values_of_a_spin_operator(n, threads):
    """Kac's matrix has the eigenvalues 1 - n, 3 - n, ..., n - 1."""
    off, values = np.sqrt(np.arange(1, n) * np.arange(n - 1, 0, -1)), np.arange(1 - n, n, 2)
    with limited_to(threads):
        for sign, unit in (1, 1), (-1, 1j):
            w, _ = normal_eig(tridiagonal(off, sign), nonnormal="raise")
            assert_allclose(np.sort(w / unit), values, atol=10 * n * np.finfo(float).eps, rtol=0)
