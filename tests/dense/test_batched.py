"""Small matrices, one to a SIMD lane."""

import numpy as np
import pytest
import scipy.linalg
from matrices import (
    GAPS,
    SHAPES,
    check_schur,
    check_structure,
    errors,
    mixed,
    plane_turn,
    retries,
    rotation,
    shaped,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from scipy.stats import unitary_group

import nrmschur as ns
from nrmschur._dense import driver, shortcuts


def members(n, dtype, count=3):
    """Of each kind that the lanes should finish."""
    rng = np.random.default_rng(n)
    if np.dtype(dtype).kind == "c":
        u = unitary_group.rvs(n, count, rng)
        kinds = u, u @ u.mT, u + u.conj().mT + 5 * np.eye(n), u - u.conj().mT + 5j * np.eye(n)
    else:
        r = rotation(n, rng, count)
        kinds = (
            r,
            r * np.linspace(1, 3, n) @ r.mT,
            scipy.linalg.expm(1e-5 * (r - r.mT)),
            3 * r + 7 * np.eye(n),
        )
    return np.concatenate(kinds).astype(dtype)


def left_lanes(stack):
    run = driver.start(stack, 0.0)
    run.decompose()
    return bool(run.retries & driver.Retry.LEFT_BATCH)


@pytest.mark.parametrize("dtype", "dfDF")
def test_lanes_give_the_answer_at_every_order(variant, dtype):
    for n in range(2, 33 if variant.startswith("avx") else 17):
        stack = members(n, dtype)
        assert not left_lanes(stack), n
        for a, t, z in zip(stack, *ns.normal_schur(stack, nonnormal="raise"), strict=True):
            check_structure(t)
            assert errors(a, t, z).max() < 8


@pytest.mark.parametrize("dtype", "dfDF")
def test_general_steps_give_the_answer_at_every_order(variant, dtype):
    """These orders meet every remainder of the registers, tiles and slabs."""
    shortcuts.switch_off(shortcuts.Shortcut.BATCHED)
    try:
        for n in range(2, 52):
            for a in members(n, dtype, 2)[::2]:
                check_schur(a)
                check_schur(np.asfortranarray(a))
                assert not retries(a), n
    finally:
        shortcuts.switch_off(0)


@pytest.mark.parametrize(("n", "count", "expected"), [(10, 1, True), (11, 1, False), (16, 2, True)])
def test_one_matrix_takes_the_lanes_only_if_it_is_tiny(variant, n, count, expected):
    assert left_lanes(np.broadcast_to(np.eye(n), (count, n, n))) == expected  # as it is reducible


@pytest.mark.parametrize("dtype", "dfDF")
@pytest.mark.parametrize("shape", SHAPES)
def test_hard_spectra_pass_or_are_handed_on(variant, shape, dtype):
    for n in (3, 6, 16):
        for gap in GAPS[::2]:
            check_schur(shaped(shape, n, gap, dtype))


@pytest.mark.parametrize("dtype", "dfDF")
@pytest.mark.parametrize("n", [2, 3, 4, 9])
@pytest.mark.parametrize("name", ["schur", "eig", "logm", "sqrtm", "expm"])
def test_a_member_does_not_depend_on_its_neighbours(name, n, dtype):
    function = getattr(ns, f"normal_{name}")
    odd = [np.eye(n), np.roll(np.eye(n), 1, 0), np.eye(n)[::-1], 1e-15 * rotation(n)]
    stack = np.concatenate([members(n, dtype), odd], dtype=dtype)
    stack = stack[np.random.default_rng(0).permutation(len(stack))]
    together = function(stack)
    for i, a in enumerate(stack):
        if name in ("schur", "eig"):
            for alone, outputs in zip(function(a), together, strict=True):
                assert_array_equal(alone, outputs[i])
        else:
            assert_array_equal(function(a), together[i])


def test_bad_members_leave_the_others_alone():
    stack = members(5, "d")
    expected = ns.normal_schur(stack)[1]
    stack[1, 0, 1] += 1e-9
    with pytest.warns(ns.NonNormalWarning, match="index 1 is"):
        assert_array_equal(ns.normal_schur(stack)[1][2:], expected[2:])
    stack[6, 2, 2] = np.inf
    with pytest.raises(ValueError, match="index 6 is"):
        ns.normal_schur(stack)


@pytest.mark.parametrize("n", [6, 7, 16])
@pytest.mark.parametrize("angles", [[1, 1e-2, 1e-4], [1, 1e-3, 0], [2, 1e-12, 0]])
def test_the_lanes_keep_small_angles_beside_large_ones(variant, n, angles):
    """Their SVD squares the skew part, and leaves the errors of that to the correction."""
    generator = scipy.linalg.block_diag(
        np.kron(np.diag(angles), [[0, -1], [1, 0]]), 0 * np.eye(n - 6)
    )
    stack = np.array([mixed(scipy.linalg.expm(generator), seed) for seed in range(8)])
    assert not left_lanes(stack)
    for a, t, z in zip(stack, *ns.normal_schur(stack, nonnormal="raise"), strict=True):
        assert errors(a, t, z).max() < 8
        assert_allclose(np.diag(t, -1)[:6:2], np.sin(angles), atol=4 * np.finfo(float).eps, rtol=0)


def test_drifted_rotations_stay_in_the_lanes():
    noise = np.random.default_rng(0).standard_normal((40, 4, 4))
    assert not left_lanes(rotation(4, size=40) + 100 * np.finfo(float).eps * noise)


@pytest.mark.parametrize("n", [3, 8, 16])
def test_drifted_covariances_stay_in_the_lanes(variant, n):
    r = rotation(n, size=40)
    noise = np.random.default_rng(0).standard_normal(r.shape)
    stack = r * np.linspace(1, 3, n) @ r.mT + 50 * np.finfo(float).eps * noise / n**0.5
    assert not left_lanes(stack)
    values = ns.normal_eigvals(stack, nonnormal="raise")
    assert_allclose(values, np.broadcast_to(np.linspace(1, 3, n), values.shape), rtol=1e-13)


@pytest.mark.parametrize("dtype", "df")
@pytest.mark.parametrize("n", [4, 5, 10, 16])
def test_reflections_stay_in_the_lanes_beside_rotations(variant, n, dtype):
    angles = np.linspace(0.4, 1.2, n // 2)
    turn = scipy.linalg.block_diag(*map(plane_turn, angles), np.eye(n % 2))
    mirror = scipy.linalg.block_diag(
        *map(plane_turn, angles[: (n - 1) // 2]), -1, np.eye(1 - n % 2)
    )
    stack = np.array([mixed(mirror if seed % 3 else turn, seed) for seed in range(20)], dtype)
    assert not left_lanes(stack)
    for a, t, z in zip(stack, *ns.normal_schur(stack, nonnormal="raise"), strict=True):
        check_structure(t)
        assert errors(a, t, z).max() < 8
        if n <= 10:
            assert_array_equal(ns.normal_schur(a)[1], z)


def test_graded_symmetric_matrices_in_single_precision_stay_in_the_lanes(variant):
    r, units = rotation(4, size=40), np.geomspace(1, 1e-3, 4)
    stack = (r * np.linspace(1, 3, 4) @ r.mT * np.outer(units, units)).astype("f")
    stack = stack + stack.mT
    assert not left_lanes(stack)
    assert left_lanes(stack.astype(float))
    assert_allclose(ns.normal_eigvals(stack), ns.normal_eigvals(stack.astype(float)), rtol=2e-7)


@pytest.mark.parametrize("dtype", "df")
def test_spatial_logarithm_at_every_angle(dtype):
    rng, small = np.random.default_rng(0), np.geomspace(1e-30, 1, 60)
    angles = np.r_[small, rng.uniform(1, 3, 200), np.pi - small[small > 1e-6]]
    vectors = angles[:, None] * rotation(3, size=len(angles))[:, 0]
    logs = ns.rotation_log(Rotation.from_rotvec(vectors).as_matrix().astype(dtype))
    assert_array_equal(logs, -logs.mT)
    error = np.linalg.norm(logs[:, [2, 0, 1], [1, 2, 0]] - vectors, axis=1)
    assert (error <= 4 * np.finfo(dtype).eps * angles).all()


@pytest.mark.parametrize("n", range(1, 12))
def test_reflections_are_refused_at_every_small_order(n):
    for seed in range(10):
        signs = np.r_[-1, np.ones(n - 1)]
        for a in (mixed(np.diag(signs), seed), np.eye(n)[np.roll(np.arange(n), seed)] * signs):
            if np.linalg.det(a) > 0:
                assert_allclose(scipy.linalg.expm(ns.rotation_log(a)), a, atol=1e-13)
            else:
                with pytest.raises(ValueError, match="reflection"):
                    ns.rotation_log(a)
