"""Every function and derivative on nearly normal input, beside references in 90 digits."""

import warnings

import mpmath
import numpy as np
import pytest
import scipy.linalg as sl
from exact import Exact, relative_error
from matrices import mixed, plane_turn, rotation
from numpy.testing import assert_allclose, assert_array_equal

import nrmschur as ns

STRICT = {"nonnormal": "raise"}
QUARTER = np.array([[0.0, -1], [1, 0]])

# For each: ours, SciPy's, the scalar function, and whether it is a derivative.
OF_GENERATORS = {
    "expm": (ns.normal_expm, sl.expm, mpmath.exp, False),
    "expm_frechet": (ns.normal_expm_frechet, sl.expm, mpmath.exp, True),
}
OFF_THE_CUT = {
    "logm": (ns.normal_logm, sl.logm, mpmath.log, False),
    "logm_frechet": (ns.normal_logm_frechet, sl.logm, mpmath.log, True),
    "sqrtm": (ns.normal_sqrtm, sl.sqrtm, mpmath.sqrt, False),
    "power": (
        lambda a, **options: ns.normal_fractional_matrix_power(a, -0.75, **options),
        lambda a: sl.fractional_matrix_power(a, -0.75),
        lambda w: w**-0.75,
        False,
    ),
    "funm": (
        lambda a, **options: ns.normal_funm(a, lambda w: w ** (1 / 3), **options),
        lambda a: sl.funm(a, lambda w: w ** (1 / 3), disp=False)[0],
        mpmath.cbrt,
        False,
    ),
}


def draw(seed, is_generator):
    """A matrix with a random norm, spread of eigenvalues, grading and drift; and that drift."""
    rng = np.random.default_rng(seed)
    dtype = np.dtype("fdFD"[seed % 4])
    n, eps, digits = rng.integers(2, 6), np.finfo(dtype).eps, np.finfo(dtype).precision - 1
    spread = 10 ** (rng.choice([0, 1]) * rng.uniform(0, digits) * rng.random(n))
    angles = rng.choice(rng.uniform(-2.5, 2.5, 3), n) * rng.choice([0, 1e-4, 1])
    if is_generator:
        values = 1j * angles * spread if rng.random() < 0.5 else 1j * angles - spread + 1.5
        values *= rng.choice([1e-5, 1, 1])
    else:
        values = np.exp(1j * angles) * spread * rng.choice([1, 1, 10 ** rng.uniform(-12, 12)])
    values = values[np.argsort(-abs(values))]
    if dtype.kind == "c":
        t, generator = np.diag(values), rng.standard_normal((n, 2 * n)).view(complex)
    else:
        turns = [w.real * np.eye(2) + w.imag * QUARTER for w in values[: n - 1 : 2]]
        t = sl.block_diag(*turns, np.eye(n % 2) * abs(values[-1]) * (-1) ** is_generator)
        t = t if angles.any() else np.diag(values.real)
        generator = rng.standard_normal((n, n))
    # A basis that mixes two vectors only as far as their sizes allow gives a graded matrix.
    sizes = np.linalg.norm(t, axis=0) + 1e-30
    mixing = (np.minimum.outer(sizes, sizes) / np.maximum.outer(sizes, sizes)) ** rng.choice([0, 1])
    generator = generator * mixing * rng.choice([0, 1, 1])
    q = sl.expm(generator - generator.conj().T)[rng.permutation(n)]
    q = np.linalg.qr(q).Q
    drift = rng.choice([0, 0, 10, 100, 600])
    noise = rng.standard_normal((n, n)) * (np.tri(n, k=-1) if rng.random() < 0.5 else 1)
    t = t + noise * (drift * eps * np.linalg.norm(t) / np.linalg.norm(noise))
    return (q @ t @ q.conj().T).astype(dtype), drift


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.parametrize("functions", [OF_GENERATORS, OFF_THE_CUT], ids=["exp", "log"])
def test_as_accurate_as_scipy_or_as_rounding_allows(functions, seed):
    a, drift = draw(seed, functions is OF_GENERATORS)
    rng, n, eps = np.random.default_rng(seed), len(a), np.finfo(a.dtype).eps
    e = rng.standard_normal((n, n)).astype(a.dtype)
    exact = Exact(a)
    rounded = [Exact(a.astype(complex) * (1 + eps * rng.uniform(-2, 2, a.shape))) for _ in range(2)]
    if functions is OFF_THE_CUT and (abs(np.angle(exact.values)) > 3).any():
        return  # drift has carried a small eigenvalue onto the cut, where the branches differ
    for name, (ours, theirs, scalar, is_derivative) in functions.items():
        # Without drift the matrix is normal to rounding, and must not fall back.
        options = {"nonnormal": "fallback" if drift else "raise"}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if is_derivative:
                result = ours(a, e, **options)[1]
                scipys = theirs(np.block([[a, e], [0 * a, a]]))[:n, n:]
                expected, *others = (x.derivative(scalar, e) for x in (exact, *rounded))
            else:
                result, scipys = ours(a, **options), theirs(a)
                expected, *others = (x.apply(scalar) for x in (exact, *rounded))
        if abs(expected).max() < np.finfo(a.dtype).tiny ** 0.5:
            continue
        errors = [relative_error(x, expected) for x in (scipys, *others)]
        assert relative_error(result, expected) <= 50 * np.nanmax([*errors, 4 * eps]), name


