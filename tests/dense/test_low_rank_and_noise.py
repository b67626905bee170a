"""A multiple of the identity plus a few planes, or plus noise."""

import numpy as np
import pytest
import scipy.linalg
from matrices import check_schur, complex_normal, errors, mixed, real_normal, retries, rotation
from numpy.testing import assert_allclose

from nrmschur import normal_eig, normal_eigvals, normal_logm, normal_schur

EPS = np.finfo(float).eps


def copies(a):
    """Of the commonest eigenvalue, bit for bit. Only a reduction that has stopped gives many."""
    return np.unique(normal_eig(a, nonnormal="raise")[0], return_counts=True)[1].max()


def assert_values(a, expected, atol):
    distances = abs(normal_eigvals(a, nonnormal="raise")[:, None] - expected)
    assert max(distances.min(0).max(), distances.min(1).max()) <= atol


def reflections(n, count):
    normals = np.random.default_rng(n).standard_normal((count, n))
    return np.linalg.multi_dot(
        [np.eye(n), *(np.eye(n) - 2 * np.outer(v, v) / (v @ v) for v in normals)]
    )


@pytest.mark.parametrize("dtype", "dfDF")
@pytest.mark.parametrize("n", [48, 49, 200])
def test_a_few_planes(variant, n, dtype):
    values = np.exp([0.4j, 1.1j, 1.5j])
    if dtype in "df":
        a, expected = real_normal(values, np.ones(n - 6)), np.r_[values, values.conj(), 1]
    else:
        a, expected = complex_normal(np.r_[values, np.full(n - 3, 1j)]), np.r_[values, 1j]
    a = a.astype(dtype)
    check_schur(a)
    assert not retries(a)
    assert copies(a) >= n - 24
    assert_values(a, expected, 40 * np.finfo(dtype).eps)


def test_a_multiple_value_that_cannot_be_subtracted_first():
    """One diagonal entry is far from the others, so no shift of them all is exact."""
    u = np.r_[1, np.random.default_rng(0).uniform(0.15, 0.3, 899)]
    u /= np.linalg.norm(u)
    a = 0.3 * np.eye(900) - 9 * np.outer(u, u)
    check_schur(a)
    assert copies(a) >= 880


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
def test_products_of_a_few_reflections(count):
    a = reflections(120, count)
    check_schur(a)
    assert not retries(a)
    assert copies(a) >= 90
    assert np.isclose(np.prod(normal_eigvals(a)), (-1) ** count)


@pytest.mark.parametrize("angle", [np.pi, np.pi - 1e-9, np.pi - 1e-4, 1e-4, 1e-9, 1e-13])
def test_planes_that_one_part_hardly_shows(angle):
    values = np.exp([0.7j, 1j * angle])
    for reals in np.ones(96), np.r_[-1, np.ones(96)], np.linspace(1, 2, 96):
        a = real_normal(values, reals)
        check_schur(a)
        assert_values(a, np.r_[values, values.conj(), reals], 60 * EPS)


@pytest.mark.parametrize("dtype", "dD")
@pytest.mark.parametrize("distance", [1e-2, 1e-4, 1e-6])
def test_a_value_that_leaks_into_the_rest_is_taken_out(distance, dtype):
    """In the part that goes first, it is this near to the multiple eigenvalue."""
    if dtype == "d":
        a = real_normal([np.exp(0.7j), -1 + distance * 1j], np.ones(116))
    else:
        a = complex_normal(np.r_[np.exp([0.7j, 2j + distance * 1j]), np.ones(118)])
    assert errors(a, *check_schur(a)).max() <= 12
    assert copies(a) >= 100


