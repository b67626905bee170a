"""Geodesics between frames."""

import tracemalloc

import numpy as np
import pytest
import scipy.linalg as sl
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import rotation
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator
from thread_limits import limited_to

from nrmschur import rotation_log, stiefel_exp, stiefel_log
from nrmschur._geometry import completion


def frame(n, p, seed=0, batch=()):
    rng = np.random.default_rng(seed)
    return np.linalg.qr(rng.standard_normal((*batch, n, p))).Q * rng.choice([-1, 1], (*batch, 1, p))


def tangent(u, length, rank=None, seed=1):
    rng, (n, p) = np.random.default_rng(seed), u.shape
    d = rng.standard_normal((n, rank or p)) @ rng.standard_normal((rank or p, p))
    d -= u @ (u.T @ d + d.T @ u) / 2
    return d * length / max(np.linalg.norm(d, 2), 1e-3)


def reference_exp(u, d):
    """A rotation of the whole space carries the frame along."""
    w = d - u @ (u.T @ d) / 2
    return sl.expm(w @ u.T - u @ w.T) @ u


@settings(max_examples=200)
@given(
    n=st.integers(1, 30),
    share=st.floats(0, 1),
    length=st.sampled_from([0, 1e-12, 1e-6, 0.01, 0.5, 1.5, 2]),
    rank=st.sampled_from([None, 1, 2]),
    seed=st.integers(0, 1000),
)
def test_round_trip(n, share, length, rank, seed):
    u = frame(n, max(1, round(share * n)), seed)
    d = tangent(u, length, rank, seed + 1)
    v = stiefel_exp(u, d)
    assert_allclose(v, reference_exp(u, d), atol=1e-14)
    assert_allclose(stiefel_log(u, v), d, atol=2e-13)


@pytest.mark.parametrize(("n", "p"), [(2, 1), (3, 2), (4, 2), (5, 3), (8, 4), (12, 11), (40, 6)])
def test_any_two_frames_are_joined(n, p):
    u, v = frame(n, p, 0, (60,)), frame(n, p, 1, (60,))
    d = stiefel_log(u, v)
    assert_allclose(stiefel_exp(u, d), v, atol=1e-11)
    assert_allclose(stiefel_log(u[7], v[7]), d[7], atol=1e-11)


@pytest.mark.parametrize("basis", [np.eye(7), rotation(7)])
@pytest.mark.parametrize(
    "columns", [[0, 1, 2], [0, 1, 3], [1, 0, 2], [1, 2, 0], [3, 4, 5], [2, 5, 0]]
)
@pytest.mark.parametrize("signs", [[1, 1, 1], [1, 1, -1], [-1, -1, -1]])
def test_frames_that_share_columns(basis, columns, signs):
    u, v = basis[:, :3], basis[:, columns] * signs
    d = stiefel_log(u, v)
    assert_allclose(u.T @ d, -d.T @ u, atol=1e-14)
    assert_allclose(reference_exp(u, d), v, atol=1e-12)


def test_equal_and_close_frames():
    u = frame(9, 4)
    assert_array_equal(stiefel_log(u, u), 0 * u)
    u = np.eye(9, 4)
    d = tangent(u, 1e-30)
    assert_allclose(stiefel_log(u, u + d), d, atol=1e-44)


def test_square_frames():
    u, v, flip = rotation(5), rotation(5, 1), [1, 1, 1, 1, -1]
    assert_allclose(stiefel_log(u, v), u @ rotation_log(u.T @ v), atol=1e-13)
    assert_allclose(stiefel_log(u * flip, v * flip), stiefel_log(u, v) * flip, atol=1e-13)
    with pytest.raises(np.linalg.LinAlgError, match=r"No geodesic .* index 1: .* determinants"):
        stiefel_log(u, [v, v * flip])


def test_failure_to_converge_names_the_member():
    u = frame(8, 3)
    with pytest.raises(np.linalg.LinAlgError, match=r"index 1 has not converged in maxiter=2"):
        stiefel_log(u, [u, frame(8, 3, 1)], maxiter=2)
    v = stiefel_exp(u, tangent(u, 1))
    miss = np.linalg.norm(stiefel_exp(u, stiefel_log(u, v, gtol=1e-3, maxiter=2)) - v)
    assert 1e-12 < miss < 1e-3


def test_types_and_broadcasting():
    u, v = frame(6, 2, 0, (3, 1)), frame(6, 2, 1, (4,))
    d = stiefel_log(u, v)
    assert_allclose(stiefel_exp(u, d), np.broadcast_to(v, (3, 4, 6, 2)), atol=1e-12)
    for rough in (u.astype("f"), u.astype("e"), u.round(4)):
        d = stiefel_log(rough, v.astype("f"))
        assert d.dtype == np.result_type(rough, "f")
        assert_allclose(stiefel_exp(rough, d) - v, 0, atol=1e-5)
    assert stiefel_log(u[:0], v).shape == stiefel_exp(u[:0], v).shape == (0, 4, 6, 2)


