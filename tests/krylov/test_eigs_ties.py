"""Spectra on which all eigenvalues tie, or all but a few."""

import numpy as np
import pytest
import scipy.sparse as sp
from eigs_checks import ITERATE, check_eigs
from matrices import cycle, plane_turn
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu
from stress import without_adjoint

from nrmschur import normal_eigs, normal_eigsh, normal_schur

N = 100_000
EXCESSES = [("F", 3e-4), ("D", 1e-11)]


def first_value(d, dtype, form, **options):
    return normal_eigs(form(sp.diags_array(d.astype(dtype))), 1, **ITERATE | options)[0][0]


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator, without_adjoint])
@pytest.mark.parametrize(("dtype", "excess"), EXCESSES)
@pytest.mark.parametrize(("which", "sign"), [("LM", 1), ("SM", -1)])
def test_one_outlier_among_equal_moduli(which, sign, dtype, excess, form):
    d = np.array([1, 1j, -1j])[np.arange(N) % 3]
    d[1234] *= 1 + sign * excess
    assert abs(first_value(d, dtype, form, which=which) - d[1234]) < excess / 10


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator])
@pytest.mark.parametrize(("dtype", "excess"), [*EXCESSES, ("D", 1e-3)])
def test_outliers_beside_a_full_circle(dtype, excess, form):
    d = np.exp(2j * np.pi * np.arange(6000) / 6000)
    d[[0, 3000, 77, 4000]] *= 1 + excess * np.array([-2, -2, 1, 2])
    w = normal_eigs(form(sp.diags_array(d.astype(dtype))), 3, **ITERATE)[0]
    assert_allclose(abs(w), 1 + excess * np.array([2, 1, 0]), rtol=excess / 10)


@pytest.mark.parametrize("form", [aslinearoperator, without_adjoint])
@pytest.mark.parametrize(("dtype", "excess"), EXCESSES)
def test_one_outlier_beside_an_axis(dtype, excess, form):
    d = np.arange(N) % 3 - 1 + 0j
    d[5] += 1j * excess
    assert abs(first_value(d, dtype, form, which="LI") - d[5]) < excess / 10


@pytest.mark.parametrize(("dtype", "excess"), [("f", 3e-4), ("d", 1e-12)])
@pytest.mark.parametrize("seed", range(8))
def test_one_outlier_beside_a_much_repeated_value(dtype, excess, seed):
    d = np.ones(N, dtype)
    d[9] += excess
    w = normal_eigsh(sp.diags_array(d), 1, which="LA", rng=seed, **ITERATE)[0]
    assert abs(w[0] - d[9]) < excess / 10


def test_many_real_eigenvalues_tie_for_the_smallest_imaginary_part():
    scales = np.r_[np.linspace(0.1, 1, 97), 2, 3, 4]
    a = sp.kron(cycle(3), sp.diags_array(scales), format="csr")
    check_eigs(
        a, np.outer(np.exp(2j * np.pi * np.arange(3) / 3), scales).ravel(), 2, "SI", budget=300
    )


def test_long_series_of_searches_gives_way_to_a_full_decomposition():
    """The values lie on a rosette, and forty of them tie for the smallest modulus."""
    angles = 2 * np.pi * np.arange(400) / 400
    values, reports = 0.85 * np.exp(1j * angles) + 0.15 * np.exp(41j * angles), []
    w = normal_eigs(sp.diags_array(values), 1, which="SM", callback=reports.append)[0]
    assert_allclose(abs(w), 0.7)
    assert reports[-1].restarts <= 7 * 81  # each search may take a fifth of n, or four times that


def beyond_many_ties(is_real, excess):
    """Blocks with the moduli 1 + excess, 1 (200 times) and less, and a start in the second."""
    angles = np.pi * (np.arange(100) + 0.5) / 100
    blocks = [(1 + excess) * plane_turn(1e-3), *map(plane_turn, angles)]
    a = sp.block_diag([*blocks, sp.diags_array(np.linspace(-0.5, 0.5, 300))], format="csr")
    return a if is_real else a * np.exp(0.3j), np.eye(a.shape[0])[2]


@pytest.mark.parametrize(("is_real", "excess"), [(True, 1e-3), (False, 1e-3), (True, 1e-7)])
def test_larger_modulus_beyond_many_ties(is_real, excess):
    """A search on A alone cannot rule it out, and does not come across it in time."""
    a, start = beyond_many_ties(is_real, excess)
    w, v = normal_eigs(a, 2, v0=start, rng=1, **ITERATE)
    assert_allclose(abs(w), 1 + excess, rtol=1e-13)
    assert_allclose(a @ v, v * w, atol=1e-13)


def test_many_ties_without_an_adjoint_give_way_to_a_full_decomposition():
    a, start = beyond_many_ties(True, 1e-7)
    w = normal_eigs(without_adjoint(a), 2, v0=start, rng=1, nonnormal="raise")[0]
    assert_allclose(abs(w), 1 + 1e-7, rtol=1e-13)


def test_outlying_pair_of_a_real_matrix():
    a = sp.block_diag([cycle(5000), (1 + 1e-11) * np.array([[0.6, -0.8], [0.8, 0.6]])])
    t, z = normal_schur(a, k=2, which="LM", nonnormal="raise")
    assert_allclose(np.linalg.det(t), 1 + 2e-11, rtol=1e-14)
    assert_allclose(a @ z, z @ t, atol=1e-14)


@pytest.mark.parametrize("k", [1, 6])
@pytest.mark.parametrize(("center", "radius"), [(0, 1), (0.5, 0.5), (1j, 3)])
@pytest.mark.parametrize("given", ["matrix", "operator", "OPinv"])
def test_all_values_tie_around_the_shift(given, center, radius, k, n=2002):
    a = sp.csr_array(center * sp.eye_array(n) + radius * cycle(n))
    values = center + radius * np.exp(2j * np.pi * np.arange(n) / n)
    options = (
        {"form": aslinearoperator, "budget": 25000} if given == "operator" else {"budget": 300}
    )
    if given == "OPinv":
        solve = splu((radius * cycle(n)).astype(a.dtype).tocsc()).solve
        options["OPinv"] = LinearOperator(a.shape, solve, dtype=a.dtype)
    check_eigs(a, values, k, sigma=center, **options)
