"""Matrices that a program has computed: drifted rotations, covariances, the steps of a mean.

Warnings are errors in this suite, so each test also shows that there is none.
"""

import mpmath
import numpy as np
import pytest
import scipy.linalg as sl
import scipy.sparse as sp
from exact import Exact, relative_error
from matrices import complex_normal, mixed, plane_turn, real_normal, rotation
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import unitary_group
from threadpoolctl import threadpool_limits

import nrmschur as ns
from nrmschur._routes import whole

power = ns.normal_fractional_matrix_power
EPS = np.finfo(float).eps
FUNCTIONS = {
    "expm": (ns.normal_expm, mpmath.exp),
    "logm": (ns.normal_logm, mpmath.log),
    "sqrtm": (ns.normal_sqrtm, mpmath.sqrt),
    "power": (lambda a, **options: power(a, -1.5, **options), lambda w: w**-1.5),
    "whole power": (lambda a, **options: power(a, -2, **options), lambda w: w**-2),
    "powers": (lambda a, **options: power(a, [3, 0.25], **options)[1], lambda w: w**0.25),
    "funm": (lambda a, **options: ns.normal_funm(a, np.sin, **options), mpmath.sin),
}
NORMAL = {
    "rotation": mixed(sl.block_diag(plane_turn(2), plane_turn(0.3), 1)),
    "unitary": complex_normal(np.exp(1j * np.array([-2, -1, 0.5, 0.5, 2.5]))),
    "covariance": mixed(np.diag([0.5, 1, 1, 2, 3])),
    "indefinite": real_normal([1 + 1j], [-2, 0.7, 3]),  # with a complex logarithm
}


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def eigh_function(function, a):
    values, vectors = np.linalg.eigh(a.astype(np.promote_types(a.dtype, float)))
    return (vectors * function(values)[..., None, :]) @ vectors.conj().mT


@pytest.fixture
def without_scipy(monkeypatch):
    monkeypatch.setattr(whole, "_report", None)  # which every fallback calls, silent ones too


@pytest.mark.parametrize("method", ["householder", "lanczos"])
@pytest.mark.parametrize("drift", [1e-14, 1e-11, 3e-9])
@pytest.mark.parametrize("kind", NORMAL)
def test_drift_is_corrected_to_rounding(kind, drift, method, without_scipy):
    a, e = NORMAL[kind] + drift * noise((5, 5)), noise((5, 5), 1)
    exact = Exact(a, real=kind == "indefinite")
    for name, (ours, scalar) in FUNCTIONS.items():
        result = ours(a, method=method)
        assert relative_error(result, exact.apply(scalar)) < 20 * EPS, name
        assert np.iscomplexobj(result) == (abs(exact.apply(scalar).imag).max() > 1e-20), name
    for ours, scalar in (ns.normal_expm_frechet, mpmath.exp), (ns.normal_logm_frechet, mpmath.log):
        change = ours(a, e, method=method)[1]
        assert relative_error(change, exact.derivative(scalar, e)) < 20 * EPS


@pytest.mark.parametrize("kind", NORMAL)
def test_drift_in_single_precision(kind, without_scipy):
    a = NORMAL[kind] + 1e-4 * noise((5, 5))
    a = a.astype("F" if kind == "unitary" else "f")
    exact = Exact(a, real=kind == "indefinite")
    for name, (ours, scalar) in FUNCTIONS.items():
        result = ours(a)
        assert result.real.dtype == "f"
        assert relative_error(result, exact.apply(scalar)) < 10 * np.finfo("f").eps, name


@pytest.mark.parametrize("name", FUNCTIONS)
def test_raise_is_a_strict_test_and_larger_drift_is_reported(name):
    ours, normal = FUNCTIONS[name][0], NORMAL["rotation"]
    with pytest.raises(ns.NonNormalError) as caught:
        ours(normal + 1e-10 * noise((5, 5)), nonnormal="raise")
    assert 3e-11 < caught.value.departure < 3e-10
    with pytest.warns(ns.NonNormalWarning, match="within tol=2.2e-13"):
        ours(normal + 1e-6 * noise((5, 5)))


