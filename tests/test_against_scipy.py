"""Every matrix function and the eigenvalues are as close to the exact answer as SciPy's are."""

import warnings

import mpmath
import numpy as np
import pytest
import scipy.linalg as sl
from exact import Exact, relative_error
from matrices import complex_normal, real_normal
from scipy.optimize import linear_sum_assignment

import nrmschur as ns

SEEDS = range(6)
DTYPES = [np.dtype(code) for code in "fdFD"]
OPTIONS = {"nonnormal": "raise"}
PRINCIPAL = {"branch": "principal", **OPTIONS}


def power(t):
    return (
        lambda a: ns.normal_fractional_matrix_power(a, t, **PRINCIPAL),
        lambda a: sl.fractional_matrix_power(a, t),
        lambda w: mpmath.power(w, t),
    )


FUNCTIONS = {
    "log": (lambda a: ns.normal_logm(a, **PRINCIPAL), sl.logm, mpmath.log),
    "root": (lambda a: ns.normal_sqrtm(a, **PRINCIPAL), sl.sqrtm, mpmath.sqrt),
    "funm": (
        lambda a: ns.normal_funm(a, np.log1p, **OPTIONS),
        lambda a: sl.funm(a, np.log1p, disp=False)[0],
        lambda w: mpmath.log(1 + w),
    ),
    **{f"power {t}": power(t) for t in (-1, -0.5, 0.3, 2.5, 3)},
}


def noise(rng, shape, dtype):
    x = rng.standard_normal(shape)
    return x + 1j * rng.standard_normal(shape) if dtype.kind == "c" else x


def digits(dtype):
    return -np.log10(np.finfo(dtype).eps)


