"""The arguments and output formats of normal_schur, normal_eig and normal_eigvals."""

import numpy as np
import pytest
import scipy.linalg
from matrices import check_structure, complex_normal, errors, real_normal, rotation
from numpy.testing import assert_allclose, assert_array_equal

from nrmschur import normal_eig, normal_eigvals, normal_schur

A = real_normal([2 + 2j, -0.3 + 0.5j, -4 + 0.1j], [-2, 0.5, 3])


@pytest.mark.parametrize("output", ["complex", "c"])
def test_complex_form_of_a_real_matrix(output):
    t, z = normal_schur(A, output)
    check_structure(t)
    w = np.diag(t)
    assert_array_equal(w[:6:2], w[1:6:2].conj())
    assert_array_equal(z[:, :6:2], z[:, 1:6:2].conj())
    assert (w[:6:2].imag > 0).all()
    assert errors(A, t, z).max() < 40


@pytest.mark.parametrize("output", ["real", "complex"])
@pytest.mark.parametrize(
    "sort",
    ["lhp", "rhp", "iuc", "ouc", lambda x: x.real > 1, lambda x, y=0: (x + 1j * y).imag < -0.2],
)
def test_sort_selects_what_scipy_selects(sort, output):
    t, z, sdim = normal_schur(A, output, sort=sort)
    reference, _, expected = scipy.linalg.schur(A, output, sort=sort)
    assert (sdim, type(sdim)) == (expected, int)
    assert_allclose(np.poly(t[:sdim, :sdim]), np.poly(reference[:sdim, :sdim]), atol=1e-12)
    assert errors(A, t, z).max() < 40


def test_sort_on_a_stack():
    t, z, sdim = normal_schur([A, -A], sort="lhp")
    assert_array_equal(sdim, [5, 4])
    assert_allclose(z @ t @ z.mT, [A, -A], atol=1e-13)


@pytest.mark.parametrize("a", [A, complex_normal([1j, 1j, 2, -1])])
def test_left_and_right_vectors(a):
    w, left, right = normal_eig(a, left=True)
    assert_allclose(a @ right, right * w, atol=1e-13)
    assert_allclose(a.conj().T @ left, left * w.conj(), atol=1e-13)
    assert not np.shares_memory(left, right)
    assert_array_equal(normal_eig(a, left=True, right=False)[1], left)
    assert_array_equal(normal_eig(a, right=False), w)
    assert_array_equal(normal_eigvals(a), w)


@pytest.mark.parametrize("a", [A, [A, A]])
def test_homogeneous_eigenvalues(a):
    w, plain = normal_eigvals(a, homogeneous_eigvals=True), normal_eigvals(a)
    assert_array_equal(w, np.stack([plain, np.ones(plain.shape)], axis=-2), strict=True)


def test_compatibility_arguments_change_nothing():
    a = A.copy()
    assert_array_equal(normal_schur(a, "r", 1, True, None, False), normal_schur(A))
    assert_array_equal(a, A)


@pytest.mark.parametrize("n", [3, 10, 60])
def test_stack_members_equal_single_calls(n):
    stack = rotation(n, size=60).reshape(3, 20, n, n)
    t, z = normal_schur(stack)
    for index in np.ndindex(3, 20):
        assert_array_equal((t[index], z[index]), normal_schur(stack[index]))


@pytest.mark.parametrize(
    "options",
    [
        {"output": "quasi"},
        {"sort": "up"},
        {"sort": 1},
        {"which": "XX"},
        {"nonnormal": "ignore"},
        {"method": "qr"},
        {"tol": -1},
        {"tol": np.nan},
        {"tol": "small"},
        {"k": 0},
        {"k": 10},
        {"k": 1.5},
    ],
)
def test_bad_option_is_named(options):
    with pytest.raises(ValueError, match=f"`{next(iter(options))}`"):
        normal_schur(A, **options)
