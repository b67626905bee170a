"""normal_eigs where the norm dwarfs the answer, values nearly tie, or products are inexact."""

import contextlib
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from eigs_checks import ITERATE, check_eigs, scores
from matrices import cycle, errors, sparse_blocks, torus
from numpy.testing import assert_allclose
from scipy.sparse.linalg import (
    ArpackNoConvergence,
    LinearOperator,
    aslinearoperator,
    eigs,
    eigsh,
    splu,
)

from nrmschur import normal_eigs, normal_schur
from nrmschur._core import originals
from nrmschur._krylov import chebyshev


def string(n):
    """The second difference with fixed ends, and its eigenvalues, ascending."""
    a = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n), format="csr")
    return a, 4 * np.sin(np.arange(1, n + 1) * np.pi / (2 * n + 2)) ** 2


def drum(rows, columns):
    (a, v), (b, w) = string(rows), string(columns)
    return sp.kronsum(b, a, format="csr"), np.sort(np.add.outer(v, w).ravel())


def products(a, k, **options):
    reports = []
    w = normal_eigs(a, k, callback=reports.append, **ITERATE | options)[0]
    return w, reports[-1].products


def known_spectrum(seed):
    """A sparse normal matrix, its eigenvalues, k, and the other arguments."""
    rng, n = np.random.default_rng(seed), 400
    x = np.sort(rng.uniform(0.05, 1, n))
    shape = seed % 6
    values = [
        x,
        10 ** (rng.uniform(5, 22) * (x - 1)),
        np.r_[x[:-40], np.full(40, 10 ** rng.uniform(7, 30))],
        np.repeat(x[::2], 2) + np.tile([0, 10 ** rng.uniform(-12, -5)], n // 2),
        rng.integers(1, 6, n) + 1j * rng.integers(-2, 3, n),
        x * np.exp(2j * np.pi * rng.random(n)),
    ][shape]
    turns = [[[np.cos(t), np.sin(t)], [-np.sin(t), np.cos(t)]] for t in rng.uniform(0, 3, n // 2)]
    q = sparse_blocks(turns)[rng.permutation(n)]  # mixes values of like size
    a = sp.csr_array(q @ sp.diags_array(values) @ q.T)
    options = {"sigma": 0.0} if shape in (1, 2) else {"which": str(rng.choice(["LM", "LR", "SR"]))}
    return (a + a.T) / 2 if shape < 4 else a, values, int(rng.integers(1, 6)), options


def arpack_products(a, k, options):
    calls = []
    step = splu(a.tocsc()).solve if "sigma" in options else a.dot
    counted = LinearOperator(a.shape, lambda x: calls.append(1) or step(x), dtype=a.dtype)
    solver, options = eigs, options | {"v0": np.random.default_rng(0).random(a.shape[0])}
    options["maxiter"] = 200
    if a.dtype.kind == "f":
        solver, options["which"] = eigsh, options.get("which", "LM").replace("R", "A")
    with contextlib.suppress(ArpackNoConvergence):  # it stalls on some ties
        if "sigma" in options:
            solver(a, k, OPinv=counted, **options)
        else:
            solver(counted, k, **options)
    return len(calls)


@pytest.mark.parametrize("seed", range(60))
def test_known_spectra_in_few_more_products_than_arpack(seed):
    a, values, k, options = known_spectrum(seed)
    w, count = products(a, k, **options)
    ranking = options.get("which", "LM"), False, options.get("sigma")
    best = np.sort(scores(values + 0j, *ranking))[::-1][:k]
    assert_allclose(scores(w, *ranking), best, rtol=1e-12)
    assert 0 < count <= 3 * arpack_products(a, k, options) + 200


@pytest.mark.parametrize("options", [{"sigma": 0.0}, {"which": "SM"}, {"sigma": 0.01}])
@pytest.mark.parametrize("penalty", [1e12, 1e20, 1e30])
def test_boundary_pinned_by_a_penalty(penalty, options):
    rim = np.pad(np.zeros((20, 23)), 1, constant_values=penalty)
    w = normal_eigs(drum(22, 25)[0] + sp.diags_array(rim.ravel()), 5, **options, **ITERATE)[0]
    assert_allclose(w, drum(20, 23)[1][:5], rtol=1e-10)


def test_steep_potential():
    x = np.linspace(-4, 4, 801)
    a = string(801)[0] / (x[1] - x[0]) ** 2 + sp.diags_array(x**40)
    inner = a.toarray()[250:-250, 250:-250]  # beyond it the modes are under 1e-100
    w = normal_eigs(a, 3, sigma=0.0, **ITERATE)[0]
    assert_allclose(w, np.linalg.eigvalsh(inner)[:3], rtol=1e-8)


@pytest.mark.parametrize("gap", [0, 1e-13, 1e-10, 1e-7, 1e-4])
def test_close_partner_of_the_last_value_costs_little(gap):
    values = np.r_[-2, -2 + gap, np.linspace(-1.5, 1.5, 3000)]
    check_eigs(sp.diags_array(values), values, 1, "SR", budget=250)


@pytest.mark.parametrize("k", [1, 4, 9])
def test_real_parts_that_tie_cost_little(k):
    rng = np.random.default_rng(k)
    values = -0.1 * rng.integers(0, 7, 3000) + 1j * rng.integers(-6, 7, 3000)
    check_eigs(sp.diags_array(values), values, k, "SR", budget=1500)


@pytest.mark.parametrize("n", [12, 30, 70])
def test_symmetric_operator_whose_two_products_round_differently(n):
    b = np.random.default_rng(n).random((n, n))
    t, z = normal_schur(aslinearoperator(b @ b.T), nonnormal="raise")
    assert errors(b @ b.T, t, z).max() < 40


@pytest.mark.parametrize("which", ["LI", "LR", "SR", "LM", "SM"])
@pytest.mark.parametrize("winds", [(1, 0.6), (1, 0), (1, 1)])
def test_partial_schur_form_has_the_promised_residual(winds, which):
    a = torus(23, 29, winds, 0.3)[0]
    t, z = normal_schur(a, k=7, which=which, nonnormal="raise")
    norm = abs(a).sum(axis=1).max()
    assert np.linalg.norm(a @ z - z @ t) <= 40 * np.finfo(float).eps * norm * len(t) ** 0.5


def test_structurally_singular_matrix_is_factorized_in_silence(capfd):
    links = sp.random_array((150, 110), density=0.04, random_state=1)
    a = sp.block_array([[None, links], [links.T, None]], format="csr")
    check_eigs(a, np.linalg.eigvalsh(a.toarray()), 5, sigma=0.0)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize(("sign", "which"), [(1, "LM"), (1, "SM"), (-1, "LI")])
def test_matrix_whose_arrays_are_strided_views(sign, which, index):
    """`a.real` of a complex sparse matrix has such entries."""
    a = sp.random_array((300, 300), density=0.02, random_state=0)
    a = sp.csr_array(a + sign * a.T)
    values = np.linalg.eigvals(a.toarray())
    arrays = a.data, a.indices.astype(index), a.indptr.astype(index)
    a.data, a.indices, a.indptr = (np.repeat(x, 2)[::2] for x in arrays)
    check_eigs(a, values, 4, which, budget=np.inf)
    assert not a.data.flags.c_contiguous


@pytest.mark.parametrize(("sign", "which"), [(1, "LM"), (-1, "LI")])
def test_heavy_matrix_is_not_copied_twice(sign, which):
    a = sp.random_array((3000, 3000), density=0.04, random_state=0)
    a = sp.csr_array(a + sign * a.T)
    tracemalloc.start()
    normal_eigs(a, 1, which=which, **ITERATE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * (a.data.nbytes + a.indices.nbytes)


@pytest.mark.parametrize(("k", "ncv"), [(3, 9), (25, 80), (25, 40), (110, 250)])
def test_filter_is_taken_however_much_of_the_basis_is_wanted(k, ncv):
    a, values = drum(55, 64)
    reports = []
    w, v = normal_eigs(a, k, which="SR", ncv=ncv, callback=reports.append, **ITERATE)
    assert_allclose(w, values[:k], rtol=0, atol=1e-14)
    assert abs(a @ v - v * w).max() <= 1e-14
    # Without a filter there is one product for each new vector.
    assert np.diff([report.products for report in reports]).max() > 2 * ncv


@pytest.mark.parametrize("k", [1, 6, 14])
@pytest.mark.parametrize("outlier", [30, 1e3, 1e5])
def test_outliers_at_the_unwanted_end_cost_few_products(k, outlier):
    values = np.r_[np.linspace(0, 1, 1500), outlier / 3, outlier]
    check_eigs(sp.diags_array(values), values, k, "SR", budget=1500)


def test_cycle_on_a_filter_takes_no_more_products_than_the_order():
    """Lanczos finds thirty distinct values in thirty steps, on a filter too."""
    values, reports = np.tile(1 - np.cos(np.linspace(0, np.pi, 30)), 10), []
    w = normal_eigs(
        sp.diags_array(values), 1, which="LR", ncv=22, callback=reports.append, **ITERATE
    )
    assert_allclose(w[0], 2)
    assert 2 * 22 < np.diff([report.products for report in reports]).max() <= 300


@pytest.mark.parametrize("seed", range(6))
def test_polishing_does_not_trade_the_best_value_for_another(seed):
    """With little viscosity, the rightmost eigenvalue lies all but inside the spectrum."""
    step = cycle(64)
    a = (step + step.T - 2 * sp.eye_array(64)) / 100 + 0.345 * (step - step.T)
    w = normal_eigs(a, 1, which="LR", ncv=21, rng=seed, **ITERATE)[0]
    assert abs(w[0]) < 1e-15


def test_start_that_is_the_answer_saves_products():
    a, values = drum(55, 64)
    mode = normal_eigs(a, 1, which="SR")[1].real
    (_, cold), (w, warm) = (products(a, 1, which="SR", v0=v0) for v0 in (None, mode))
    assert_allclose(w, values[0], rtol=1e-12)
    assert warm < cold / 3


def test_start_that_is_another_eigenvector_hides_nothing():
    a, values = drum(30, 37)
    second = normal_eigs(a, 2, which="SR")[1][:, 1].real
    check_eigs(a, values, 1, "SR", v0=second)


def test_fallback_passes_on_oppart(monkeypatch):
    seen = []
    monkeypatch.setattr(originals, "eigs", lambda *a, **k: seen.append(k) or eigs(*a, **k))
    a = sp.diags_array([np.arange(200.0), np.ones(199)], offsets=[0, 1], format="csr")
    w = normal_eigs(a, 1, sigma=7.1 + 0.5j, OPpart="i", nonnormal="fallback")[0]
    assert [options["OPpart"] for options in seen] == ["i"]
    assert_allclose(w, 7)


@pytest.mark.parametrize("outlier", [1.5, 30, 1e4, 1e12])
@pytest.mark.parametrize("k", [1, 4])
def test_filter_is_dropped_when_the_start_has_hidden_the_far_end(k, outlier):
    values = np.r_[np.linspace(0, 1, 1000), -0.001, outlier, 0.9 * outlier]
    v0 = np.r_[np.random.default_rng(0).standard_normal(1000), 0, 0, 0]
    check_eigs(sp.diags_array(values), values, k, "SR", v0=v0, budget=20000)


@pytest.mark.parametrize(("k", "ncv"), [(3, 10), (12, 18), (25, 32)])
def test_filter_covers_the_far_end_that_restarts_have_discarded(k, ncv, monkeypatch):
    values = np.r_[np.linspace(0, 1, 1000), 3, 4]
    filters, design = [], chebyshev.design
    monkeypatch.setattr(chebyshev, "design", lambda *a: filters.append(design(*a)) or filters[-1])
    check_eigs(sp.diags_array(values), values, k, "SR", ncv=ncv, budget=np.inf)
    assert filters[0] is None
    assert max(abs(f.images(values[-2:] + 0j)).max() for f in filters if f) <= 1


@pytest.mark.parametrize("kind", ["symmetric", "skew", "real", "complex"])
@pytest.mark.parametrize("seed", range(2))
def test_interior_vectors_from_products_have_residuals_of_rounding(kind, seed):
    """The norm is 30 times the width of the bulk, and A^H A squares that ratio."""
    rng = np.random.default_rng(0)
    x, y = np.r_[rng.random(148) - 0.3, 9, -30], rng.random(150) - 0.4
    turn, pair = np.array([[0, 1], [-1, 0]]), np.eye(2)
    d = {
        "symmetric": np.diag(np.r_[x, y]),
        "skew": np.kron(np.diag(x), turn),
        "real": np.kron(np.diag(x), pair) + np.kron(np.diag(y / 10), turn),
        "complex": np.diag(np.r_[x, y] + 0.1j * np.r_[y, y[::-1]]),
    }[kind]
    q = np.linalg.qr(rng.standard_normal((300, 300)))[0]
    a = q @ d @ q.T
    w, v = normal_eigs(aslinearoperator(a), 6, which="SM", rng=seed, **ITERATE)
    assert_allclose(abs(w), np.sort(abs(np.linalg.eigvals(d)))[:6], rtol=0, atol=1e-13)
    assert np.linalg.norm(a @ v - v * w, axis=0).max() <= 40 * np.finfo(float).eps * 30