def with_values(rng, n, dtype, values):
    """`values` maps a count to that many eigenvalues."""
    seed = int(rng.integers(2**31))
    if dtype.kind == "c":
        return complex_normal(values(n), seed)
    return real_normal(values(n // 2), [1] * (n % 2), seed)


def rotated(rng, n, dtype):
    return with_values(rng, n, dtype, lambda m: np.exp(1j * rng.uniform(-2, 2, m)))


def shuffled(rng, a):
    order = rng.permutation(len(a))
    return a[np.ix_(order, order)]


def graded(rng, n, dtype):
    x = noise(rng, (n, 3 * n), dtype) * 10 ** rng.uniform(-digits(dtype) * 0.6, 0, (n, 1))
    a = x @ x.conj().T
    return (a + a.conj().T) / 2


def graded_to_rounding(rng, n, dtype):
    x, d = noise(rng, (n, 3 * n), dtype), 10 ** rng.uniform(-digits(dtype) * 0.4, 0, n)
    return (d[:, None].astype(dtype) * (x @ x.conj().T).astype(dtype)) * d.astype(dtype)


def graded_skew(rng, n, dtype):
    n += n % 2
    x, d = noise(rng, (n, n), dtype), 10 ** rng.uniform(-digits(dtype) * 0.3, 0, n)
    return (x - x.conj().T) * np.outer(d, d)


def near_identity(rng, n, dtype):
    x = noise(rng, (n, n), dtype) * 10 ** rng.uniform(-digits(dtype) * 0.7, -2)
    return sl.expm(x + rng.choice([-1, 1]) * x.conj().T)


def drifted_near_identity(rng, n, dtype):
    drift = noise(rng, (n, n), dtype) * 100 * np.finfo(dtype).eps / n**0.5
    return near_identity(rng, n, dtype) + drift


def rigid_motion(rng, n, dtype):
    x = noise(rng, (n, n), dtype) * 10 ** rng.uniform(-digits(dtype) * 0.6, -0.5)
    twist = x - x.conj().T
    twist[-1], twist[:-1, -1] = 0, noise(rng, n - 1, dtype) * 150 * np.finfo(dtype).eps
    motion = sl.expm(twist)
    motion[-1] = np.eye(n)[-1]
    return motion


def shear(rng, n, dtype):
    size = np.finfo(dtype).eps * 10 ** rng.uniform(-3, 2.3)
    return np.eye(n) + np.triu(noise(rng, (n, n), dtype), 1) * size / n**0.5


def reducible(rng, n, dtype):
    scale = 10 ** rng.uniform(1, digits(dtype) * 1.2)
    return shuffled(rng, sl.block_diag(scale * rotated(rng, 2, dtype), rotated(rng, n, dtype)))


def beside_a_huge_entry(rng, n, dtype):
    block = np.diag(rng.uniform(1, 3, n)) + np.triu(noise(rng, (n, n), dtype), 1) / n
    return shuffled(rng, sl.block_diag(10 ** (digits(dtype) * rng.uniform(0.95, 1.3)), block))


def near_the_cut(rng, n, dtype):
    def values(m):
        gaps = 10 ** rng.uniform(3 - digits(dtype), -1, m) * rng.choice([-1, 1], m)
        return rng.uniform(1.5, 3, m) * np.exp(1j * (np.pi - gaps))

    return with_values(rng, n, dtype, values)


def ill_conditioned(rng, n, dtype):
    a = with_values(rng, n, dtype, lambda m: np.geomspace(1, 100 * np.finfo(dtype).eps, m))
    return (a + a.conj().T) / 2


FAMILIES = [
    graded,
    graded_to_rounding,
    graded_skew,
    near_identity,
    drifted_near_identity,
    rigid_motion,
    shear,
    reducible,
    beside_a_huge_entry,
    near_the_cut,
    ill_conditioned,
]
# The last bit of an entry decides many digits of these answers. SciPy is exact on some of order 2
# all the same, so ours may also be as far off as the exact answer for other last bits.
ILL_POSED = [near_the_cut, ill_conditioned]


def rounded_again(a):
    signs = np.random.default_rng(0).choice([-1, 1], a.shape)
    return a * (1 + signs * float(np.finfo(a.dtype).eps))


def quietly(function, a):
    with warnings.catch_warnings(action="ignore"):
        return function(a)


def eigenvalue_error(w, exact):
    errors = np.abs(w[:, None] - exact) / np.abs(exact)
    return errors[linear_sum_assignment(errors)].max()


def check_no_worse(errors, dtype, label):
    """Either error is a matter of luck within a factor, so the typical ratio is held tighter."""
    ours, *others = np.transpose(errors)
    ratios = ours / np.fmax(np.fmax.reduce(others), 8 * np.finfo(dtype).eps)
    assert np.median(ratios) <= 3, (label, ratios)
    assert ratios.max() <= 30, (label, ratios)


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
@pytest.mark.parametrize("family", FAMILIES)
def test_as_accurate_as_scipy(family, dtype):
    errors = {name: [] for name in (*FUNCTIONS, "eigenvalues")}
    for seed in SEEDS:
        a = family(np.random.default_rng(seed), 2 + seed % 5, dtype).astype(dtype)
        exact = Exact(a)
        rounded = Exact(rounded_again(a)) if family in ILL_POSED else None
        for name, (ours, theirs, scalar) in FUNCTIONS.items():
            results = quietly(ours, a), quietly(theirs, a)
            # SciPy returns some results in double precision, which cannot be asked of ours.
            assert results[0].real.dtype == a.real.dtype
            results += () if rounded is None else (rounded.apply(scalar),)
            errors[name].append([relative_error(x, exact.apply(scalar)) for x in results])
        values = ns.normal_eigvals(a, **OPTIONS), sl.eigvals(a)
        values += () if rounded is None else (rounded.values,)
        errors["eigenvalues"].append([eigenvalue_error(w, exact.values) for w in values])
    # Drift within tol moves close eigenvalues by as much, and a diagonal T cannot hold that.
    if family is drifted_near_identity:
        assert np.max(errors.pop("eigenvalues")) < 1000 * np.finfo(dtype).eps
    for name, pairs in errors.items():
        check_no_worse(pairs, dtype, name)


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_large_graded_covariance(dtype):
    """Beyond order 25, LAPACK's divide and conquer alone loses the small eigenvalues."""
    a = graded(np.random.default_rng(0), 28, dtype).astype(dtype)
    exact, limit = Exact(a), 300 * np.finfo(dtype).eps
    assert eigenvalue_error(ns.normal_eigvals(a, **OPTIONS), exact.values) < limit
    for name in ("log", "root", "power -0.5"):
        ours, _, scalar = FUNCTIONS[name]
        assert relative_error(ours(a), exact.apply(scalar)) < limit


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
@pytest.mark.parametrize("decades", [0, 2])
def test_low_rank_roots_are_real_and_accurate(dtype, decades):
    """SciPy's roots lose half of their digits here, so ours are held to the ideal root."""
    rng = np.random.default_rng(0)
    for n in (2, 3, 4, 7, 30, 120):
        for _ in range(100 if n < 10 else 3):
            y = noise(rng, (n, rng.integers(1, n // 2 + 1)), dtype)
            y = (y * 10 ** rng.uniform(-decades, 0, (n, 1))).astype(dtype)
            u, s, _ = np.linalg.svd(y.astype(np.promote_types(dtype, float)), full_matrices=False)
            root = ns.normal_sqrtm(y @ y.conj().T, **OPTIONS)
            assert root.dtype == dtype
            limit = 50 * np.finfo(dtype).eps * s[0] / s[-1]
            assert relative_error(root, (u * s) @ u.conj().T) < limit