@pytest.mark.parametrize("functions", [OF_GENERATORS, OFF_THE_CUT], ids=["exp", "log"])
def test_the_three_outcomes(functions):
    normal, e = 3 * rotation(4, 1), np.random.default_rng(0).standard_normal((4, 4))
    stiff = np.diag([-1e13 if functions is OF_GENERATORS else 1e13, 1, 1.5, 2]) + np.eye(4, k=1) / 2
    for name, (ours, _, scalar, is_derivative) in functions.items():
        arguments = (e,) * is_derivative
        # Rounding errors are dropped, as a `tol` that is no larger drops them.
        assert_array_equal(ours(normal, *arguments, **STRICT), ours(normal, *arguments, tol=6e-16))

        drifted = normal + 1e-13 * e.T**3 / 3
        result, exact = ours(drifted, *arguments, **STRICT), Exact(drifted)
        expected = exact.derivative(scalar, e) if is_derivative else exact.apply(scalar)
        assert relative_error(result[1] if is_derivative else result, expected) < 4e-15, name

        with warnings.catch_warnings(record=True) as caught:  # SciPy may add its own
            warnings.simplefilter("always")
            ours([normal, mixed(stiff)], *arguments)
        assert caught[0].category is ns.NonNormalWarning
        assert "index 1 is not normal in a part" in str(caught[0].message)
        with pytest.raises(ns.NonNormalError):
            ours(mixed(stiff), *arguments, **STRICT)
        ours(mixed(stiff), *arguments, tol=1e-12, **STRICT)


@pytest.mark.parametrize(("rate", "dtype"), [(1e4, "f"), (1e13, "d")])
@pytest.mark.filterwarnings("ignore:overflow encountered in matmul")  # inside SciPy 1.13
def test_stiff_chain_is_absorbed(rate, dtype):
    a = np.array([[-rate, rate, 0], [rate, -rate - 1, 1], [0, 0, 0]], dtype)
    result = ns.normal_expm(a, nonnormal="fallback")
    assert_allclose(result[:, 2], [1 - np.exp(-0.5)] * 2 + [1], rtol=1e-2)


def test_funm_corrects_between_equal_eigenvalues():
    a = np.array([[1, 1e-13], [0, 1]])
    assert_allclose(ns.normal_funm(a, np.sin, **STRICT)[0, 1], np.cos(1) * 1e-13, rtol=1e-6)


def path_laplacian(n):
    a = np.eye(n, k=1) + np.eye(n, k=-1)
    return a - np.diag(a.sum(axis=1))


@pytest.fixture(scope="module")
def exact_path():
    return Exact(path_laplacian(24))


@pytest.mark.parametrize("time", [0.01, 0.3, 1, 20])
@pytest.mark.parametrize("phase", [1, 1j, np.exp(0.7j)])
def test_small_entries_of_an_exponential(time, phase, exact_path):
    a = path_laplacian(24) * time * phase
    exact = exact_path.apply(lambda w: mpmath.exp(w * time * complex(phase)))
    ours, theirs = (abs(x / exact - 1) for x in (ns.normal_expm(a, **STRICT), sl.expm(a)))
    assert (ours <= np.maximum(10 * theirs, 2e-13)).all()


@pytest.mark.parametrize("dtype", "fd")
@pytest.mark.parametrize("time", [1e-3, 0.24, 1, 300])
def test_exponential_of_a_generator_has_no_negative_entry(time, dtype):
    directed_cycle = np.roll(np.eye(90), 1, axis=0) - np.eye(90)
    for a in (path_laplacian(90), directed_cycle):
        assert ns.normal_expm((a * time).astype(dtype), **STRICT).min() >= 0


@pytest.mark.parametrize("level", [-5, 40j, 3 + 3j])
def test_weak_coupling_of_equal_levels(level):
    coupling = 1e-13 * level / abs(level)
    result = ns.normal_expm([[level, coupling], [coupling, level]], **STRICT)
    assert_allclose(result[0, 1], np.exp(level) * coupling, rtol=1e-13)


def test_slow_rate_beside_a_fast_one():
    assert_allclose(ns.normal_expm([[-1e17, 1], [1, -1]], **STRICT)[1, 1], np.exp(-1), rtol=1e-14)


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("norm", [0.5, 30, 1e8, 1e30])
def test_sparse_skew_matrix_has_a_unitary_exponential(norm, dtype):
    a = (np.eye(25, k=1) - np.eye(25, k=-1) + 1j * np.diag(np.arange(25) / 25)) * norm
    u = ns.normal_expm((a if dtype in "FD" else a.real).astype(dtype), **STRICT)
    assert relative_error(u.conj().T @ u, np.eye(25)) < 25 * np.finfo(dtype).eps


def test_large_angle_in_a_block_keeps_its_digits():
    result = ns.normal_expm(sl.block_diag(1e9 * QUARTER, 0))
    assert_array_equal(result, sl.block_diag(plane_turn(1e9), 1))


@pytest.mark.parametrize("name", OFF_THE_CUT)
def test_minor_part_of_a_matrix_that_is_normal_to_rounding_gets_the_general_algorithm(name):
    ours, _, scalar, is_derivative = OFF_THE_CUT[name]
    # A derivative goes to SciPy as a whole, which keeps the part only in a triangular matrix.
    a = np.array([[2, 1, 0.1], [0.1, 3, 0.1], [0.1, 0.1, 1e17]])
    a = np.triu(a) if is_derivative else a
    if is_derivative:
        result, expected = ours(a, np.eye(3), **STRICT)[1], np.linalg.inv(a)
    else:
        result, expected = ours(a, **STRICT), Exact(a).apply(scalar)
    assert_allclose(result[:2, :2], expected[:2, :2], rtol=1e-12)