def test_drift_above_an_explicit_tol_is_corrected(without_scipy):
    a = NORMAL["rotation"] + 1e-9 * noise((5, 5))
    assert relative_error(ns.normal_logm(a, tol=1e-12), Exact(a).apply(mpmath.log)) < 20 * EPS


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_drift_of_a_power_whose_slopes_are_out_of_range(scale, without_scipy):
    a = NORMAL["covariance"] + 1e-10 * noise((5, 5))
    assert relative_error(power(a * scale, -1.75) * scale**1.75, power(a, -1.75)) < 20 * EPS


@pytest.mark.parametrize("size", [1e-14, 1e-11, 1e-8])
def test_logarithm_of_the_identity_plus_noise_keeps_its_digits(size, without_scipy):
    a = np.eye(5) + size * noise((5, 5))
    assert relative_error(ns.normal_logm(a), Exact(a).apply(mpmath.log)) < 100 * EPS


@pytest.mark.parametrize(
    "normal",
    [
        mixed(np.diag([-1.0, -1, 1])),
        mixed(sl.block_diag(plane_turn(np.pi - 1e-8), 1)),
        complex_normal([-1, 1j, 1]),
        mixed(np.diag([1e-8, 2e-8, 1])),
        mixed(np.diag([0, 0, 1.0])),
    ],
)
def test_drift_that_first_order_cannot_follow_is_reported(normal):
    for function in (ns.normal_logm, ns.normal_sqrtm):
        with pytest.warns(ns.NonNormalWarning):
            function(normal + 1e-9 * noise((3, 3)))


def test_funm_notices_a_function_that_varies_quickly():
    a = 1e5 * (np.eye(5) + 1e-8 * noise((5, 5)))
    with pytest.warns(ns.NonNormalWarning):
        ns.normal_funm(a, np.cos)
    ns.normal_funm(a, np.sqrt)


@pytest.mark.parametrize("dtype", "dD")
def test_funm_at_the_negative_axis_warns_only_if_the_function_jumps(dtype):
    a = mixed(np.diag([-2, -2, -1, 3]).astype(dtype)) + 1e-10 * noise((4, 4))
    assert relative_error(ns.normal_funm(a, lambda w: np.exp(1j * w)), sl.expm(1j * a)) < 20 * EPS
    with pytest.warns(ns.NonNormalWarning):
        ns.normal_funm(a, np.sqrt)


@pytest.mark.filterwarnings("ignore::nrmschur.NonNormalWarning")
@pytest.mark.parametrize("seed", range(20))
def test_funm_of_a_function_that_grows_manyfold_within_the_drift(seed):
    a = (np.diag([1e5j, -2e5j, 3e5j]) + 30 * noise((3, 3), seed)).astype("F")
    assert (
        relative_error(ns.normal_funm(a, np.exp, disp=False)[0], Exact(a).apply(mpmath.exp)) < 0.3
    )