@pytest.mark.parametrize("noise", [0, 3, 8])
@pytest.mark.parametrize("distance", [1e-2, 1e-5, 1e-8, 1e-11])
def test_complex_symmetric_input_of_low_rank_has_real_vectors(distance, noise):
    q, rng = rotation(90), np.random.default_rng(noise)
    a = q * np.r_[np.exp([0.7j, 2j + distance * 1j]), 1 + distance, np.ones(87)] @ q.T
    a += noise * EPS * rng.standard_normal((90, 90)) / 90**0.5
    assert not check_schur(a)[1].imag.any()
    assert not retries(a)


@pytest.mark.parametrize("seed", range(5))
def test_one_small_angle_does_not_hide_in_the_norm_of_the_rest(seed):
    """It is 100 eps, but only 7 for each column."""
    q, angles = rotation(400, seed)[:, :4], [1e-3, 100 * EPS]
    half = q[:, :2] * angles @ q[:, 2:].T
    w = normal_eigvals(scipy.linalg.expm(half - half.T), nonnormal="raise")
    assert_allclose(w[:4:2].imag, np.sin(angles), rtol=1e-3)


def test_a_tiny_step_in_a_few_planes_keeps_its_digits():
    q = rotation(80)[:, :6]
    half = 1e-12 * q[:, :3] * [1, 1e-2, 1e-6] @ q[:, 3:].T
    step = half - half.T
    assert_allclose(normal_logm(np.eye(80) + step, nonnormal="raise"), step, atol=1e-26, rtol=0)


def test_the_small_entries_of_a_graded_matrix_are_not_noise():
    small = mixed(np.diag(np.linspace(1, 2, 40)))
    a = scipy.linalg.block_diag([[2.0, 1], [1, 2]], 1e-20 * (small + small.T) / 2)
    a[0, 2:] = a[2:, 0] = 1e-30
    assert_allclose(normal_eigvals(a), np.r_[1e-20 * np.linspace(1, 2, 40), 1, 3], rtol=1e-13)


@pytest.mark.parametrize("dtype", "dD")
@pytest.mark.parametrize("level", [30, 100, 400])
@pytest.mark.parametrize("n", [50, 200])
def test_noise_is_left_without_a_second_attempt(n, level, dtype):
    """Half of its squared norm is left in any basis."""
    noise = np.random.default_rng(n).standard_normal((n, 2 * n)).view(complex)
    noise = noise if dtype == "D" else noise.real
    noise *= level * EPS * n**0.5 / np.linalg.norm(noise)
    for normal in np.eye(n), real_normal(np.exp([1j, 2j]), np.ones(n - 4)):
        a = normal + noise
        residual, orthogonality = errors(a, *normal_schur(a, nonnormal="raise"))
        assert residual <= 0.9 * level
        assert orthogonality <= 40
        assert not retries(a)


@pytest.mark.parametrize("seed", range(20))
def test_an_eigenvalue_that_stands_out_of_the_noise_is_found(seed):
    n, rng = 80, np.random.default_rng(seed)
    noise = 30 * EPS * rng.standard_normal((n, n)) / n**0.5
    a = real_normal([], np.r_[1 + 300 * EPS, np.ones(n - 1)], seed) + noise
    assert abs(normal_eigvals(a, nonnormal="raise").real.max() - 1 - 300 * EPS) <= 30 * EPS


def test_noise_beside_planes_of_every_size():
    """Their large rotations mix the noise, which must then be solved again."""
    for seed in range(40):
        rng = np.random.default_rng(seed)
        pairs = 1 + np.geomspace(1e-16, 0.2, 6) * np.exp(1j * rng.uniform(0, np.pi, 6))
        a = real_normal(pairs, np.r_[2, np.ones(34)], seed)
        a += 20 * EPS * rng.standard_normal((47, 47)) / 47**0.5
        assert errors(a, *normal_schur(a, nonnormal="raise"))[0] <= 30, seed


def test_a_normal_matrix_of_that_size_is_not_noise():
    a = np.eye(100) + 400 * EPS * rotation(100)
    assert errors(a, *check_schur(a))[0] <= 10
