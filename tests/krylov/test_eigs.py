"""Partial decompositions."""

import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from eigs_checks import ITERATE, check_eigs, scores
from matrices import SHAPES, check_structure, cycle, difference, errors, real_normal, torus
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, aslinearoperator, splu
from stress import without_adjoint

from nrmschur import NonNormalError, NonNormalWarning, normal_eigs, normal_schur
from nrmschur._core import originals

WHICH = ["LI", "SI", "LR", "SR", "LM", "SM"]


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator, without_adjoint])
@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("phase", [1, np.exp(0.3j)])
def test_every_target_on_a_torus(which, form, phase):
    a, values = torus(12, 14, winds=(1, 0.6), viscosity=0.5)
    check_eigs(a * phase, values * phase, 7, which, form=form)


@pytest.mark.parametrize(("which", "ncv"), [("LR", 30), ("LI", 20), ("LM", 20)])
def test_many_restarts_without_an_adjoint_give_no_false_eigenvalues(which, ncv):
    a, values = torus(12, 14, winds=(1, 0.6), viscosity=0.5)  # ARPACK fails on many of these seeds
    for seed in range(8):
        check_eigs(a, values, 7, which, form=without_adjoint, ncv=ncv, rng=seed)


@pytest.mark.parametrize("k", [1, 5, 24, 30])
@pytest.mark.parametrize("winds", [(1, 0), (1, 1), (1, 1e-9)])
def test_repeated_imaginary_parts_with_different_real_parts(winds, k):
    check_eigs(*torus(16, 12, winds), k, "LI")


@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator])
def test_every_copy_is_found(which, form):
    block = np.exp(np.linspace(0.2, 3, 20) * 1j) * np.linspace(1, 2, 20)
    a = sp.block_diag([sp.coo_array(real_normal(block))] * 4, format="csr")
    check_eigs(a, np.tile(np.r_[block, block.conj()], 4), 11, which, form=form)


def test_zero_among_pairs_is_not_hidden_by_the_closure():
    values = 2j * np.cos(np.pi * np.arange(1, 202) / 202)
    check_eigs(difference(201), values, 7, "SM", form=aslinearoperator)


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator, without_adjoint])
@pytest.mark.parametrize("sigma", [-1.3, -0.5 + 1j, 0.0])
def test_nearest_to_sigma(sigma, form):
    check_eigs(*torus(10, 14, (1, 0.6), 0.5), 5, sigma=sigma, form=form)


def test_sigma_on_an_exact_eigenvalue():
    values = np.arange(200.0)
    check_eigs(sp.diags_array(values), values, 5, sigma=17)
    check_eigs(np.diag(values), values, 5, sigma=17)


@pytest.mark.parametrize("dtype", "fd")
@pytest.mark.parametrize("ncv", [None, 32])  # by default the smallest torus is decomposed in full
def test_sigma_within_rounding_of_an_eigenvalue(dtype, ncv):
    for rows in range(8, 16):  # the constant vector has the eigenvalue zero
        for winds, viscosity, k in (((1, 0), 0.5, 3), ((1, 1), 0.5, 3), ((1, 0.6), 0, 11)):
            a, values = torus(rows, 13, winds, viscosity)
            check_eigs(a.astype(dtype), values, k, "SM", ncv=ncv)


@pytest.mark.parametrize(("dtype", "tiny"), [("f", 1e-30), ("d", 1e-200), ("d", 0)])
def test_smallest_values_far_apart_in_size(dtype, tiny):
    values = np.r_[tiny, -1e-12, 1e-11, 1e-10, 2e-10, 1e-6, np.linspace(0.1, 1, 150)]
    for k in (2, 8):
        w = check_eigs(sp.diags_array(values, dtype=dtype), values, k, "SM", budget=400)
        assert_allclose(w, values[:k], rtol=1e-5, atol=1e-20)


@pytest.mark.parametrize("seed", range(4))
def test_best_values_beside_a_long_spectrum_without_an_adjoint(seed):
    pairs = SHAPES["off the axis"](np.random.default_rng(seed), 75, 1e-2)
    a = sp.csr_array(real_normal(pairs))
    check_eigs(a, np.r_[pairs, pairs.conj()], 2, "LI", form=without_adjoint, budget=30000)


@pytest.mark.parametrize("dtype", "fdD")
@pytest.mark.parametrize("sigma", [0, 9.4e-7, 8.7e-5, 0.3, 2.9])
def test_many_copies_next_to_sigma(dtype, sigma):
    for rows, winds, k in ((8, (1, 1), 1), (10, (1, 0.6), 3), (22, (1, 1), 6), (14, (1, 0), 2)):
        a, values = torus(rows, 13, winds, viscosity=0)
        check_eigs(a.astype(dtype), values, k, sigma=sigma)
    values = np.r_[1 + 1j, 2j, np.zeros(70)]
    a = sp.csr_array(real_normal(values).astype(dtype))
    check_eigs(a, np.r_[values, values.conj()], 3, sigma=sigma)


