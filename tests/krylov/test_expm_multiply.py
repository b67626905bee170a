"""normal_expm_multiply."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from matrices import cycle, torus
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import LinAlgWarning, expm
from scipy.sparse.linalg import LinearOperator, aslinearoperator, expm_multiply
from scipy.special import ive, jv
from stress import without_adjoint

from nrmschur import NonNormalError, NonNormalWarning, normal_expm_multiply
from nrmschur._krylov import exponential, segment
from nrmschur._routes import evolution

N, EPS = 512, np.finfo(float).eps
ANGLES = 2 * np.pi * np.arange(N) / N
RINGS = {  # circulants, with the eigenvalues that belong to the FFT's columns
    "symmetric": (cycle(N) + cycle(N).T, 2 * np.cos(ANGLES)),
    "skew": (cycle(N) - cycle(N).T, -2j * np.sin(ANGLES)),
}


@pytest.fixture
def by_series(monkeypatch):
    monkeypatch.delattr(evolution, "_by_scipy")
    monkeypatch.delattr(evolution, "_by_dense_exponential")


def multiply(*arguments, **options):
    return normal_expm_multiply(*arguments, nonnormal="raise", **options)


def exact(values, b):
    return np.fft.ifft(np.exp(values) * np.fft.fft(b.T.astype(complex))).T


def error(found, expected):
    return np.max(np.linalg.norm(found - expected, axis=0) / np.linalg.norm(expected, axis=0))


def block(columns=3, dtype=float):
    rng = np.random.default_rng(0)
    b = rng.standard_normal((N, columns)) + 1j * rng.standard_normal((N, columns))
    return (b if np.dtype(dtype).kind == "c" else b.real).astype(dtype)


@pytest.mark.usefixtures("by_series")
@pytest.mark.parametrize("form", [sp.csr_array, without_adjoint, lambda a: a.toarray()])
@pytest.mark.parametrize("beta", [0, -0.5, 1 + 3j])
@pytest.mark.parametrize("alpha", [1e-3, -20, 30j, -1e-2j, 3 - 8j])
@pytest.mark.parametrize("name", RINGS)
def test_any_line_in_the_plane(name, alpha, beta, form):
    h, values = RINGS[name]
    a = sp.csr_array(alpha * h + beta * sp.eye_array(N))
    for b in block()[:, 0], block(dtype=complex):
        found = multiply(form(a), b)
        assert (found.shape, found.dtype) == (b.shape, np.result_type(a.dtype, b))
        assert error(found, exact(alpha * values + beta, b)) <= (20 + 4 * abs(alpha)) * EPS


@pytest.mark.parametrize("n", [N, 8])
@pytest.mark.parametrize("alpha", [-2, 5j])
@pytest.mark.parametrize(
    "grid",
    [
        {"start": 0, "stop": 1},
        {"start": 0.9, "stop": 1, "num": 3, "endpoint": False},
        {"start": 2, "stop": -1, "num": 7},
        {"start": -1, "stop": -3, "num": 100},
        {"start": 1, "stop": 1, "num": 2},
    ],
)
def test_grids_of_times(grid, alpha, n):
    a, b = alpha * (cycle(n) + cycle(n).T), block()[:n]
    found, values = multiply(a, b, **grid), 2 * alpha * np.cos(2 * np.pi * np.arange(n) / n)
    for x, t in zip(found, np.linspace(**grid), strict=True):
        assert error(x, exact(t * values, b)) <= 300 * EPS
    assert grid["start"] or np.array_equal(found[0], b)


@pytest.mark.usefixtures("by_series")
@pytest.mark.parametrize("vectors", "fdFD")
@pytest.mark.parametrize("matrix", "fdFD")
@pytest.mark.parametrize("form", [sp.csr_array, without_adjoint])
def test_precision_is_the_higher_one(form, matrix, vectors):
    h, values = RINGS["skew"]
    b = block(2, vectors)
    found = multiply(form(3 * h.astype(matrix)), b, 0, 1, 3)
    assert found.dtype == np.promote_types(matrix, vectors)
    assert error(found[-1], exact(3 * values, b)) <= 30 * np.finfo(found.dtype).eps


@pytest.mark.usefixtures("by_series")
def test_long_time_in_few_products_and_little_memory():
    n, t, reports = 20001, 2500.0, []
    a, b = -1j * sp.csr_array(cycle(n) + cycle(n).T), np.eye(1, n)[0]
    tracemalloc.start()
    found = multiply(t * a, b, callback=reports.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    distances = np.arange(n // 2)
    expected = np.resize([1, -1j, -1, 1j], n // 2) * jv(distances, 2 * t)
    assert np.linalg.norm(found[distances] - expected) <= 10 * t * EPS
    assert abs(np.linalg.norm(found) - 1) <= 300 * EPS
    assert 2 * t < reports[-1].products < 2.4 * t
    assert np.diff([0, *(report.products for report in reports)]).max() < 300
    assert [report.converged for report in reports[-2:]] == [0, 1]
    assert peak < 45 * found.nbytes


@pytest.mark.usefixtures("by_series")
def test_diffusion_has_no_negative_entry():
    n, t, reports = 5001, 1e4, []
    a = cycle(n) + cycle(n).T - 2 * sp.eye_array(n)
    found = multiply(t * a, np.eye(1, n)[0], callback=reports.append)
    assert_allclose(found[:2000], ive(np.arange(2000), 2 * t), rtol=0, atol=1e-14)
    assert found.min() >= 0
    assert reports[-1].products < t / 3


@pytest.mark.usefixtures("by_series")
@pytest.mark.parametrize("form", [sp.csr_array, without_adjoint])
def test_sector_far_under_the_top_of_the_spectrum_keeps_its_digits(form):
    h, values = RINGS["symmetric"]
    a = sp.block_diag([h, h + 900 * sp.eye_array(N)], format="csr") - 100 * sp.eye_array(2 * N)
    found = multiply(form(a), np.r_[block(), np.zeros((N, 3))])
    assert error(found[:N], exact(values - 100, block())) <= 2e-12
    assert not found[N:].any()


@pytest.mark.usefixtures("by_series")
@pytest.mark.parametrize("scale", [1e-290, 1e290])
def test_scales(scale):
    h, values = RINGS["symmetric"]
    sizes = np.array([1e-300, 1, 1e290])
    found = multiply(h * scale, np.c_[block() * sizes, np.zeros(N)], 0, 1 / scale, 2)[1]
    assert error(found[:, :3] / sizes, exact(values, block())) <= 20 * EPS
    assert not found[:, 3].any()


@pytest.mark.usefixtures("by_series")
def test_result_in_range_survives_a_factor_that_is_not():
    h, values = RINGS["symmetric"]
    found = multiply(h + 800 * sp.eye_array(N), block() * np.exp(-700))
    assert error(found / np.exp(100), exact(values, block())) <= 4000 * EPS
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert np.isinf(multiply(h + 800 * sp.eye_array(N), block())).all()


@pytest.mark.usefixtures("by_series")
@pytest.mark.parametrize("alpha", [40j, 10, -10])
def test_segment_that_is_too_short_is_widened(alpha, monkeypatch):
    (h, values), calls, estimate = RINGS["symmetric"], [], segment.estimate

    def short_at_first(*arguments):
        calls.append(bounds := estimate(*arguments))
        return bounds if calls[1:] else bounds._replace(low=bounds.low / 3, high=bounds.high / 2)

    monkeypatch.setattr(segment, "estimate", short_at_first)
    assert error(multiply(alpha * h, block()), exact(alpha * values, block())) <= 200 * EPS
    assert len(calls) > 1


def test_terms_that_keep_growing_end_the_series(monkeypatch):
    monkeypatch.setattr(exponential, "_MAX_GROWTH", 0)
    h, values = RINGS["symmetric"]
    assert error(multiply(3j * h, block()), exact(3j * values, block())) <= 200 * EPS


@pytest.mark.parametrize("form", [sp.csr_array, without_adjoint])
@pytest.mark.parametrize("beta", [0, -2, 1j])
def test_multiple_of_the_identity(beta, form):
    found = multiply(form(beta * sp.eye_array(N)), block())
    assert_allclose(found, np.exp(beta) * block(), rtol=20 * EPS)


def test_small_stiff_matrix_takes_the_dense_exponential():
    found = multiply(sp.diags_array([-1e12, -50, -1]), np.ones(3), 0, 1, 3)
    assert_allclose(found[-1], [0, np.exp(-50), np.exp(-1)], rtol=100 * EPS)


def test_hopeless_norm_is_refused():
    with pytest.raises(ValueError, match="products"):
        multiply(1e30j * (cycle(3000) + cycle(3000).T), np.ones(3000))


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator, without_adjoint])
def test_other_normal_input_is_answered_in_silence(form):
    a, b = torus(16, 32, (1, 0.6), 0.5)[0], block()
    grid = {"start": 3, "stop": -0.5, "num": 4}
    for x, t in zip(multiply(form(a), b, **grid), np.linspace(**grid), strict=True):
        assert error(x, expm(t * a.toarray()) @ b) <= 200 * EPS


def test_large_operator_on_no_line_needs_its_adjoint():
    with pytest.raises(ValueError, match="rmatvec"):
        multiply(without_adjoint(cycle(3000)), np.ones(3000))


@pytest.mark.parametrize("n", [6, N])
@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator, without_adjoint])
def test_non_normal_input_follows_the_policy(form, n):
    a, b = (
        sp.diags_array([np.linspace(-1, 1, n), np.arange(n - 1) % 2.0], offsets=[0, 1]),
        np.ones(n),
    )
    with pytest.raises(NonNormalError):
        multiply(form(a), b)
    with pytest.warns(NonNormalWarning) as caught:
        assert (
            error(normal_expm_multiply(form(a), b, 1, 2, 2)[1], expm(2 * a.toarray()) @ b) < 1e-14
        )
    assert len(caught) == 1


@pytest.mark.usefixtures("by_series")
def test_drift_within_tol_is_part_of_the_input():
    a = sp.csr_array(5j * RINGS["symmetric"][0])
    a.data += 1e-7 * np.random.default_rng(0).standard_normal(a.nnz)
    assert error(multiply(a, block(), tol=1e-6), expm(a.toarray()) @ block()) <= 100 * EPS


@pytest.mark.usefixtures("by_series")
def test_products_in_single_precision():
    h, values = RINGS["symmetric"]
    a = LinearOperator(h.shape, lambda x: h.astype("f") @ x.astype("f"), dtype=float)
    with pytest.warns(LinAlgWarning, match="tol="):
        assert error(multiply(a, block()), exact(values, block())) <= 1e-6
    with pytest.raises(ValueError, match=r"matvec.*tol="):
        multiply(a, block(), tol=1e-10)


@pytest.mark.parametrize("kind", [sp.csc_array, sp.csr_matrix])
def test_sparse_vectors_give_scipys_type_and_stay_as_they_were(kind):
    a, b = sp.csr_array(RINGS["skew"][0]), kind(np.eye(N, 2))
    before, found = a.toarray(), multiply(a, b, traceA=0)
    assert type(found) is kind
    assert_allclose(found.toarray(), expm_multiply(a, b.toarray()), atol=1e-15)
    assert type(multiply(a, b, 0, 1, 2)) is np.ndarray
    assert_array_equal(a.toarray(), before)
    assert_array_equal(b.toarray(), np.eye(N, 2))


def test_lists_and_empty_input():
    assert_allclose(multiply([[0, -1], [1, 0]], [1, 0]), [np.cos(1), np.sin(1)])
    assert multiply(np.eye(0), np.ones(0)).shape == (0,)
    assert multiply(np.eye(3), np.ones((3, 0)), 0, 1, 4).shape == (4, 3, 0)


@pytest.mark.parametrize(
    "options",
    [
        {"A": np.nan * np.eye(3)},
        {"A": np.ones((2, 3, 3))},
        {"B": np.ones(4)},
        {"B": np.ones((3, 1, 1))},
        {"B": [1, np.inf, 1]},
        {"stop": None, "start": 0},
        {"stop": 1j, "start": 0},
        {"num": 1, "start": 0, "stop": 1},
        {"tol": -1},
        {"nonnormal": "ignore"},
    ],
)
def test_bad_argument_is_named(options):
    with pytest.raises(ValueError, match=f"`{next(iter(options))}`"):
        normal_expm_multiply(**{"A": np.eye(3), "B": np.ones(3)} | options)
