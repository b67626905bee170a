"""The logarithm, powers and general functions."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from matrices import SCIPY, complex_normal, mixed, plane_turn, real_normal, rotation
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm

from nrmschur import normal_fractional_matrix_power as power
from nrmschur import normal_funm, normal_logm, normal_sqrtm

OFF_THE_CUT = [
    rotation(9),
    real_normal([2 + 1j, -1 + 0.2j], [0.5, 3]),
    complex_normal([1j, -1 - 0.5j, 3, 0.1]),
    np.array([[4.0]]),
]


@pytest.mark.parametrize("a", OFF_THE_CUT)
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_agreement_with_scipy(a, form):
    pairs = [
        (normal_logm(form(a)), scipy.linalg.logm(a)),
        (normal_sqrtm(form(a)), scipy.linalg.sqrtm(a)),
        (normal_funm(form(a), np.exp), expm(a)),
        *(
            (power(form(a), t), scipy.linalg.fractional_matrix_power(a, t))
            for t in (-1.5, 0, 0.3, 2)
        ),
    ]
    for ours, theirs in pairs:
        assert_allclose(ours, theirs, atol=1e-12)
        assert ours.dtype == a.dtype


@pytest.mark.parametrize("values", [(-1, -1), (-1, 1, -1), (-2, -1, 3, -1, -2), (-1,) * 40])
@pytest.mark.parametrize("dtype", "df")
@pytest.mark.parametrize("basis", [np.asarray, mixed])
def test_equal_negative_values_are_paired(values, dtype, basis):
    a = basis(np.diag(values)).astype(dtype)
    log, root, third = normal_logm(a), normal_sqrtm(a), power(a, 1 / 3)
    assert log.dtype == root.dtype == third.dtype == dtype
    for product in (expm(log), root @ root, third @ third @ third):
        assert_allclose(product, a, atol=100 * np.finfo(dtype).eps)


@pytest.mark.parametrize(
    ("values", "branch"),
    [((-1, 1), "real"), ((-1, -2), "real"), ((-1, -1, -1), "real"), ((-1, -1, 1), "principal")],
)
@pytest.mark.parametrize("dtype", "dD")
def test_negative_axis_takes_plus_i_pi(values, branch, dtype):
    for seed in range(20):
        a = mixed(np.diag(values).astype(dtype), seed)
        negative = mixed(np.diag(np.less(values, 0)).astype(dtype), seed)
        stretch = mixed(np.diag(np.log(np.abs(values))).astype(dtype), seed)
        expected = stretch + 1j * np.pi * negative
        assert_allclose(normal_logm(a, branch=branch), expected, atol=1e-13)
        assert_allclose(normal_funm(a, np.log), expected, atol=1e-13)
        assert_allclose(normal_sqrtm(a, branch=branch), expm(expected / 2), atol=1e-13)


@pytest.mark.parametrize("a", [plane_turn(np.pi), np.diag([complex(-1, -0.0), -1 - 1e-16j])])
def test_sign_of_a_rounding_error_does_not_pick_the_branch(a):
    assert_allclose(normal_logm(a, branch="principal"), 1j * np.pi * np.eye(2), atol=1e-14)


@pytest.mark.parametrize("angle", [np.pi - 1e-9, 1e-9 - np.pi, 1e-12, -1e-100])
@pytest.mark.parametrize("branch", ["real", "principal"])
def test_angle_keeps_its_sign_and_digits(angle, branch):
    log = normal_logm(scipy.linalg.block_diag(plane_turn(angle), 1), branch=branch)
    assert_allclose(log[1, 0], angle, rtol=1e-14)


def test_small_rotation_keeps_its_digits():
    a = np.random.default_rng(0).standard_normal((30, 30)) * 1e-11
    log = normal_logm(np.eye(30) + (a - a.T))
    assert_allclose(log, a - a.T, atol=1e-24, rtol=0)


def test_small_stretch_is_not_taken_for_rounding():
    assert_allclose(normal_logm((1 + 2.0**-51) * np.eye(3)), 2.0**-51 * np.eye(3), rtol=1e-14)


def test_integer_circulant():
    a = scipy.linalg.circulant([2, 1, 0, 0, 0])
    expected = scipy.linalg.circulant(np.fft.ifft(np.log(np.fft.fft(a[:, 0]))).real)
    assert_allclose(normal_logm(a), expected, atol=1e-14, strict=True)


def test_each_member_of_a_stack_takes_its_own_branch():
    stack = np.array([-np.eye(2), np.diag([-1.0, 1])])
    logs = normal_logm(stack)
    assert not logs[0].imag.any()
    assert_allclose(expm(logs), stack, atol=1e-14)


@pytest.mark.parametrize("t", [-3, 1, 2, 5.0])
def test_integer_powers_of_a_reflection_are_real(t):
    a = mixed(np.diag([-2.0, 1, 3]))
    assert_allclose(power(a, t), np.linalg.matrix_power(a, int(t)), atol=1e-12, strict=True)


@pytest.mark.parametrize("n", [3, 20, 200])
def test_projector_is_its_own_root(n):
    projector = mixed(np.diag(np.arange(n) % 2.0))
    assert_allclose(normal_sqrtm(projector), projector, atol=1e-13, strict=True)
    assert_allclose(normal_funm(projector, np.sqrt), projector, atol=1e-13, strict=True)
    assert_allclose(power(projector, 0), np.eye(n), atol=1e-13)


def test_tiny_diagonal_entry_is_not_taken_for_zero():
    assert_allclose(normal_sqrtm(np.diag([1, 1e-30])), np.diag([1, 1e-15]), rtol=1e-15)


@pytest.mark.parametrize("t", [-0.5, -1])
def test_negative_power_of_a_singular_matrix(t):
    with pytest.warns(scipy.linalg.LinAlgWarning, match="singular"):
        result = power([np.ones((3, 3)), np.eye(3)], t)
    assert np.isnan(result[0]).all()
    assert_allclose(result[1], np.eye(3))


@pytest.mark.parametrize(
    ("a", "message"),
    [
        (np.diag([1.0, 0]), "exactly singular"),
        (np.ones((3, 3)), "exactly singular"),
        (scipy.linalg.block_diag(1e-28 * plane_turn(1), 1), "nearly singular"),
        (np.diag([1, 1e-100]), "nearly singular"),
    ],
)
def test_logarithm_of_a_singular_matrix_warns(a, message):
    with pytest.warns(UserWarning, match=message):
        log = normal_logm(a)
    assert_allclose(expm(log), a, atol=1e-12, strict=True)


def test_disp():
    a = rotation(5)
    with pytest.warns(DeprecationWarning, match="disp"):
        log, error = normal_logm(a, disp=False)
    assert error == pytest.approx(np.linalg.norm(expm(log) - a, 1) / np.linalg.norm(a, 1), abs=0)
    with pytest.warns(DeprecationWarning, match="disp"):
        assert_array_equal(normal_logm(a, True), log)


def test_disp_of_funm():
    a = np.array([rotation(4), np.triu(np.ones((4, 4))) + np.diag([0, 1, 2, 3])])
    value, estimate = normal_funm(a, np.exp, False, nonnormal="fallback")
    assert_allclose(value, expm(a), atol=1e-12)
    assert np.finfo(float).eps <= estimate[0] < 1e-14
    assert estimate[1] == scipy.linalg.funm(a[1], np.exp, disp=False)[1]
    assert normal_funm(a[0], np.exp, disp=False)[1] == estimate[0]


@pytest.mark.skipif(SCIPY < (1, 16), reason="this SciPy prints in place of the warning")
def test_disp_silences_the_fallback():
    a = [[1, 1e9], [0, 1 + 1e-9]] @ plane_turn(1e-3)
    with pytest.warns(RuntimeWarning, match="inaccurate"):
        expected = normal_logm(a, nonnormal="fallback")
    with pytest.warns(DeprecationWarning) as caught:
        assert_array_equal(normal_logm(a, False, nonnormal="fallback")[0], expected)
    assert len(caught) == 1


def test_whole_powers_of_integers_are_exact():
    fibonacci = np.array([[1, 1], [1, 0]])
    for t in (0, 1, 10, 70, -9):
        expected = scipy.linalg.fractional_matrix_power(fibonacci, t)
        assert_array_equal(power(fibonacci, t), expected.astype(float), strict=True)
    a = np.eye(2)
    assert not np.shares_memory(power(a, 1), a)


def test_only_the_principal_root_of_a_symmetric_matrix_is_symmetric():
    a = mixed(np.diag([-1.0, -1, 4]))
    paired, principal = normal_sqrtm(a), normal_sqrtm(a, branch="principal")
    assert abs(paired - paired.T).max() > 0.1
    assert_allclose(principal, principal.T, atol=1e-15)


def test_function_that_breaks_conjugate_symmetry_gives_a_complex_result():
    a = real_normal([1 + 1j], [2])
    assert_allclose(normal_funm(a, lambda w: np.exp(1j * w)), expm(1j * a), atol=1e-14)


def test_function_with_a_pole_warns():
    with pytest.warns(RuntimeWarning, match="not finite"):
        result = normal_funm(np.eye(2), lambda w: np.full(w.shape, np.inf))
    assert np.isnan(result).all()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda a: normal_logm(a, branch="upper"), "branch"),
        (lambda a: power(a, np.nan), "t"),
        (lambda a: power(a, 1j), "t"),
        (lambda a: normal_funm(a, 3), "func"),
        (lambda a: normal_funm(a, lambda w: w[:1]), "func"),
    ],
)
def test_bad_argument_is_named(call, name):
    with pytest.raises(ValueError, match=f"`{name}`"):
        call(np.eye(3))