def test_wrong_inverse_is_named():
    with pytest.raises(ArpackNoConvergence, match="`OPinv`"):
        normal_eigs(difference(200), 2, sigma=0, OPinv=sp.diags_array(np.arange(200.0) ** 4))


def test_given_inverse_is_used():
    a, values = torus(10, 14, (1, 0.6), 0.5)
    solve, calls = splu((a + sp.eye_array(140)).tocsc()).solve, []
    inverse = LinearOperator(a.shape, lambda x: calls.append(1) or solve(x), dtype=float)
    check_eigs(a, values, 5, sigma=-1, form=without_adjoint, OPinv=inverse)
    assert calls


@pytest.mark.parametrize("form", [sp.csr_array, without_adjoint])
@pytest.mark.parametrize("which", WHICH)
def test_identity_and_zero(which, form):
    check_eigs(sp.eye_array(150), np.ones(150), 5, which, form=form)
    check_eigs(sp.csr_array((150, 150)), np.zeros(150), 5, which, form=form)


@pytest.mark.parametrize("which", WHICH)
def test_permutation_with_short_cycles(which):
    values = np.tile(np.exp(2j * np.pi * np.arange(5) / 5), 40)
    check_eigs(sp.block_diag([cycle(5)] * 40), values, 7, which)


def test_target_across_a_line_spectrum():
    values = 2 * np.cos(np.pi * np.arange(1, 201) / 201)
    check_eigs(abs(difference(200)), values + 0j, 4, "LI")
    check_eigs(difference(200), values * 1j, 4, "SR")


@pytest.mark.parametrize("which", ["LI", "LM"])
def test_graded_spectrum(which):
    sines = np.r_[1e6, 1e3, 1, np.linspace(0, 0.9, 200)]
    a = sp.kron(sp.diags_array(sines), [[0, -1], [1, 0]], format="csr")
    check_eigs(a, 1j * np.r_[sines, -sines], 8, which)


def test_small_imaginary_parts_do_not_pass_for_a_tie():
    pairs = np.linspace(1, 2, 60) + 1e-8j * np.linspace(1, 2, 60)
    check_eigs(real_normal(pairs), np.r_[pairs, pairs.conj()], 2, "SI", form=sp.csr_array)


def test_any_k_up_to_n():
    a, values = torus(4, 5)
    for k in range(1, 21):
        check_eigs(a, values, k, "LI")


@pytest.mark.parametrize(
    ("dtype", "scale"), [("f", 1), *(("d", 10.0**e) for e in (-300, -17, 300))]
)
@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator, without_adjoint])
def test_precision_and_scale(dtype, scale, form):
    a, values = torus(12, 14, (1, 0.6))
    for which, sigma in (("LI", None), ("LM", None), ("LM", -0.3 * scale)):
        w = check_eigs(
            (a * scale).astype(dtype), values * scale, 4, which, sigma, form, maxiter=None
        )
        assert w.real.dtype == dtype


def test_start_vector_that_misses_the_best():
    values = np.arange(200.0)
    check_eigs(sp.diags_array(values), values, 3, "LR", v0=np.eye(200)[0])


def test_results_repeat():
    a = torus(12, 14)[0]
    for rng in (None, 5):
        first, second = (normal_eigs(a, 4, which="LI", rng=rng) for _ in range(2))
        assert_array_equal(first[1], second[1])
    assert_array_equal(normal_eigs(a, 4, which="LI", rng=5, return_eigenvectors=False), first[0])


def test_callback_counts_the_products():
    a, reports, calls = difference(300), [], []
    operator = LinearOperator(
        a.shape, lambda x: calls.append(1) or a @ x, lambda x: calls.append(1) or -a @ x, dtype="d"
    )
    normal_eigs(operator, 4, which="LI", callback=reports.append, **ITERATE)
    assert reports[-1].products == len(calls)
    assert reports[-1].converged == 4
    assert [report.restarts for report in reports[:3]] == [1, 2, 3]


