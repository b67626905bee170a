"""What is small beside the norm of A, and true, is kept. What is rounding or drift is not."""

import numpy as np
import pytest
import scipy.linalg as sl
import scipy.sparse as sp
from exact import relative_error
from matrices import check_schur, errors, mixed, plane_turn, retries, rotation
from numpy.testing import assert_allclose, assert_array_equal

import nrmschur as ns
from nrmschur._dense.driver import Retry

power = ns.normal_fractional_matrix_power


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize(("dtype", "tiny"), [("f", 1e-9), ("d", 1e-18), ("D", 1e-40)])
@pytest.mark.parametrize("scale", [1, 1e-20, 1e20])
def test_small_eigenvalue_is_not_zero(dtype, tiny, scale, form):
    off = tiny**0.5 / 2
    a = (np.array([[tiny, off], [off, 1]]) * scale).astype(dtype)
    whitener = power(form(a), -0.5)
    assert whitener.dtype == dtype
    assert_allclose(whitener[0, 0], (0.75 * tiny * scale) ** -0.5, rtol=50 * np.finfo(dtype).eps)


@pytest.mark.parametrize("n", [5, 60, 300])
def test_whitening_in_single_precision(n):
    a = mixed(np.diag(np.geomspace(1, 1e-6, n))).astype("f")
    a = (a + a.T) / 2
    w, v = np.linalg.eigh(a.astype(float))
    assert relative_error(power(a, -0.5), (v * w**-0.5) @ v.T) < 1e-6


@pytest.mark.parametrize("dtype", "fd")
@pytest.mark.parametrize("n", [7, 500])
def test_entries_that_all_round_alike_leave_a_zero(n, dtype):
    centering = (np.eye(n) - 1 / n).astype(dtype)
    root = ns.normal_sqrtm(centering)
    assert_allclose(root, centering, atol=40 * np.finfo(dtype).eps, strict=True)


def test_small_block_is_not_singular():
    log = ns.normal_logm(sl.block_diag(1e-18 * plane_turn(1), 1))
    expected = sl.block_diag([[np.log(1e-18), -1], [1, np.log(1e-18)]], 0)
    assert_allclose(log, expected, atol=1e-14)


@pytest.mark.parametrize("dtype", "fdFD")
def test_graded_matrices_keep_the_promise_and_their_symmetry(dtype):
    rng = np.random.default_rng(0)
    for n in (3, 9, 80):
        d = 10 ** rng.uniform(-9, 0, n) * (rng.random(n) > 0.1)
        x = rng.standard_normal((n, 2 * n)).view(complex) * np.outer(d, d)
        x = (x if dtype in "FD" else x.real).astype(dtype)
        for sign, other in ((1, np.imag), (-1, np.real)):
            check_schur(x + sign * x.conj().T)
            assert not other(ns.normal_eigvals(x + sign * x.conj().T)).any()


@pytest.mark.parametrize(("large", "dtype"), [(1e4, "f"), (1e13, "d")])
def test_small_block_that_is_plainly_not_normal(large, dtype):
    a = np.array([[large, 0, 0], [0, 1, 1], [0, 0.1, 2]], dtype)
    with pytest.warns(ns.NonNormalWarning):
        assert_array_equal(ns.normal_eig(a)[1], sl.eig(a)[1])
    ns.normal_schur(a, tol=1e-3, nonnormal="raise")


def test_noise_in_place_of_zeros_is_no_cause_for_a_warning():
    rng = np.random.default_rng(0)
    for n in (2, 3, 4, 8):
        for seed in range(10):
            q = rotation(n, seed)
            exact = np.diag(rng.permutation(n) == 0) * 1.0
            a = q.T @ (q @ exact @ q.T) @ q
            check_schur(a)
            assert_allclose(ns.normal_sqrtm(a, nonnormal="raise"), exact, atol=1e-7)


def test_shear_has_its_exact_eigenvalues():
    a = np.float32([[1, 1e-4], [0, 1]])
    assert_array_equal(ns.normal_eigvals(a), [1, 1])
    assert retries(a) == Retry.TRIANGULAR


def test_each_member_of_a_stack_gets_the_care_that_it_needs():
    stack = np.float32([plane_turn(1), [[1, 1e-4], [0, 1]], [[1, 1e-4], [1e-4, 5e-7]], -np.eye(2)])
    assert_array_equal(ns.normal_logm(stack), [ns.normal_logm(a) for a in stack], strict=True)


@pytest.mark.parametrize("basis", [np.asarray, mixed])
def test_large_eigenvalue_does_not_blur_the_cut(basis):
    a = basis(np.diag([1e5, -1, -1.1])).astype("f")
    assert ns.normal_sqrtm(a).dtype == "F"
    a = basis(np.diag([1e5, -1 - 0.1j])).astype("F")
    assert np.trace(ns.normal_logm(a)).imag == pytest.approx(0.1 - np.pi, abs=0.02)
    assert np.trace(ns.normal_funm(a, np.imag)) == pytest.approx(-0.1, abs=0.02)


@pytest.mark.parametrize("dtype", "fd")
def test_twins_beside_a_large_eigenvalue_are_twins(dtype):
    for seed in range(50):
        assert ns.normal_sqrtm(mixed(np.diag([1e4, -1, -1]), seed).astype(dtype)).dtype == dtype


@pytest.mark.parametrize("dtype", "fd")
@pytest.mark.parametrize("drift", [45, 300, 900])
@pytest.mark.parametrize("n", [2, 3, 4, 20])
def test_drifted_rotations_have_real_logarithms_and_no_warning(n, drift, dtype):
    rng, eps = np.random.default_rng(0), np.finfo(dtype).eps
    half_turn = np.diag([-1.0, -1] + [1] * (n - 2))
    for exact in (half_turn, mixed(half_turn), rotation(n), np.eye(n)):
        noise = rng.standard_normal((n, n))
        for change in (noise, noise + noise.T, np.diag(noise[0]), np.triu(noise)):
            a = (exact + change * drift * eps * n**0.5 / np.linalg.norm(change)).astype(dtype)
            log = ns.normal_logm(a, nonnormal="raise")
            assert log.dtype == dtype
            assert relative_error(sl.expm(log.astype(float)), a) < 1.1 * drift * eps


@pytest.mark.parametrize(("dtype", "least"), [("d", 1e-200), ("D", 1e-100), ("f", 1e-25)])
def test_vectors_of_many_levels_stay_orthogonal(dtype, least):
    d = np.geomspace(1, least, 250)
    off = np.diag(np.sqrt(d[1:]) * np.sqrt(d[:-1]) / 3, 1)
    a = (np.diag(d) + off + off.T).astype(dtype)
    t, z = check_schur(a)
    assert errors(a, t, z)[1] < 10
    determinant = 2 * np.log(np.linalg.cholesky(a.astype(complex)).diagonal().real).sum()
    assert_allclose(
        np.log(t.diagonal().real.astype(float)).sum(),
        determinant,
        rtol=1e-6 if dtype == "f" else 1e-14,
    )
