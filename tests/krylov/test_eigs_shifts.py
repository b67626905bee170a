"""Shifts with a one-sided target, and shifts inside a narrow band."""

import numpy as np
import pytest
import scipy.sparse as sp
from eigs_checks import ITERATE, check_eigs
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu
from stress import from_values

from nrmschur import normal_eigsh
from nrmschur._krylov import factorization


@pytest.fixture
def shifts(monkeypatch):
    """Those at which the search has asked for solves."""
    asked, solver = [], factorization.solver
    monkeypatch.setattr(factorization, "solver", lambda p, s: asked.append(s) or solver(p, s))
    return asked


def symmetric(values):
    a = from_values(np.random.default_rng(0), values + 0j, np.dtype(complex))[0].real
    return sp.csr_array((a + a.T) / 2)


def star(n):
    spokes = sp.coo_array((np.ones(n - 1), (np.zeros(n - 1, int), np.arange(1, n))), shape=(n, n))
    return sp.csr_array(sp.csgraph.laplacian(spokes + spokes.T))


def check_eigsh(a, expected, budget, given=None, **options):
    reports = []
    w, v = normal_eigsh(
        a if given is None else given, len(expected), callback=reports.append, **ITERATE | options
    )
    rounding = np.finfo(float).eps * abs(a).sum(axis=1).max()
    summation = np.diff(a.indptr).max() / 4  # the errors of equal terms add up
    assert_allclose(w, expected, rtol=0, atol=(40 + summation) * rounding)
    assert np.linalg.norm(a @ v - v * w, axis=0).max() <= (250 + summation) * rounding
    assert_allclose(v.T @ v, np.eye(len(w)), atol=1e-13)
    assert reports[-1].restarts
    assert reports[-1].products <= budget


@pytest.mark.parametrize("sigma", [-0.1, -1e-7])
@pytest.mark.parametrize("n", [150, 200, 3000])
@pytest.mark.parametrize("has_inverse", [False, True])
def test_far_end_of_a_star(n, sigma, has_inverse):
    a = star(n)
    solve = splu((a - sigma * sp.eye_array(n)).tocsc()).solve
    inverse = {"given": aslinearoperator(a), "OPinv": LinearOperator(a.shape, solve, dtype=float)}
    check_eigsh(a, [n], 300, sigma=sigma, which="SA", **inverse if has_inverse else {})


def test_rounding_errors_at_a_large_hub_are_no_asymmetry():
    check_eigsh(star(100_000), [100_000], 100, which="LA")


@pytest.mark.parametrize("distance", [1e-3, 1e-6, 1e-11])
@pytest.mark.parametrize("nullity", [1, 4, 2000])
@pytest.mark.parametrize(("which", "sign"), [("LA", 1), ("SA", -1)])
def test_first_values_beyond_a_null_space(which, sign, nullity, distance, shifts):
    values = np.r_[0.1, 0.1, 0.11, np.linspace(0.12, 2, 2997 - nullity), np.zeros(nullity)]
    a = symmetric(sign * values)
    check_eigsh(a, np.sort(sign * values[:3]), 600, sigma=sign * distance, which=which)
    assert nullity > 1 or len(shifts) == 1  # locking one vector costs less than a factorization
    assert all(0 < sign * shift < 0.1 for shift in shifts)


@pytest.mark.parametrize("v0", [None, np.ones(1000)])
def test_values_above_the_edge_of_a_crowded_band(v0, shifts):
    values = np.r_[3e-6, 3e-6, np.linspace(0.5, 1, 98), -(np.linspace(0, 1, 900) ** 2)]
    check_eigsh(symmetric(values), values[:4], 1000, sigma=1e-6, which="LA", v0=v0)
    assert len(shifts) > 1


def test_wanted_values_that_reach_round_to_the_null_space():
    values = np.r_[np.zeros(510), np.linspace(9, 21, 10)]
    check_eigsh(symmetric(values), values[-25:], 600, sigma=-0.005, which="SA")


@pytest.mark.parametrize("sigma", [-1e-47, 1e-200])
def test_tiny_shift_on_a_graph_with_isolated_vertices(sigma):
    a = sp.block_diag([star(150), sp.csr_array((3, 3))], format="csr")
    check_eigsh(a, [0, 0, 0, 0, 1], 100, sigma=sigma)


def test_both_sides_of_a_flat_band():
    values = np.r_[np.zeros(400), np.linspace(0.2, 1, 200), -np.linspace(0.2, 1, 200)]
    check_eigsh(symmetric(values), [0, 0, *values[400:402]], 600, sigma=1e-7, which="BE")


@pytest.mark.parametrize("which", ["LR", "SI"])
@pytest.mark.parametrize("distance", [1e-5, 1e-9])
def test_one_side_of_a_null_space_in_the_plane(which, distance, shifts):
    rng, turn = np.random.default_rng(0), 1 if which == "LR" else 1j
    values = np.r_[np.zeros(500), rng.uniform(0.2, 1, 300) * np.exp(1j * rng.uniform(-1, 1, 300))]
    a, values = from_values(rng, turn * values, np.dtype(complex))
    check_eigs(a, values, 3, which, turn * distance, budget=1000)
    assert len(shifts) > 1


@pytest.mark.parametrize("which", ["LR", "SR"])
@pytest.mark.parametrize("sigma", [0.01 + 0.513j, -0.01 + 0.513j])
def test_shift_beside_a_skew_spectrum(which, sigma):
    heights = np.r_[np.linspace(0.02, 1, 150), 1.5]
    check_eigs(
        *from_values(np.random.default_rng(0), 1j * heights, np.dtype(float)),
        1,
        which,
        sigma,
        budget=150,
    )


@pytest.mark.parametrize("place", [-1, -0.3, 0, 1])
@pytest.mark.parametrize("width", [1e-5, 1e-7, 1e-9, 1e-11])
def test_shift_in_a_narrow_band(width, place, n=1200):
    """Weakly coupled dimers. The band's values are as close as rounding errors, or closer."""
    bonds = np.tile([900, width], n // 2)[:-1]
    a, sigma = sp.diags_array([bonds, bonds], offsets=[-1, 1]).tocsr(), 900 + place * width
    band = np.linalg.eigvalsh(a.toarray())
    check_eigsh(a, np.sort(band[np.argsort(abs(band - sigma))[:6]]), 600, sigma=sigma)
