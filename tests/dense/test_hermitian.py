"""Complex and symmetric input, and eigenvalues without vectors."""

import numpy as np
import pytest
import scipy.linalg
from matrices import (
    GAPS,
    SHAPES,
    check_schur,
    complex_normal,
    mixed,
    real_normal,
    retries,
    rotation,
    shaped,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import unitary_group
from thread_limits import limited_to

from nrmschur import normal_eig, normal_eigvals
from nrmschur._dense import shortcuts
from nrmschur._dense.driver import Retry


def hermitian(n, dtype):
    a = np.random.default_rng(n).standard_normal((n, 2 * n)).view(complex)
    a = a if np.dtype(dtype).kind == "c" else a.real
    return (a + a.conj().T).astype(dtype)


@pytest.mark.parametrize("dtype", "dfDF")
def test_kernel_variants(variant, dtype):
    for n in (17, 18, 23, 33, 101, 230):
        check_schur(hermitian(n, dtype))
        assert not retries(hermitian(n, dtype))


@pytest.mark.parametrize(
    ("n", "dtype", "threads"), [(1451, "d", 2), (1037, "D", 1), (1447, "F", 2)]
)
def test_beyond_the_cache(n, dtype, threads):
    a = hermitian(n, dtype)
    a[:, 3] = a[3] = np.eye(n)[3] * n**0.5  # a column that needs no reflector
    with limited_to(threads):
        check_schur(a)


@pytest.mark.parametrize("dtype", "df")
def test_hard_tridiagonal_problems_need_no_second_attempt(dtype):
    rng, wilkinson = np.random.default_rng(0), abs(np.arange(-10.0, 11))
    cases = [
        (np.zeros(257), np.ones(256)),
        (abs(np.arange(-150.0, 151)) + 50, np.ones(300)),
        (3 + rng.random(300), rng.random(299) * rng.integers(0, 2, 299)),
        (np.ones(300), np.geomspace(1e-20, 1, 299)),
        *((np.tile(wilkinson, 12), np.tile(np.r_[np.ones(20), gap], 12)[:-1]) for gap in GAPS),
    ]
    for diagonal, off in cases:
        a = (np.diag(diagonal) + np.diag(off, 1) + np.diag(off, -1)).astype(dtype)
        check_schur(a)
        assert not retries(a)


@pytest.mark.parametrize("dtype", "DF")
@pytest.mark.parametrize("shape", SHAPES)
def test_complex_symmetric_input_has_exactly_real_vectors(shape, dtype):
    for n in (2, 4, 8, 21, 110):
        for gap in GAPS[:: 1 if n < 100 else 3]:
            q = rotation(n)
            a = (q * SHAPES[shape](np.random.default_rng(n), n, gap)).astype(dtype) @ q.T.astype(
                dtype
            )
            z = check_schur(a)[1]
            assert z.dtype == dtype
            assert not z.imag.any(), (n, gap)


@pytest.mark.parametrize("n", [4, 12, 40])
def test_values_that_tie_along_the_first_direction_get_real_vectors(n):
    q, across = rotation(n), 1j * np.exp(1j) * np.random.default_rng(0).standard_normal(n)
    for along in (0, np.arange(n) % 2):
        assert not check_schur(q * (across + 3 * np.exp(1j) * along) @ q.T)[1].imag.any()


def test_two_qubit_gates_in_the_magic_basis():
    magic = np.array([[1, 0, 0, 1j], [0, 1j, 1, 0], [0, 1j, -1, 0], [1, 0, 0, -1j]]) / 2**0.5
    local = np.array([np.kron(*unitary_group.rvs(2, 2, seed)) for seed in range(50)])
    for gate in (np.eye(4), np.eye(4)[[0, 1, 3, 2]], np.eye(4)[[0, 2, 1, 3]]):
        u = magic.conj().T @ local @ gate @ local[::-1] @ magic
        w, v = normal_eig(u.mT @ u, nonnormal="raise")
        assert not v.imag.any()
        assert_allclose(v * w[:, None] @ v.mT, u.mT @ u, atol=1e-14)


def test_small_hermitian_block_is_not_taken_for_symmetric():
    w = normal_eigvals(scipy.linalg.block_diag(1e20, [[2, 1j], [-1j, 2]]))
    assert_allclose(w, [1, 3, 1e20], rtol=1e-15)


@pytest.mark.parametrize(("gap", "dtype"), [(1e-14, "d"), (1e-14, "D"), (1e-13, "D"), (1e-5, "F")])
def test_narrow_spectrum_with_noise(gap, dtype):
    a = shaped("blob on the axis", 300, gap, dtype)
    check_schur(a)
    assert not retries(a) & Retry.QR_ITERATION


def needs_vectors(a):
    return bool(retries(a, values_only=True) & Retry.NEEDED_VECTORS)


@pytest.mark.parametrize("n", [20, 21, 150, 301])
@pytest.mark.parametrize("dtype", "dfDF")
def test_hermitian_and_skew_values_need_no_vectors(n, dtype):
    h = hermitian(n, dtype)
    for a in (h, np.triu(h, 1) - np.tril(h, -1) + 2 * np.eye(n, dtype=dtype)):
        assert not needs_vectors(a)
        w, expected = normal_eigvals(a, nonnormal="raise"), normal_eig(a)[0]
        assert_allclose(w, expected, atol=30 * np.finfo(dtype).eps * abs(w).max(), rtol=0)
        assert_array_equal(w.imag == 0, expected.imag == 0)


@pytest.mark.parametrize("n", [37, 300, 1000])
def test_symmetric_values_alone_keep_the_accuracy_of_the_tridiagonal_form(variant, n):
    """Without the Newton step, the errors of the QR iteration grow to dozens of eps."""
    a = np.eye(n, k=1) + np.eye(n, k=-1) + np.diag(np.random.default_rng(n).uniform(-1, 1, n))
    expected = scipy.linalg.eigvalsh_tridiagonal(
        np.diag(a), np.diag(a, 1), lapack_driver="stebz", tol=1e-300
    )
    assert not needs_vectors(a)
    error = abs(normal_eigvals(a, nonnormal="raise") - expected).max()
    assert error <= 4 * np.finfo(float).eps * abs(expected).max()


def test_symmetric_values_alone_survive_zero_pivots_and_copies():
    path = np.eye(41, k=1) + np.eye(41, k=-1)  # has the eigenvalue 0, and zeros on its diagonal
    values = np.repeat([-1.0, 0, 1, 1 + 1e-15], 10)
    for a, expected in (
        (path, 2 * np.cos(np.pi * np.arange(41, 0, -1) / 42)),
        (mixed(np.diag(values)), values),
    ):
        a = (a + a.T) / 2
        assert not needs_vectors(a)
        assert_allclose(normal_eigvals(a, nonnormal="raise"), expected, atol=4e-15, rtol=0)


@pytest.fixture
def always_corrected():
    shortcuts.switch_off(shortcuts.Shortcut.UNCORRECTED_VALUES)
    yield
    shortcuts.switch_off(0)


@pytest.mark.parametrize("n", [40, 41, 300, 521])
def test_rotation_values_need_half_of_the_vectors(always_corrected, n):
    angles = np.random.default_rng(n).uniform(0.01, 3.13, n // 2)
    pairs = np.exp(1j * angles[np.argsort(-np.sin(angles))])
    a = real_normal(pairs, np.ones(n % 2))
    assert not needs_vectors(a)
    expected = np.r_[np.c_[pairs, pairs.conj()].ravel(), np.ones(n % 2)]
    assert_allclose(normal_eigvals(a, nonnormal="raise"), expected, atol=5e-15, rtol=0)


@pytest.mark.parametrize(("n", "dtype"), [(12, "F"), (20, "D"), (150, "D"), (14, "f"), (40, "d")])
def test_values_alone_need_no_correction(n, dtype):
    """The real matrices are reflections, for which half of the vectors are not enough."""
    values = np.exp(1j * np.random.default_rng(n).uniform(0, 2 * np.pi, n))
    if dtype in "DF":
        a = complex_normal(values).astype(dtype)
    else:
        pairs = values[: n // 2 - 1]
        a, values = real_normal(pairs, [1, -1]).astype(dtype), np.r_[pairs, pairs.conj(), 1, -1]
    assert not needs_vectors(a)
    distances = abs(normal_eigvals(a, nonnormal="raise")[:, None] - values)
    assert max(distances.min(0).max(), distances.min(1).max()) < 20 * np.finfo(dtype).eps


@pytest.mark.parametrize("dtype", "dfDF")
@pytest.mark.parametrize("shape", SHAPES)
def test_values_alone_on_every_spectrum(shape, dtype):
    for gap in GAPS:
        a = shaped(shape, 45, gap, dtype)
        w, expected = normal_eigvals(a, nonnormal="raise"), normal_eig(a)[0]
        distances = abs(w[:, None] - expected) / abs(w).max()
        assert max(distances.min(0).max(), distances.min(1).max()) < 45 * np.finfo(dtype).eps


def test_values_alone_see_non_normality():
    a = mixed(np.diag(np.linspace(1, 2, 40)) + 1e-9 * np.eye(40, k=1))
    matrices = [a, rotation(40) @ a / 1.5, rotation(40) + 1e-11 * np.triu(a)]
    for matrix in matrices + [np.exp(0.3j) * x for x in matrices]:
        with pytest.raises(np.linalg.LinAlgError, match="not normal"):
            normal_eigvals(matrix, nonnormal="raise")
