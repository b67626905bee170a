"""rotation_log and rotation_distance."""

import numpy as np
import pytest
from matrices import mixed, real_normal, rotation
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from nrmschur import rotation_distance, rotation_log, rotation_mean
from nrmschur._geometry import small_angles
from nrmschur._geometry.small_angles import small_logs


@pytest.mark.parametrize("angle", [1e-100, 1e-17, 1e-9, 1e-4, 1, 3, np.pi - 1e-9])
def test_agreement_with_rotation_vectors(angle):
    axes = np.random.default_rng(0).standard_normal((50, 3))
    turns = Rotation.from_rotvec(angle * axes / np.linalg.norm(axes, axis=1, keepdims=True))
    logs = rotation_log(turns.as_matrix())
    assert_allclose(logs[:, [2, 0, 1], [1, 2, 0]], turns.as_rotvec(), atol=1e-14 * angle, rtol=0)
    assert_allclose(rotation_distance(np.eye(3), turns.as_matrix()), 2**0.5 * angle, rtol=1e-14)


@pytest.mark.parametrize("n", [2, 3, 4, 7, 40])
@pytest.mark.parametrize("dtype", "df")
def test_logarithm_is_exactly_skew_and_inverts_expm(n, dtype):
    half_turns = [mixed(np.diag(np.where(np.arange(n) < m, -1.0, 1))) for m in (0, 2, n // 2 * 2)]
    stack = np.array([*rotation(n, size=5), *half_turns], dtype).reshape(2, 4, n, n)
    logs = rotation_log(stack)
    assert_array_equal(logs, -logs.mT)
    assert logs.dtype == dtype
    assert_allclose(expm(logs), stack, atol=100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("n", [3, 10, 100])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda a: a.round(6),
        lambda a: a.round(4),
        lambda a: a.astype("f").astype("d"),
        lambda a: a.astype("e").astype("d"),
        lambda a: a * (1 - 1e-4),
    ],
)
def test_rounded_data_is_projected(n, spoil):
    for exact in (rotation(n), mixed(np.diag([-1.0, -1] + [1] * (n - 2)))):
        a = spoil(exact)
        u, _, vt = np.linalg.svd(a)
        assert_allclose(expm(rotation_log(a)), u @ vt, atol=1e-13)
        assert_array_equal(a, spoil(exact))


def with_angles(n, largest):
    """A rotation and its logarithm."""
    angles = np.linspace(largest, 0, n // 2, endpoint=False)
    return real_normal(np.exp(1j * angles), [1] * (n % 2)), real_normal(1j * angles, [0] * (n % 2))


@pytest.mark.parametrize("n", [21, 30, 230])
@pytest.mark.parametrize("dtype", "df")
def test_each_polynomial_of_the_series(n, dtype):
    for largest in np.geomspace(0.01, 1.1, 25):
        a, expected = with_angles(n, largest)
        logs, done = small_logs(a.astype(dtype)[None])
        assert done.all()
        assert_allclose(logs[0], expected, atol=6 * np.finfo(dtype).eps, rtol=0)
        assert_array_equal(rotation_log(a.astype(dtype)), logs[0])


def test_wrong_series_is_caught_by_its_check(monkeypatch):
    radii, polynomials = small_angles._series()
    monkeypatch.setattr(small_angles, "_series", lambda: (radii, polynomials * (1 + 1e-11)))
    a, expected = with_angles(30, 0.5)
    assert not small_logs(a[None])[1].any()
    assert_allclose(rotation_log(a), expected, atol=1e-15, rtol=0)


def test_half_precision():
    a = rotation(3, size=2000).astype("e")
    u, _, vt = np.linalg.svd(a.astype(float))
    assert_allclose(expm(rotation_log(a)), u @ vt, atol=1e-5)


def test_rotation_objects():
    turns = Rotation.random(4, 0)
    matrices = turns.as_matrix()
    assert_array_equal(rotation_log(turns), rotation_log(matrices))
    assert_array_equal(
        rotation_distance(turns[0], list(turns)), rotation_distance(matrices[0], matrices)
    )
    assert_array_equal(
        rotation_mean(turns, x0=turns[1]).x, rotation_mean(matrices, x0=matrices[1]).x
    )


def test_tol():
    assert_array_equal(rotation_log(rotation(4), tol=0), rotation_log(rotation(4)))
    a = rotation(4).round(2)
    with pytest.raises(ValueError, match="raise tol"):
        rotation_log(a)
    assert_allclose(expm(rotation_log(a, tol=0.02)), a, atol=0.02)
    with pytest.raises(ValueError, match="too far"):
        rotation_log(np.zeros((3, 3)), tol=10)


@pytest.mark.parametrize("shape", [(0, 0), (1, 1), (0, 3, 3), (2, 1, 1)])
def test_trivial_sizes(shape):
    assert_array_equal(rotation_log(np.ones(shape)), np.zeros(shape), strict=True)
    assert_array_equal(rotation_distance(np.ones(shape), np.ones(shape)), np.zeros(shape[:-2]))


@pytest.mark.parametrize(
    ("member", "cause"),
    [
        (np.diag([1, 1, -1]), "a reflection"),
        (2 * np.eye(3), "not orthogonal"),
        (1e200 * np.eye(3), "not orthogonal"),
        (np.full((3, 3), np.nan), "not finite"),
    ],
)
def test_bad_member_is_named(member, cause):
    stack = np.array([np.eye(3), np.eye(3), member])
    with pytest.raises(ValueError, match=f"`R` at index 2 is {cause}"):
        rotation_log(stack)
    with pytest.raises(ValueError, match=f"`R1` at index 2 is {cause}"):
        rotation_distance(stack, stack)


def test_complex_input_is_refused():
    with pytest.raises(ValueError, match="real"):
        rotation_log(np.eye(2) * 1j)


def test_distance_broadcasts():
    first, second = rotation(5, size=4)[:, None], rotation(5, 1, size=3)
    expected = np.linalg.norm(rotation_log(first.mT @ second), axis=(-2, -1))
    assert_allclose(rotation_distance(first, second), expected, rtol=1e-13, strict=True)
    assert_allclose(rotation_distance(first.astype("f"), second), expected, rtol=1e-6)
    assert rotation_distance(second[0], second[0]) == 0
    for other in (first[:, 0], np.eye(1)):
        with pytest.raises(ValueError, match="broadcast"):
            rotation_distance(second, other)