@pytest.mark.parametrize(
    ("function", "first", "second", "message"),
    [
        (stiefel_exp, frame(5, 2), frame(5, 2), "`D` is not tangent"),
        (stiefel_exp, frame(5, 2), [0 * frame(5, 2), np.full((5, 2), np.inf)], "`D` at index 1"),
        (stiefel_exp, 2 * frame(5, 2), 0 * frame(5, 2), "`U` is not orthogonal"),
        (stiefel_log, frame(5, 2), [frame(5, 2), np.ones((5, 2))], "`V` at index 1 is not orth"),
        (stiefel_log, frame(5, 2).T, frame(5, 2).T, "1 <= p <= n"),
        (stiefel_log, frame(5, 2), frame(5, 1), "same last two dimensions"),
        (stiefel_log, frame(5, 2), 1j * frame(5, 2), "must be real"),
    ],
)
def test_bad_input(function, first, second, message):
    with pytest.raises(ValueError, match=message):
        function(first, second)


def test_memory_is_linear_in_the_number_of_rows():
    u = frame(50000, 4)
    v = np.c_[u[:, :3], stiefel_exp(u, tangent(u, 1))[:, :1]]
    v = np.linalg.qr(v).Q
    with limited_to(1):  # NumPy 2.5 traces LAPACK's workspace, which MKL enlarges for its threads
        tracemalloc.start()
        stiefel_exp(u, stiefel_log(u, v))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 16 * u.nbytes


def test_a_step_that_goes_uphill_is_replaced(monkeypatch):
    u = frame(9, 4)
    d = tangent(u, 1)
    monkeypatch.setattr(completion.Completion, "_inverse_hessian_times", lambda _, x: 9 * x)
    assert_allclose(stiefel_log(u, stiefel_exp(u, d), gtol=1e-5), d, atol=1e-5)


@pytest.mark.parametrize("form", [csr_array, aslinearoperator])
def test_sparse_frames_and_operators(form):
    u, v = frame(6, 2), frame(6, 2, 1)
    assert_allclose(stiefel_log(form(u), form(v)), stiefel_log(u, v), atol=1e-13)


def check_signs_and_noise(count, n, p, noise, **options):
    rng = np.random.default_rng(0)
    u = np.linalg.qr(rng.standard_normal((count, n, p))).Q
    v = u * rng.choice([-1, 1], (count, 1, p)) + noise * rng.standard_normal(u.shape) / n**0.5
    left, _, right = np.linalg.svd(v, full_matrices=False)
    assert abs(stiefel_exp(u, stiefel_log(u, v, **options)) - left @ right).max() < 1e-12


@pytest.mark.parametrize(("n", "p"), [(5, 3), (20, 9), (50, 3), (60, 25)])
@pytest.mark.parametrize("noise", [1e-11, 1e-9, 1e-7, 1e-5])
def test_frames_that_differ_by_signs_and_rounding(n, p, noise):
    check_signs_and_noise(8, n, p, noise)


@pytest.mark.parametrize(("count", "n", "p"), [(500, 20, 9), (500, 50, 3), (100, 60, 25)])
@pytest.mark.parametrize("noise", [1e-12, 1e-11, 1e-9, 1e-7])
def test_signs_and_noise_take_under_a_hundred_steps(count, n, p, noise):
    check_signs_and_noise(count, n, p, noise, maxiter=99)


@pytest.mark.parametrize(("n", "p"), [(4, 2), (7, 2), (12, 10)])
def test_starts_on_a_ridge_or_beside_a_saddle_are_left_quickly(n, p):
    """Among many small frames, saved in single precision or with noise, a few start there."""
    rng = np.random.default_rng(0)
    u = frame(n, p, 0, (3000,))
    flipped = u * rng.choice([-1, 1], (len(u), 1, p))
    for v in flipped.astype("f"), flipped + 1e-8 * rng.standard_normal(u.shape):
        assert abs(stiefel_exp(u, stiefel_log(u, v, maxiter=50)) - v).max() < 1e-7


def test_maxiter_may_be_written_as_a_float():
    u, v = frame(8, 3, 0), frame(8, 3, 1)
    assert abs(stiefel_exp(u, stiefel_log(u, v, maxiter=1e3)) - v).max() < 1e-12
    with pytest.raises(ValueError, match="`maxiter`"):
        stiefel_log(u, v, maxiter=2.5)


def test_gradient_that_has_vanished_is_a_tangent():
    u = frame(8, 3, 0)
    noise = np.random.default_rng(0).standard_normal(u.shape)
    assert abs(stiefel_exp(u, 1e-10 * noise) - u).max() < 1e-9
    with pytest.raises(ValueError, match="not tangent"):
        stiefel_exp(u, 1e-6 * noise)