def test_funm_whose_values_are_real_and_whose_slopes_are_not():
    a = np.array([[1, 1e-9], [0, 1]])
    assert ns.normal_funm(a, lambda w: np.exp(1j * (w - 1)))[0, 1] == pytest.approx(1e-9j, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_smooth_power_of_a_drifted_projector(seed, without_scipy):
    a = mixed(np.diag([0, 0, 1.0, 1]), seed) + 1e-14 * noise((4, 4), seed)
    expected = Exact(a).apply(lambda w: w**2.5)
    assert relative_error(power(a, 2.5), expected) < 20 * EPS


@pytest.mark.parametrize("n", [3, 22, 70])
def test_whitened_covariances(n, without_scipy):
    trials = mixed(np.diag(np.geomspace(1, 1e-3, n))) @ noise((6, n, 3 * n))
    covariances = trials @ trials.mT
    whitener = power(covariances.mean(axis=0), -0.5)
    stack = whitener @ covariances @ whitener
    assert abs(stack - stack.mT).max() > 100 * EPS
    for a, log, root in zip(stack, ns.normal_logm(stack), ns.normal_sqrtm(stack), strict=True):
        assert relative_error(sl.expm(log), a) < 30 * EPS
        assert relative_error(root @ root, a) < 30 * EPS


@pytest.mark.parametrize("dtype", "fF")
@pytest.mark.parametrize("n", [6, 30, 80])
def test_covariance_with_a_ridge_at_the_level_of_rounding_is_not_singular(n, dtype):
    x = noise((n, n)).view(complex)
    x = x if dtype == "F" else x.real
    a = (x @ x.conj().T / n + 4e-7 * np.eye(n)).astype(dtype)
    a = (a + a.conj().T) / 2
    assert 0 < np.linalg.eigvalsh(a.astype(complex))[0] < 4e-7
    log, inverse = ns.normal_logm_frechet(a, np.eye(n, dtype=dtype))
    assert relative_error(log, eigh_function(np.log, a)) < 1e-6
    assert_array_equal(ns.normal_logm(a), log, strict=True)
    for result in (inverse, power(a, -1)):
        assert relative_error(result, eigh_function(np.reciprocal, a)) < 1e-6
    assert relative_error(power(a, -0.25), eigh_function(lambda w: w**-0.25, a)) < 1e-6


def test_small_covariances_in_single_precision_have_all_its_digits():
    q = rotation(4, size=200)
    stack = ((q * np.geomspace(1, 1e-4, 4)) @ q.mT).astype("f")
    assert abs(ns.normal_logm(stack) - eigh_function(np.log, stack)).max() < 3e-6


@pytest.mark.parametrize("spread", [0.05, 0.4])
@pytest.mark.parametrize("dtype", "dfDF")
@pytest.mark.parametrize("n", [2, 3, 12])
def test_plain_loop_for_a_mean_on_a_group_stays_there(n, dtype, spread):
    """Any Hermitian part of the logarithms would double at every step."""
    steps = noise((10, n, 2 * n)).view(complex) * spread / (2 * n) ** 0.5
    center = unitary_group.rvs(n, random_state=0)
    if dtype in "df":
        steps, center = steps.real, rotation(n)
    samples = (center @ sl.expm(steps - steps.conj().mT)).astype(dtype)
    mean = samples[0]
    for _ in range(50):
        step = ns.normal_logm(mean.conj().T @ samples).mean(axis=0)
        mean = mean @ ns.normal_expm(step)
    assert_array_equal(step, -step.conj().T)
    assert abs(step).max() < 10 * np.finfo(dtype).eps


@pytest.mark.parametrize("dtype", "df")
@pytest.mark.parametrize("size", [1, 1e-4, 1e-10, 0])
def test_exponential_of_a_step_is_quiet_at_any_size(size, dtype, without_scipy):
    """The noise of a mean of logarithms does not shrink with it."""
    eps, e = np.finfo(dtype).eps, noise((5, 5), 1).astype(dtype)
    for normal in (e - e.T, e + e.T, NORMAL["indefinite"]):
        step = (size * normal / 3 + 20 * eps * noise((5, 5))).astype(dtype)
        exact = Exact(step)
        value, change = ns.normal_expm_frechet(step, e)
        assert_array_equal(ns.normal_expm(step), value)
        assert relative_error(value, exact.apply(mpmath.exp)) < 10 * eps
        assert relative_error(change, exact.derivative(mpmath.exp, e)) < 10 * eps


def birth_and_death(n):
    q = np.eye(n, k=1) + np.eye(n, k=-1)
    return q - np.diag(q.sum(axis=1))


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize(("n", "dtype"), [(24, "d"), (10, "f"), (16, "D")])
@pytest.mark.parametrize("time", [0.3, 1, 6])
def test_derivative_of_the_exponential_keeps_small_entries(time, n, dtype, form):
    a = (birth_and_death(n) * time * (1j if dtype == "D" else 1)).astype(dtype)
    rate = np.zeros((n, n), dtype)
    rate[2, 3] = 1
    directions, exact = [rate, np.eye(n, dtype=dtype), a], Exact(a)
    values, changes = ns.normal_expm_frechet(form(a), directions, nonnormal="raise")
    # The slope of the logarithm of each entry is right wherever that entry itself is.
    value = exact.apply(mpmath.exp)
    is_kept = abs(values[0] / value - 1) < 100 * np.finfo(dtype).eps
    assert is_kept[abs(value) > 1e-17].all()
    for change, e in zip(changes, directions, strict=True):
        expected = exact.derivative(mpmath.exp, e)
        errors = abs(change - expected) / (abs(value) + abs(expected))
        assert errors[is_kept].max() < 1000 * np.finfo(dtype).eps


def test_derivative_of_a_tiny_exponential_keeps_its_first_order():
    a, e = 1e-12 * (rotation(6) - rotation(6).T), np.diag(np.arange(1.0, 7))
    change = ns.normal_expm_frechet(a, e, compute_expm=False)
    assert_allclose(change, e + (a @ e + e @ a) / 2, rtol=1e-14, atol=1e-23)


@pytest.mark.parametrize("dtype", "df")
@pytest.mark.parametrize("large", [1e4, 1e12])
def test_funm_keeps_an_imaginary_part_beside_a_large_value(large, dtype):
    a = sl.block_diag(large, -1, plane_turn(1)).astype(dtype)
    assert ns.normal_funm(a, lambda w: w**2.5)[1, 1] == pytest.approx(1j, abs=1e-6)
    turned = ns.normal_funm(a, lambda w: np.where(w.imag > 0, 1j, 0) + w**2)
    assert turned[2, 2].imag == pytest.approx(0.5)
    assert ns.normal_funm(a, lambda w: np.exp(2 * np.log(w))).dtype == dtype


@pytest.mark.parametrize("dtype", "dfDF")
def test_functions_of_a_hermitian_matrix_are_exactly_hermitian(dtype):
    for n in (3, 30, 130):
        a = complex_normal(np.linspace(1, 9, n))
        a = (a + a.conj().T if dtype in "DF" else a.real + a.real.T).astype(dtype)
        for result in (ns.normal_logm(a), ns.normal_sqrtm(a), ns.normal_expm(a)):
            assert_array_equal(result, result.conj().T)


@pytest.mark.parametrize(("own", "other"), [("f", "d"), ("d", "f"), ("f", "D"), ("D", "f")])
def test_direction_of_another_type(own, other):
    a, e = rotation(4).astype(own), noise((3, 4, 8)).view(complex)
    e = (e if other == "D" else e.real).astype(other) * (1e200 if other in "dD" else 1)
    log, change = ns.normal_logm_frechet(a, e)
    assert (log.dtype, change.dtype) == (a.dtype, np.result_type(a, e))
    expected = ns.normal_logm_frechet(a.astype(complex), e.astype(complex), tol=1e-6)[1]
    assert abs(change - expected).max() < 100 * np.finfo(own).eps * abs(expected).max()


def test_many_whole_exponents():
    t = np.r_[np.arange(-300, 3000), 2**40]
    turns = power(np.array([[0, -1], [1, 0]]), t)
    assert_array_equal(turns[:, 0, 0] + 1j * turns[:, 1, 0], np.array([1, 1j, -1, -1j])[t % 4])
    mixture = power([np.diag([-4.0, 1]), np.diag([4.0, 1])], [[2], [0.5], [-1]])
    assert_allclose(mixture[..., 0, 0], [[16, 16], [2j, 2], [-0.25, 0.25]], atol=1e-15)


def test_threads_that_share_the_items_of_one_matrix_give_the_same_bits():
    a, e = rotation(30) + 1e-11 * noise((30, 30)), noise((400, 30, 30), 1)
    results = []
    for threads in (1, 3):
        with threadpool_limits(threads):
            results.append([*ns.normal_logm_frechet(a, e), power(a, np.arange(-300, 300) / 4)])
    for alone, shared in zip(*results, strict=True):
        assert_array_equal(alone, shared)
    assert_array_equal(results[0][1][-1], ns.normal_logm_frechet(a, e[-1])[1])
