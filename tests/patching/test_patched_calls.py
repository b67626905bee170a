"""A patched call gives what the installed SciPy gives: values, types, warnings and errors."""

import inspect
import warnings

import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from exact import Exact
from matrices import complex_normal, difference, plane_turn, real_normal, rotation
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from scipy.sparse.linalg import aslinearoperator

import nrmschur as ns

DENSE = {  # the arguments after the matrix
    "schur": (),
    "eig": (),
    "eigvals": (),
    "logm": (),
    "sqrtm": (),
    "fractional_matrix_power": (0.3,),
    "funm": (np.exp,),
    "expm": (),
    "expm_frechet": (np.arange(25.0).reshape(5, 5),),
}
SPARSE = "eigs", "eigsh", "expm_multiply"
NORMAL = {
    "rotation": rotation(5),
    "covariance": real_normal([], [0.5, 1, 2, 3, 4]),
    "indefinite": np.diag([-2.0, 1, 2, 3, 4]),
    "unitary": complex_normal(np.exp(1j * np.arange(-2, 3))),
}
SHEAR = np.triu(np.arange(1.0, 26).reshape(5, 5)) / 10
SYMMETRIC = scipy.sparse.diags_array(
    [np.ones(199), np.arange(200.0) / 20, np.ones(199)], offsets=[-1, 0, 1], format="csr"
)
SKEW = difference(200)
VECTOR = np.cos(np.arange(200.0))


def function(name):
    return getattr(scipy.sparse.linalg if name in SPARSE else scipy.linalg, name)


def outcome(name, *args, **kwargs):
    """The result or the error, and the distinct warnings. A first patched call can repeat those
    that SciPy gives for any input, since it asks SciPy for its result types."""
    np.random.seed(0)  # noqa: NPY002 (SciPy's norm estimates draw from it)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = function(name)(*args, **kwargs)
        except Exception as error:
            result = type(error), str(error)
    return result, {(x.category, str(x.message)) for x in caught}


def types_of(result):
    if isinstance(result, np.ndarray):
        return type(result), result.dtype, result.shape
    if isinstance(result, tuple | list):
        return type(result), [types_of(x) for x in result]
    return np.isscalar(result)


def taken(name, *args, **kwargs):
    """Our result and SciPy's, which have the same types."""
    expected, _ = outcome(name, *args, **kwargs)
    with ns.patch(name) as patch:
        result = function(name)(*args, **kwargs)
    assert (patch.calls, patch.fallbacks) == ({name: 1}, {})
    assert types_of(result) == types_of(expected)
    return result, expected


def check_left_to_scipy(name, *args, is_repeatable=True, **kwargs):
    expected, expected_warnings = outcome(name, *args, **kwargs)
    with ns.patch(*DENSE, *SPARSE) as patch:
        result, caught = outcome(name, *args, **kwargs)
    assert patch.calls == patch.fallbacks == {name: 1}
    assert (types_of(result), caught) == (types_of(expected), expected_warnings)
    if is_repeatable:
        assert_equal(result, expected)


def check_dense(name, a, *args):
    result, expected = taken(name, a, *args)
    if name == "schur":
        result, expected = result[1] @ result[0] @ result[1].conj().mT, a
    elif name == "eig":
        result, expected = result[1] * result[0][..., None, :] @ result[1].conj().mT, a
    elif name == "eigvals":
        result, expected = (np.sort([x.real, x.imag]) for x in (result, expected))
    elif name == "expm" and np.ndim(a) == 2:  # SciPy's errs by 1000 eps on the covariance
        expected = Exact(np.asarray(a)).apply(mpmath.exp)
    eps = np.finfo(np.result_type(np.asarray(a).dtype, np.float32)).eps
    assert_allclose(result, expected, rtol=0, atol=100 * eps * np.abs(expected).max())


@pytest.mark.parametrize("name", [*DENSE, *SPARSE])
def test_signature_and_docstring_are_scipys(name):
    def looks():
        return inspect.signature(function(name)), function(name).__name__, function(name).__doc__

    expected = looks()
    with ns.patch(name):
        assert looks() == expected


@pytest.mark.parametrize("is_single", [False, True])
@pytest.mark.parametrize("kind", NORMAL)
@pytest.mark.parametrize("name", DENSE)
def test_normal_input_is_taken(name, kind, is_single):
    a = NORMAL[kind]
    a = a.astype("F" if a.dtype.kind == "c" else "f") if is_single else a
    check_dense(name, a, *DENSE[name])


@pytest.mark.filterwarnings("ignore:the matrix subclass")
@pytest.mark.parametrize("convert", [np.ndarray.tolist, np.asmatrix, np.array])
@pytest.mark.parametrize("name", DENSE)
def test_lists_matrices_and_integers(name, convert):
    check_dense(name, convert(np.roll(np.eye(5, dtype=int), 1, axis=0)), *DENSE[name])


