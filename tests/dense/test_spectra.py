"""The accuracy promise on every kind of spectrum."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import (
    GAPS,
    SHAPES,
    TESTS,
    check_schur,
    complex_normal,
    errors,
    mixed,
    plane_turn,
    real_normal,
    retries,
    rotation,
    shaped,
    torus,
)
from numpy.testing import assert_allclose, assert_array_equal
from thread_limits import limited_to

from nrmschur import normal_eig, normal_eigvals
from nrmschur._dense.driver import Retry


@pytest.mark.parametrize("dtype", "dfDF")
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_at_every_decade_of_gap(shape, dtype):
    for n in (4, 11, 48):
        for gap in GAPS:
            a = shaped(shape, n, gap, dtype)
            check_schur(a)
            assert not retries(a) & Retry.QR_ITERATION, (n, gap)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_beyond_the_band(shape):
    for gap, dtype in ((0, "d"), (1e-13, "d"), (1e-8, "d"), (1e-4, "f"), (1e-9, "D")):
        check_schur(shaped(shape, 230, gap, dtype))


@settings(max_examples=400)
@given(
    shape=st.sampled_from(list(SHAPES)),
    n=st.integers(1, 70),
    gap=st.floats(-17, 0),
    dtype=st.sampled_from("dfDF"),
    scale=st.floats(-1, 1),
    seed=st.integers(0, 2**31),
)
def test_any_spectrum_size_type_and_scale(shape, n, gap, dtype, scale, seed):
    factor = 10.0 ** (scale * (290 if dtype in "dD" else 25))
    check_schur((shaped(shape, n, 10.0**gap, dtype.replace("f", "d"), seed) * factor).astype(dtype))


@pytest.mark.parametrize("n", [*range(1, 36), 63, 64, 65, 127, 128, 201, 202, 203, 257])
def test_every_remainder_of_the_block_sizes(n):
    check_schur(rotation(n) if n > 1 else np.ones((1, 1)))


@pytest.mark.parametrize("n", [37, 150, 760])
@pytest.mark.parametrize("dtype", "df")
def test_kernel_variants(variant, n, dtype):
    a = np.random.default_rng(n).standard_normal((n, n)).astype(dtype)
    check_schur(a - a.T)
    check_schur(rotation(n % 100).astype(dtype))


@pytest.mark.parametrize(("n", "dtype", "threads"), [(1459, "d", 1), (2051, "f", 2)])
def test_kernel_variants_beyond_the_cache(variant, n, dtype, threads):
    a = np.random.default_rng(n).standard_normal((n, n)).astype(dtype)
    a[:, 3] = a[3] = 0  # a column that needs no reflector
    with limited_to(threads):
        check_schur(a - a.T)


def test_large_rotation_is_as_accurate_as_scipy():
    a = real_normal(np.exp(1j * np.random.default_rng(0).uniform(0, np.pi, 400)))
    assert (errors(a, *check_schur(a)) <= errors(a, *scipy.linalg.schur(a))).all()
    assert not retries(a)


def tridiagonal(off):
    return np.diag(off, -1) - np.diag(off, 1)


@pytest.mark.parametrize("dtype", "df")
def test_hard_bidiagonal_problems_need_no_second_attempt(dtype):
    rng = np.random.default_rng(0)
    hump = np.sin(np.linspace(0.1, 3, 119))
    cases = [
        np.ones(239),
        np.ones(238),  # exactly zero pivots
        rng.uniform(0.5, 1, 259),  # vectors that decay to nothing
        np.geomspace(1, 1e-8, 239),
        np.tile([1, 1e-3], 120)[:-1],  # one long chain of close values
        *(np.r_[hump, gap, hump] for gap in GAPS),  # pairs of values at every distance
    ]
    for off in cases:
        a = tridiagonal(off).astype(dtype)
        check_schur(a)
        assert not retries(a)


@pytest.mark.parametrize("stretch", [-1500, 2500])
def test_rotation_with_one_row_out_of_scale(stretch):
    """No normal matrix is nearer to it than the rotation, and the residual is hardly larger."""
    a = real_normal(np.exp(1j * np.random.default_rng(0).uniform(0, np.pi, 300)))
    a[7] *= 1 + stretch * np.finfo(float).eps
    assert errors(a, *check_schur(a))[0] < 1.15 * abs(stretch) / np.sqrt(600)
    assert not retries(a)


def structured(n, rng):
    permutation = np.eye(n)[rng.permutation(n)]
    u = rng.standard_normal((n, 2))
    off = 10.0 ** -rng.integers(0, 20, n - 1) * rng.integers(0, 3, n - 1)
    yield permutation
    yield permutation * rng.choice([-1, 1], n)
    yield permutation * 1j ** rng.integers(0, 4, n)
    yield np.kron(rotation(4), rotation(n // 3))
    yield np.kron(np.eye(3), rotation(n // 3))
    yield torus(n // 3, 4)[0].toarray()
    yield scipy.linalg.circulant(rng.integers(-1, 2, n) * 1.0)
    yield np.outer(*u.T) - np.outer(*u.T[::-1])
    yield tridiagonal(off)
    yield mixed(np.diag(rng.choice([-1.0, 1.0], n)))
    yield real_normal([1j, 2 + 1j], rng.standard_normal(n))
    yield np.fft.fft(np.eye(n), norm="ortho")
    yield rotation(n) + 0j
    yield np.zeros((n, n))


@pytest.mark.parametrize("n", [6, 9, 30, 97])
def test_structured_matrices(n):
    for a in structured(n, np.random.default_rng(n)):
        check_schur(a)
        assert not retries(a) & Retry.QR_ITERATION


def test_three_by_three():
    rng = np.random.default_rng(0)
    for gap in GAPS:
        for pair in (np.exp(1j * gap), -np.exp(1j * gap), 1j, gap * 1j, 0.5 + gap * 1j):
            for real in (1, -1, 0, 0.5 + gap):
                check_schur(real_normal([pair], [real], rng.integers(1000)))


def test_eigenvalues_are_the_chosen_ones():
    w = normal_eigvals(real_normal([1 + 2j, -3 + 1j, 0.5j], [4, -1, 4]))
    assert_allclose(w, [1 + 2j, 1 - 2j, -3 + 1j, -3 - 1j, 0.5j, -0.5j, -1, 4, 4], atol=1e-14)
    assert not w[6:].imag.any()


def test_skew_symmetric_and_hermitian_values_lie_exactly_on_their_axes():
    a = np.random.default_rng(0).standard_normal((20, 40)).view(complex)
    assert not normal_eigvals(a.real - a.real.T).real.any()
    assert not normal_eigvals(a - a.conj().T).real.any()
    assert not normal_eigvals(a + a.conj().T).imag.any()


def test_symmetric_to_rounding_has_real_vectors():
    for seed in range(20):
        _, v = normal_eig(mixed(np.diag([1.0, 1, 1, 2, 2, 1000]), seed) + 500 * np.eye(6))
        assert v.dtype == float


def test_degenerate_gate_has_unitary_vectors():
    gate = complex_normal(np.repeat([1, -1, 1j, np.exp(0.3j)], [20, 7, 4, 1]))
    w, v = normal_eig(gate)
    assert errors(gate, np.diag(w), v).max() < 40


def test_diagonal_input_is_read_exactly():
    values = np.array([-3, 0, 1e-300, 1, 1 + 2**-52, 1e300])
    assert_array_equal(normal_eigvals(np.diag(values[::-1])), values)


@pytest.mark.parametrize("angle", [1e-5, 1e-12, 1e-20, 1e-200])
def test_tiny_angle_keeps_its_digits(angle):
    for a in (plane_turn(angle), scipy.linalg.block_diag(1, plane_turn(angle), 1)):
        assert_allclose(normal_eigvals(a)[0].imag, np.sin(angle), rtol=1e-14)


def test_recovery_from_a_faulty_svd():
    run = subprocess.run([sys.executable, "-m", "faulty_blas"], cwd=TESTS, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