def test_separated_values_take_few_products_and_little_memory():
    n, reports = 100_000, []
    sines = np.r_[2 + np.arange(5), np.linspace(0, 1, n // 2 - 5)]
    a = sp.kron(sp.diags_array(sines), [[0, -1], [1, 0]], format="csr")
    tracemalloc.start()
    w = normal_eigs(a, 10, which="LI", ncv=40, callback=reports.append)[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(w.imag[::2], [6, 5, 4, 3, 2], rtol=1e-14)
    assert reports[-1].products < 150
    assert peak < 3 * 40 * n * 8


def test_non_convergence_carries_what_converged():
    a = sp.block_diag([[[0, -9], [9, 0]], difference(3000)])
    with pytest.raises(ArpackNoConvergence, match=r"2 of 6.*maxiter=3") as caught:
        normal_eigs(a, which="LI", maxiter=3)
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error) == str(caught.value)
    assert_allclose(error.eigenvalues, [9j, -9j])
    assert_allclose(a @ error.eigenvectors, error.eigenvectors * error.eigenvalues, atol=1e-11)


def test_slow_iteration_gives_way_to_a_full_decomposition():
    values, options = np.linspace(-1, 1, 300) ** 5, {"sigma": 0, "form": aslinearoperator}
    with pytest.raises(ArpackNoConvergence):
        check_eigs(sp.diags_array(values), values, 3, maxiter=61, **options)
    check_eigs(sp.diags_array(values), values, 3, maxiter=None, **options)


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator, without_adjoint])
@pytest.mark.parametrize("n", [20, 200])
def test_non_normal_input_follows_the_policy(form, n):
    a = sp.diags_array([np.arange(n) * 1.0, np.ones(n - 1)], offsets=[0, 1], format="csr")
    with pytest.raises(NonNormalError):
        normal_eigs(form(a), 3, nonnormal="raise")
    with pytest.warns(NonNormalWarning, match="can miss copies"):
        w, v = normal_eigs(form(a), 3)
    assert_allclose(w, n - np.arange(1, 4))
    assert_allclose(a @ v, v * w, atol=1e-10)
    t, z = normal_schur(form(a), k=3, which="LM", nonnormal="fallback")
    assert errors(a.toarray(), t, z).max() < 100


def test_fallback_with_a_complex_shift_finds_the_nearest():
    a = sp.block_diag([sp.coo_array([[j, -4], [1, j]]) for j in range(60)], format="csr")
    w = normal_eigs(a, 1, sigma=7.1 + 2j, nonnormal="fallback", return_eigenvectors=False)
    assert_allclose(w, [7 + 2j])


def test_fallback_does_not_pass_on_a_collapsed_result(monkeypatch):
    collapsed = np.array([7 + 1j]), np.full((200, 1), 1e-16 + 0j)
    monkeypatch.setattr(originals, "eigs", lambda *arguments, **options: collapsed)
    with pytest.raises(ArpackNoConvergence, match="larger ncv"):
        normal_eigs(
            sp.eye_array(200, k=1) + sp.diags_array(np.arange(200.0)), 1, nonnormal="fallback"
        )


def test_rounded_operator_passes_with_tol():
    a, values = torus(12, 14, (1, 0.6))
    a.data += 1e-8 * np.random.default_rng(0).standard_normal(a.nnz)
    w = normal_eigs(a, 4, which="LI", tol=1e-6, **ITERATE)[0]
    assert_allclose(abs(w.imag), np.sort(abs(values.imag))[:-5:-1], atol=1e-6)


@pytest.mark.parametrize("n", [20, 200])
def test_mass_matrix_follows_the_policy(n):
    with pytest.warns(NonNormalWarning, match="`M`"):
        w = normal_eigs(sp.diags_array(np.arange(n) * 2.0), 2, M=2 * sp.eye_array(n).tocsc())[0]
    assert_allclose(w, [n - 1, n - 2])


@pytest.mark.parametrize(
    "options",
    [
        {"k": 0},
        {"k": 101},
        {"which": "LA"},
        {"ncv": 3},
        {"maxiter": 0},
        {"tol": -1},
        {"sigma": np.nan},
        {"v0": np.zeros(100)},
        {"v0": np.ones(3)},
        {"OPinv": np.eye(100)},
        {"Minv": np.eye(100)},
    ],
)
def test_bad_option_is_named(options):
    with pytest.raises(ValueError, match=f"`{next(iter(options))}`"):
        normal_eigs(difference(100), **options)


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator, lambda a: a.toarray()])
@pytest.mark.parametrize(("k", "which", "columns"), [(4, "LI", 4), (5, "LI", 6), (1, "LR", 1)])
def test_partial_schur_form(form, k, which, columns):
    a, values = torus(11, 13, (1, 0.6), 0.5)
    t, z = normal_schur(form(a), k=k, which=which, nonnormal="raise")
    assert z.shape == (143, columns)
    assert z.dtype == float
    check_structure(t)
    assert errors(a.toarray(), t, z).max() < 40
    found = np.sort(scores(scipy.linalg.eigvals(t), which, True))
    assert_allclose(found, np.sort(scores(values, which, True))[-columns:], atol=1e-12)


def test_partial_schur_form_with_other_options():
    a = torus(11, 13, (1, 0.6), 0.5)[0]
    t, z, sdim = normal_schur(a, "complex", sort=lambda w: w.imag > 0, k=4)
    assert sdim == 2
    assert errors(a.toarray(), t, z).max() < 40
    with pytest.raises(ValueError, match="stack"):
        normal_schur(np.ones((2, 3, 3)), k=1)