def test_integers_that_scipy_takes_in_single_precision():
    check_left_to_scipy("eig", np.eye(3, dtype=np.int8))


@pytest.mark.parametrize("name", DENSE)
def test_stacks_where_scipy_has_them(name):
    stack = rotation(5, size=3)
    args = (stack.mT,) if name == "expm_frechet" else DENSE[name]
    result, _ = outcome(name, stack, *args)
    if result[0] is ValueError:
        check_left_to_scipy(name, stack, *args)
    else:
        check_dense(name, stack, *args)
    stack[1] = SHEAR
    check_left_to_scipy(name, stack, *args)


@pytest.mark.parametrize(
    ("name", "args", "kwargs"),
    [
        ("schur", ("complex", None, True, "lhp"), {}),
        ("schur", (), {"sort": lambda x, y=0: x > 0}),
        ("eig", (None, True), {}),
        ("eig", (), {"right": False, "homogeneous_eigvals": True}),
        ("eigvals", (), {"homogeneous_eigvals": True, "check_finite": False}),
        ("funm", (np.exp, False), {}),
        ("expm_frechet", (SHEAR, "blockEnlarge", False), {}),
    ],
)
def test_options(name, args, kwargs):
    result, expected = taken(name, rotation(5), *args, **kwargs)
    if name == "schur":
        assert result[2] == expected[2]


@pytest.mark.parametrize(
    "a",
    [
        SHEAR,
        np.ones((5, 4)),
        np.ones(5),
        np.full((5, 5), np.nan),
        np.eye(5, dtype=np.longdouble),
        np.ma.masked_equal(np.eye(5), 0),
        scipy.sparse.eye_array(5),
        "abc",
    ],
    ids=["shear", "oblong", "vector", "nan", "long", "masked", "sparse", "string"],
)
@pytest.mark.parametrize("name", DENSE)
def test_other_input_goes_to_scipy(name, a):
    check_left_to_scipy(name, a, *DENSE[name], is_repeatable=not scipy.sparse.issparse(a))


@pytest.mark.parametrize(
    ("name", "args", "kwargs"),
    [
        ("schur", (rotation(5), "upper"), {}),
        ("schur", (rotation(5),), {"k": 2}),
        ("eig", (rotation(5), SHEAR), {}),
        ("logm", (rotation(5), False), {}),
        ("logm", (rotation(5),), {"branch": "real"}),
        ("logm", (np.diag([0.0, 1]),), {}),
        ("sqrtm", (rotation(5),), {"blocksize": 8}),
        ("fractional_matrix_power", (np.eye(2, dtype=int), 2), {}),
        ("fractional_matrix_power", (rotation(5), [0.3, 0.4]), {}),
        ("fractional_matrix_power", (np.diag([0.0, 1]), -0.5), {}),
        ("expm", (np.diag([1e3, 1]),), {}),
        ("expm", (), {}),
        ("expm_frechet", (rotation(5), SHEAR, "lanczos"), {}),
        ("expm_frechet", (SHEAR, SHEAR.T, "blockEnlarge"), {}),  # it calls scipy.linalg.expm
    ],
)
def test_arguments_and_warnings_that_are_scipys(name, args, kwargs):
    check_left_to_scipy(name, *args, **kwargs)


def test_input_survives_our_attempt():
    a = np.asfortranarray(SHEAR.T + rotation(5))
    expected = scipy.linalg.eig(a)
    with ns.patch():
        assert_equal(scipy.linalg.eig(a, overwrite_a=True), expected)


def test_drift_is_corrected_and_tol_accepts_more():
    assert_allclose(*taken("logm", rotation(20).round(11)), rtol=0, atol=1e-13)
    rounded = rotation(20).round(5)
    check_left_to_scipy("schur", rounded)
    with ns.patch(tol=1e-4):
        assert_equal(scipy.linalg.schur(rounded), ns.normal_schur(rounded, tol=1e-4))


@pytest.mark.parametrize("name", ["logm", "sqrtm", "fractional_matrix_power"])
def test_half_turns(name):
    assert_allclose(*taken(name, -np.eye(2), *DENSE[name]), atol=1e-15)
    assert_allclose(*taken(name, real_normal([1j], [-1]), *DENSE[name]), atol=1e-14)
    check_left_to_scipy(name, plane_turn(np.pi), *DENSE[name])  # SciPy sees a pair
    with ns.patch(branch="real"):
        result = function(name)(-np.eye(2), *DENSE[name])
    assert_array_equal(result, getattr(ns, f"normal_{name}")(-np.eye(2), *DENSE[name]), strict=True)


