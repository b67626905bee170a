"""Every form of input, for every function that takes a dense matrix."""

import warnings
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import scipy.sparse
from matrices import SCIPY, check_schur, complex_normal, difference, rotation
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import nrmschur as ns

FUNCTIONS = [
    ns.normal_schur,
    partial(ns.normal_schur, output="complex"),
    ns.normal_eig,
    ns.normal_eigvals,
    ns.normal_expm,
    ns.normal_logm,
    ns.normal_sqrtm,
    lambda a, **options: ns.normal_expm_frechet(a, a, **options),
    lambda a, **options: ns.normal_logm_frechet(a, a, **options),
    partial(ns.normal_fractional_matrix_power, t=0.3),
    partial(ns.normal_funm, func=np.exp),
]
each_function = pytest.mark.parametrize("function", FUNCTIONS)
CYCLE = np.roll(np.eye(5), 1, axis=0)


def outputs(result):
    return result if isinstance(result, tuple) else (result,)


def forms(a, folder):
    read_only = a.copy()
    read_only.flags.writeable = False
    unaligned = np.zeros(a.nbytes + 1, np.uint8)[1:].view(a.dtype).reshape(a.shape)
    unaligned[:] = a
    np.save(folder / "a.npy", a)
    with warnings.catch_warnings(action="ignore", category=PendingDeprecationWarning):
        matrix = np.matrix(a)
    return [
        a.tolist(),
        matrix,
        np.asfortranarray(a),
        np.kron(a, np.ones((2, 3)))[::2, ::3],
        a[::-1, ::-1].copy()[::-1, ::-1],
        read_only,
        unaligned,
        a.astype(a.dtype.newbyteorder()),
        a.astype(np.promote_types(a.dtype, np.longdouble)),
        a.astype(object),
        np.load(folder / "a.npy", mmap_mode="r"),
    ]


@each_function
@pytest.mark.parametrize("a", [rotation(7), complex_normal([1, 1j, -2, 3j])])
def test_array_forms_give_the_same_bits_and_stay_unchanged(function, a, tmp_path):
    expected = outputs(function(a))
    for form in forms(a, tmp_path):
        for x, reference in zip(outputs(function(form)), expected, strict=True):
            assert_array_equal(x, reference, strict=True)
            assert type(x) is np.ndarray
            assert x.flags.writeable
            assert not np.shares_memory(x, form)
        assert_array_equal(form, a)


@each_function
@pytest.mark.parametrize("dtype", [bool, "i1", "u2", "i8", "e", "f", "d", "F", "D"])
def test_only_single_precision_gives_single_precision(function, dtype):
    for x in outputs(function(CYCLE.astype(dtype))):
        assert x.real.dtype == ("f" if dtype in ("e", "f", "F") else "d")


@each_function
@pytest.mark.parametrize("shape", [(0, 0), (0, 3, 3), (2, 0, 0), (2, 0, 4, 4)])
def test_empty_input(function, shape):
    for x in outputs(function(np.zeros(shape, "f"))):
        assert x.shape in (shape, shape[:-1])
        assert x.real.dtype == "f"


@each_function
@pytest.mark.parametrize("a", [1.0, [1.0, 2.0], np.ones((2, 3)), np.ones((2, 2, 3))])
def test_non_square_input(function, a):
    of_number = {ns.normal_expm: np.exp, ns.normal_sqrtm: np.sqrt}  # as in SciPy
    if function in of_number and np.isscalar(a):
        assert_allclose(function(4 * a), [[of_number[function](4 * a)]], rtol=1e-15, strict=True)
        return
    with pytest.raises(ValueError, match="square"):
        function(a)


@each_function
@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(1, -np.inf)])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_non_finite_input(function, bad, form):
    with pytest.raises(ValueError, match="infs or NaNs"):
        function(form(np.diag([1, bad, 2])))


def test_non_finite_member_is_named_even_without_check_finite():
    stack = np.array([CYCLE] * 6).reshape(2, 3, 5, 5)
    stack[1, 2, 0, 0] = np.nan
    with pytest.raises(ValueError, match=r"index \(1, 2\)"):
        ns.normal_schur(stack, check_finite=False)


@pytest.mark.parametrize(
    ("a", "cause"),
    [
        ([["a", "b"], ["c", "d"]], "numbers"),
        (np.ma.masked_equal(np.eye(2), 0), "Masked"),
        (np.array([[1, None], [0, 1]]), r"None at index \(0, 1\)"),
        (np.array([["1", 0], [0, 1]], object), "numbers"),
    ],
)
def test_input_that_is_not_numbers(a, cause):
    with pytest.raises(ValueError, match=cause):
        ns.normal_schur(a)


@each_function
def test_size_limit_points_to_k(function):
    n = 46001
    for a in (np.broadcast_to(np.int8(1), (n, n)), aslinearoperator(scipy.sparse.eye_array(n))):
        with pytest.raises(ValueError, match="k="):
            function(a)


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e-40, 1e40, 1e160, 1e300])
@pytest.mark.parametrize("n", [2, 3, 20])
def test_extreme_scales(scale, n):
    a = rotation(n)
    check_schur(a * scale)
    check_schur(a * 1j * scale)
    check_schur(scipy.sparse.csr_array(a * scale))
    assert_allclose(ns.normal_sqrtm(a * scale) / scale**0.5, ns.normal_sqrtm(a), atol=1e-13)


def test_exact_numbers():
    a = [[Fraction(3, 5), Fraction(-4, 5)], [Fraction(4, 5), Fraction(3, 5)]]
    expected = ns.normal_sqrtm(np.array(a, float))
    assert_array_equal(ns.normal_fractional_matrix_power(a, Fraction(1, 2)), expected)
    assert_allclose(ns.rotation_mean([a, np.eye(2)], [Fraction(1, 2)] * 2).x, expected)


@each_function
def test_zero_tol_means_full_precision(function):
    a = rotation(20)
    for x, reference in zip(outputs(function(a, tol=0)), outputs(function(a)), strict=True):
        assert_array_equal(x, reference)


@pytest.mark.skipif(SCIPY < (1, 18), reason="this SciPy has none")
@each_function
def test_stack_of_operators(function):
    stack = rotation(4, size=6).reshape(2, 3, 4, 4)
    results = outputs(function(aslinearoperator(stack)))
    for x, reference in zip(results, outputs(function(stack)), strict=True):
        assert_array_equal(x, reference)


def test_global_random_state_is_untouched():
    before = np.random.get_state()  # noqa: NPY002
    ns.normal_schur(scipy.sparse.csr_array(rotation(40)))
    ns.normal_eigs(scipy.sparse.diags_array(np.arange(200.0)), 2, sigma=0.3)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize("form", [scipy.sparse.csr_array, scipy.sparse.csc_array])
def test_sparse_matrix_with_64_bit_indices(form):
    """With an empty diagonal, a shift of zero reaches SciPy's search for a matching."""
    narrow, wide = form(abs(difference(200))), form(abs(difference(200)))
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    nearest = 2 * np.sin(np.pi / 402)
    for function in ns.normal_eigs, ns.normal_eigsh:
        for options in {"sigma": 0}, {"which": "SM"}:
            w = function(wide, 2, nonnormal="raise", **options)[0]
            assert_allclose(np.sort(w), [-nearest, nearest], rtol=1e-12)
    options = {"method": "lanczos", "nonnormal": "raise"}
    assert_array_equal(ns.normal_schur(wide, **options), ns.normal_schur(narrow, **options))
    assert wide.indices.dtype == wide.indptr.dtype == np.int64
