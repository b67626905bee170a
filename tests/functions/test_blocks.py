"""Input that a permutation splits into diagonal blocks."""

import numpy as np
import pytest
import scipy.linalg as sl
from matrices import check_schur, complex_normal, mixed, plane_turn, real_normal, rotation
from numpy.testing import assert_allclose, assert_array_equal

import nrmschur as ns

power = ns.normal_fractional_matrix_power
FUNCTIONS = {
    "logm": ns.normal_logm,
    "sqrtm": ns.normal_sqrtm,
    "expm": ns.normal_expm,
    "power": lambda a: power(a, -1.3),
    "whole power": lambda a: power(a, -2),
    "funm": lambda a: ns.normal_funm(a, np.sin),
}


def shuffled(*blocks):
    a = sl.block_diag(*blocks)
    order = np.random.default_rng(0).permutation(len(a))
    return a[np.ix_(order, order)]


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("orders", [(1, 1, 2), (2, 2), (3, 4, 3), (1, 20, 5), (70, 70)])
def test_each_block_gets_its_own_result(orders, dtype):
    blocks = [
        complex_normal(2 * np.exp(1j * np.linspace(-2, 2, n))) if dtype in "FD" else 2 * rotation(n)
        for n in orders
    ]
    blocks = [np.atleast_2d(block).astype(dtype) for block in blocks]
    a, inside = shuffled(*blocks), shuffled(*map(np.ones_like, blocks)) != 0
    z = check_schur(a)[1]
    assert not (z != 0).astype(int).dot((z != 0).T)[~inside].any()
    for name, function in FUNCTIONS.items():
        result, expected = function(a), shuffled(*map(function, blocks))
        assert not result[~inside].any(), name
        assert_allclose(result, expected, atol=100 * np.finfo(dtype).eps, err_msg=name)


def test_members_of_a_stack_split_in_different_ways():
    stack = np.array([rotation(4, 1), shuffled(rotation(3), 1), rotation(4, 2), np.eye(4)] * 5)
    assert_array_equal(ns.normal_logm(stack), [ns.normal_logm(a) for a in stack])


@pytest.mark.parametrize("seed", range(12))
def test_half_turns_are_paired_within_their_blocks(seed):
    blocks = [mixed(np.diag([-1.0, -1, 1]), seed + 50 * i) for i in range(3)]
    log = ns.normal_logm(shuffled(*blocks, -1, -1))
    assert log.dtype == float
    assert not log[shuffled(*np.ones((3, 3, 3)), np.ones((2, 2))) == 0].any()
    assert_allclose(sl.expm(log), shuffled(*blocks, -1, -1), atol=1e-14)


@pytest.mark.parametrize(("dtype", "huge"), [("f", 1e30), ("d", 1e300)])
@pytest.mark.parametrize(
    "function",
    [
        ns.normal_expm,
        lambda a: ns.normal_expm_frechet(a, np.ones_like(a))[0],
        lambda a: ns.normal_expm_frechet(a, np.ones_like(a))[1],
        lambda a: power(a, 2.5),
        lambda a: power(a, [2.5])[0],
        lambda a: power(a, 5),
        lambda a: ns.normal_funm(a, np.exp),
    ],
)
def test_overflow_warns_and_spares_the_other_blocks(function, huge, dtype):
    spared = real_normal([1 + 2j], [3]).astype(dtype)
    for block in (np.eye(1), mixed(np.diag([1.0, 2, 3])), plane_turn(1)):
        with pytest.warns(RuntimeWarning):
            result = function(sl.block_diag(spared, (huge * block).astype(dtype)))
        assert not np.isfinite(result[3:, 3:]).all()
        assert_allclose(result[:3, :3], function(spared), rtol=500 * np.finfo(dtype).eps)


@pytest.mark.parametrize("dtype", "fd")
def test_result_that_just_fits(dtype):
    largest, rtol = float(np.finfo(dtype).max), 3000 * np.finfo(dtype).eps
    mean = np.full((4, 4), 0.25)  # a projector, so f(c mean) = f(c) mean + f(0) (I - mean)
    exponent = np.log(largest) + np.log(3)
    assert_allclose(ns.normal_expm((exponent * mean).astype(dtype)) / largest, 0.75, rtol=rtol)
    base = largest**0.4 * 3**0.4
    assert_allclose(power((base * mean).astype(dtype), 2.5) / largest, 0.75, rtol=rtol)


def test_block_that_is_not_finite_or_not_normal():
    with pytest.raises(ValueError, match="not finite"):
        ns.normal_schur(shuffled(rotation(3), np.nan))
    with pytest.raises(ns.NonNormalError):
        ns.normal_schur(shuffled(rotation(3), np.tri(2)), nonnormal="raise")
    w = ns.normal_eigvals(shuffled(rotation(2), np.array([[1, 1], [0.5, 1.5]]) * 1e-30))
    assert_allclose(w[2:], [0.5e-30, 2e-30], rtol=1e-14)