def test_our_own_functions_warn_as_ever():
    with ns.patch() as patch:
        scipy.linalg.expm(SHEAR)
        with pytest.warns(ns.NonNormalWarning):
            ns.normal_expm(SHEAR)
    assert patch.calls == {"expm": 1}


@pytest.mark.parametrize("error", [KeyboardInterrupt, TimeoutError])
def test_an_interruption_is_not_taken_for_a_refusal(error):
    def stop(w):
        raise error

    with ns.patch() as patch, pytest.raises(error):
        scipy.linalg.funm(rotation(3), stop)
    assert not patch.fallbacks


@pytest.mark.parametrize("dtype", "fdD")
@pytest.mark.parametrize(
    ("name", "a", "options"),
    [
        ("eigs", SKEW, {"which": "LM"}),
        ("eigs", SYMMETRIC, {"sigma": 0.3}),
        ("eigsh", SYMMETRIC, {"which": "LA"}),
        ("eigsh", SYMMETRIC, {"sigma": 0.3, "M": 2 * scipy.sparse.eye_array(200, dtype="f")}),
    ],
)
def test_a_few_eigenvalues(name, a, options, dtype):
    options = {key: x.astype(dtype).tocsr() if key == "M" else x for key, x in options.items()}
    (w, _), (expected, _) = taken(name, a.astype(dtype), 4, v0=VECTOR, **options)
    parts = [np.sort([x.real, x.imag]) for x in (w, expected)]
    assert_allclose(*parts, rtol=0, atol=1000 * np.finfo(dtype).eps)


@pytest.mark.parametrize("sigma", [None, 0.3])
@pytest.mark.parametrize(("name", "which"), [("eigs", "LM"), ("eigsh", "LM"), ("eigsh", "LA")])
def test_complex_input_keeps_arpacks_order(name, which, sigma):
    """Without vectors the best value is last. With them it is usually first, as ours is."""
    a, options = (SYMMETRIC + 0.1j * SKEW).tocsc(), {"which": which, "sigma": sigma, "v0": VECTOR}
    values, expected = taken(name, a, 4, return_eigenvectors=False, **options)
    assert_allclose(values, expected, rtol=1e-12)
    (w, v), _ = taken(name, a, 4, **options)
    assert_allclose(w, expected[::-1], rtol=1e-12)
    assert_allclose(a @ v, v * w, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "a", "options"),
    [
        ("eigs", scipy.sparse.triu(SYMMETRIC), {}),
        ("eigs", SYMMETRIC, {"sigma": 3, "which": "SM", "maxiter": 1}),
        ("eigs", SKEW, {"sigma": 0.5j}),
        ("eigs", SKEW, {"M": scipy.sparse.eye_array(200, format="csc")}),
        ("eigs", SKEW, {"k": 199}),
        ("eigsh", scipy.sparse.tril(SYMMETRIC), {}),
        ("eigsh", SYMMETRIC.toarray(), {"k": 200}),
        ("eigsh", SYMMETRIC, {"sigma": 0.3, "mode": "cayley"}),
        ("eigsh", SYMMETRIC.astype(complex), {"which": "BE"}),
        ("eigsh", SYMMETRIC, {"which": "LR"}),
        ("eigsh", SYMMETRIC, {"which": "SA", "maxiter": 1, "ncv": 8}),
        ("expm_multiply", scipy.sparse.triu(SYMMETRIC / 10).tocsr(), {"B": VECTOR}),
        ("expm_multiply", SKEW + SKEW @ SKEW, {"B": VECTOR}),  # normal, but on no line
        ("expm_multiply", SKEW, {"B": scipy.sparse.eye_array(200, 2, format="csc")}),
    ],
)
def test_sparse_calls_that_are_scipys(name, a, options):
    start = {} if name == "expm_multiply" else {"v0": VECTOR}
    check_left_to_scipy(name, a, is_repeatable=False, **options, **start)


@pytest.mark.parametrize("dtype", "fdF")
@pytest.mark.parametrize("options", [{}, {"traceA": 0}, {"start": 0, "stop": 2, "num": 3}])
@pytest.mark.parametrize("convert", [scipy.sparse.csr_array, aslinearoperator])
def test_time_evolution(convert, options, dtype):
    a, b = convert(SKEW.astype(dtype)), VECTOR.astype(dtype)
    if dtype != "d" and (options or convert is aslinearoperator):  # SciPy goes on in double
        check_left_to_scipy("expm_multiply", a, b, is_repeatable=False, **options)
    else:
        result, expected = taken("expm_multiply", a, b, **options)
        assert_allclose(result, expected, rtol=0, atol=100 * np.finfo(dtype).eps)
