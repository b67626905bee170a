"""normal_eigs on what people ask of eigs: shifts, Laplacians, norms and unitary operators."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from eigs_checks import ITERATE, check_eigs, scores
from matrices import SHAPES, cycle, difference, torus
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator, eigs, splu
from stress import case, from_values, without_adjoint

from nrmschur import normal_eigs
from nrmschur._krylov import factorization
from nrmschur._routes import choice


def laplacian(*sides):
    """Of a periodic grid, with its eigenvalues."""
    a, values = sp.csr_array((1, 1)), np.zeros(1)
    for n in sides:
        a = sp.kronsum(a, 2 * sp.eye_array(n) - cycle(n) - cycle(n).T, format="csr")
        values = np.add.outer(values, 4 * np.sin(np.pi * np.arange(n) / n) ** 2).ravel()
    return a, values


def unitary(phases, adjoint=False):
    """A dense unitary operator that costs two FFTs."""
    values = np.exp(1j * phases)

    def product(factors):
        return lambda x: np.fft.ifft(factors * np.fft.fft(x.ravel()))

    back = product(values.conj()) if adjoint else None
    return LinearOperator((len(values),) * 2, product(values), back, dtype=complex), values


@pytest.fixture
def always_search(monkeypatch):
    """Small operators without an adjoint would otherwise be decomposed in full."""
    monkeypatch.setattr(choice, "MAX_CHEAP_ORDER", 0)


@pytest.fixture
def factorizations(monkeypatch):
    calls = []
    monkeypatch.setattr(factorization, "splu", lambda *a, **k: calls.append(1) or splu(*a, **k))
    return calls


@pytest.mark.parametrize("seeds", np.arange(200).reshape(10, -1).tolist(), ids=lambda x: x[0])
def test_stress(seeds):
    for seed in seeds:
        a, values, options = case(seed)
        check_eigs(a, values, **options)


@pytest.mark.parametrize("dtype", "dD")
@pytest.mark.parametrize("seed", range(3))
def test_errors_of_many_restarts_do_not_add_up_under_a_distant_shift(seed, dtype):
    rng, reports = np.random.default_rng(seed), []
    a, values = from_values(rng, SHAPES["equal real parts"](rng, 120, 0.01), np.dtype(dtype))
    w, v = normal_eigs(a, 2, sigma=-2.0, ncv=24, callback=reports.append, **ITERATE)
    assert reports[-1].restarts > 50
    rounding = 40 * np.finfo(float).eps * abs(values).max()
    assert_allclose(abs(w + 2), np.sort(abs(values + 2))[:2], atol=rounding, rtol=0)
    assert np.linalg.norm(a @ v - v * w, axis=0).max() < 4 * rounding


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-8])
@pytest.mark.parametrize("sigma", [-1e-9, 0, 1e-5])
def test_tol_with_a_shift_is_relative_to_the_distance_from_it(tol, sigma):
    a, values = laplacian(9000)
    w = normal_eigs(a, 12, sigma=sigma, tol=tol, **ITERATE)[0]
    assert_allclose(abs(w - sigma), np.sort(abs(values - sigma))[:12], rtol=tol, atol=1e-15)


@pytest.mark.parametrize("tol", [1e-2, 1e-5])
@pytest.mark.parametrize("wind", [0, 1])
def test_tol_is_relative_to_each_eigenvalue(tol, wind):
    a, values = torus(30, 37, (wind, 0), -1)
    a = sp.block_diag([a + sp.eye_array(len(values)) / 50, [[3e4]]], format="csr")
    w, v = normal_eigs(a, 5, which="SR", tol=tol, **ITERATE)
    assert (np.linalg.norm(a @ v - v * w, axis=0) <= tol * abs(w)).all()
    assert_allclose(w.real, np.sort(values.real)[:5] + 0.02, rtol=tol)


@pytest.mark.parametrize("which", ["LR", "SR", "LI", "SI"])
@pytest.mark.parametrize("sigma", [-1.013, -1.013 + 0.31j])
@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator])
def test_which_ranks_the_inverse(which, sigma, form):
    a, values = torus(11, 13, (1, 0.6), 0.5)
    w = normal_eigs(form(a.astype(complex)), 4, sigma=sigma, which=which, **ITERATE)[0]
    expected = np.sort(scores(values, which, False, sigma))[:-5:-1]
    assert_allclose(scores(w, which, False, sigma), expected, rtol=1e-10)
    theirs = eigs(
        a.astype(complex), 4, sigma=sigma, which=which, v0=np.random.default_rng(0).random(143)
    )[0]
    assert_allclose(scores(theirs, which, False, sigma).max(), expected[0], rtol=1e-10)


@pytest.mark.usefixtures("always_search")
def test_inverse_of_an_operator_comes_from_gmres():
    values = np.linspace(1, 3, 300) ** 0.3 * np.exp(0.1j)
    check_eigs(sp.diags_array(values), values, 2, "LR", 0.8, aslinearoperator, budget=20000)


@pytest.mark.parametrize(("dtype", "power", "sigma"), [("f", 1, -1e-6), ("d", 2, -1e-11)])
def test_shift_beside_a_crowded_end_stays_there(dtype, power, sigma):
    a, values = laplacian(8000)
    reports, a = [], (a @ a if power == 2 else a).astype(dtype)
    w = normal_eigs(a, 9, sigma=sigma, callback=reports.append, **ITERATE)[0]
    expected = np.sort(values)[:9] ** power
    assert_allclose(w, expected, atol=1e-4 * expected[-1])
    assert w.real.dtype == dtype
    assert reports[-1].products < 200


@pytest.mark.parametrize("sigma", [700, 1e5, -1e12, 1e250, 1e5j, -3e7 + 1e7j])
@pytest.mark.parametrize("scale", [1, 1e-200])
def test_distant_shift(sigma, scale):
    values = np.arange(1.0, 201) * np.exp(0.4j) * scale
    w = normal_eigs(sp.diags_array(values), 2, sigma=sigma, **ITERATE)[0]
    assert_allclose(w, values[:2] if np.real(sigma) < 0 else values[:-3:-1], rtol=1e-11)


def test_superlu_out_of_memory_is_not_taken_for_singularity(monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()")

    monkeypatch.setattr(factorization, "splu", fail)
    with pytest.raises(MemoryError, match="`OPinv`"):
        normal_eigs(difference(300), sigma=0.1)


def test_moving_the_shift_ends(monkeypatch):
    monkeypatch.setattr(factorization, "_factorize", lambda *_: None)
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        normal_eigs(difference(300), sigma=0.1)


def test_shift_and_invert_needs_few_solves():
    a, values = laplacian(60, 75)
    solve, calls = splu((a + 1e-4 * sp.eye_array(4500)).tocsc()).solve, []
    inverse = LinearOperator(a.shape, lambda x: calls.append(1) or solve(x), dtype=float)
    eigs(a, 10, sigma=-1e-4, OPinv=inverse, v0=np.random.default_rng(0).random(4500))
    theirs = len(calls)
    check_eigs(a, values, 10, sigma=-1e-4, OPinv=inverse)
    assert 0 < len(calls) - theirs <= 1.5 * theirs


@pytest.mark.parametrize("options", [{}, {"ncv": 5, "maxiter": 1e1}])
@pytest.mark.parametrize("form", [aslinearoperator, without_adjoint])
def test_cheap_estimate_of_a_norm(options, form):
    reports = []
    w = normal_eigs(form(laplacian(90, 100)[0]), 1, tol=1e-2, callback=reports.append, **options)
    assert_allclose(w[0], 8, rtol=1e-2)
    assert reports[-1].products < 70


def test_smallest_values_are_factorized_only_where_that_is_cheap(factorizations):
    check_eigs(*laplacian(17, 18, 19), 4, "SM", budget=1500)
    assert not factorizations
    check_eigs(*laplacian(70, 80), 4, "SM", budget=100)
    assert len(factorizations) == 1


def test_products_get_as_long_as_the_factorization_would_take(factorizations):
    """Without periodic ends the band is narrower, and the smallest values are closer."""
    sides = 21, 23, 24
    paths = [sp.csgraph.laplacian(sp.eye_array(n, k=1) + sp.eye_array(n, k=-1)) for n in sides]
    w = normal_eigs(sp.kronsum(sp.kronsum(*paths[:2]), paths[2]), 3, which="SM", **ITERATE)[0]
    assert_allclose(w, [0, *(4 * np.sin(np.pi / 2 / np.array([24, 23])) ** 2)], atol=1e-13)
    assert not factorizations


def test_smallest_values_inside_the_spectrum_are_factorized_in_the_end(factorizations):
    a, values = laplacian(13, 14, 15)
    check_eigs(a - 5.1 * sp.eye_array(len(values)), values - 5.1, 3, "SM", budget=15000)
    assert factorizations


@pytest.mark.parametrize("form", [sp.csr_array, without_adjoint])
def test_dense_end_beats_an_isolated_one_that_is_a_little_smaller(form):
    values = np.r_[-0.9995, np.linspace(0, 1, 3000)]
    for k in (1, 3):
        check_eigs(sp.diags_array(values), values, k, form=form, budget=5000)


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator, without_adjoint])
@pytest.mark.parametrize("which", ["LM", "SM"])
@pytest.mark.usefixtures("always_search")
def test_all_eigenvalues_of_an_orthogonal_operator_tie(which, form):
    check_eigs(
        cycle(300), np.exp(2j * np.pi * np.arange(300) / 300), 6, which, form=form, budget=3000
    )


@pytest.mark.parametrize("adjoint", [False, True])
@pytest.mark.parametrize("options", [{"which": "LR"}, {"which": "SI"}, {"sigma": 3 * np.exp(2j)}])
@pytest.mark.usefixtures("always_search")
def test_unitary_operator_near_a_phase(options, adjoint):
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, 400)
    check_eigs(*unitary(np.r_[phases, phases], adjoint), 5, **options, budget=9000)


@pytest.mark.parametrize("width", [1e-3, 0.5, 2.5])
@pytest.mark.parametrize("which", ["LM", "SR", "LI"])
def test_unitary_operator_with_a_gap(width, which):
    check_eigs(*unitary(np.linspace(-width, 0.9 * width, 300)), 3, which, budget=5000)


def test_phase_filter_keeps_few_vectors():
    u, values = unitary(np.random.default_rng(0).uniform(0, 2 * np.pi, 2048))
    reports = []
    tracemalloc.start()
    w = normal_eigs(u, 4, sigma=1j, ncv=30, callback=reports.append, **ITERATE)[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(w, values[np.argsort(abs(values - 1j))[:4]], atol=1e-12)
    assert peak < 4 * 30 * values.nbytes
    assert reports[-1].products > 10 * 30 * reports[-1].restarts  # so a filter was at work
