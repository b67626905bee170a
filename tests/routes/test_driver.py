"""One compiled driver serves every call, and Python gets only the members that ask for it."""

import numpy as np
import pytest
import scipy.linalg
from matrices import errors, rotation
from numpy.testing import assert_allclose, assert_array_equal

import nrmschur as ns
from nrmschur._dense import driver
from nrmschur._routes import whole

CALLS = {
    "schur": ns.normal_schur,
    "complex schur": lambda a, **k: ns.normal_schur(a, "complex", **k),
    "sorted schur": lambda a, **k: ns.normal_schur(a, sort="lhp", **k),
    "eig": lambda a, **k: ns.normal_eig(a, left=True, homogeneous_eigvals=True, **k),
    "eigvals": ns.normal_eigvals,
    "logm": ns.normal_logm,
    "sqrtm": lambda a, **k: ns.normal_sqrtm(a, branch="principal", **k),
    "power": lambda a, **k: ns.normal_fractional_matrix_power(a, 0.3, **k),
    "expm": ns.normal_expm,
    "expm_frechet": lambda a, **k: ns.normal_expm_frechet(a, a, **k),
    "logm_frechet": lambda a, **k: ns.normal_logm_frechet(a, a, **k),
}


def as_tuple(outputs):
    return outputs if isinstance(outputs, tuple) else (outputs,)


@pytest.mark.parametrize("options", [{}, {"tol": 1e-6}, {"method": "householder"}])
@pytest.mark.parametrize("name", CALLS)
def test_ordinary_input_never_reaches_python(name, options, monkeypatch):
    monkeypatch.setattr(whole, "complete", None)
    for n in (4, 20, 150):
        stack = rotation(n, size=6)
        expected = as_tuple(CALLS[name](stack[0], **options))
        for a, index in (
            (stack[0].tolist(), ()),
            (stack[:1], 0),
            (stack.reshape(2, 3, n, n), (0, 0)),
        ):
            first = as_tuple(CALLS[name](a, **options))[0]
            assert_allclose(first[index], expected[0], atol=1e-9)


@pytest.mark.parametrize("name", CALLS)
def test_members_of_every_status_in_one_stack(name):
    noise = np.random.default_rng(0).standard_normal((5, 5))
    members = [
        rotation(5),
        rotation(5, 1) + 3e-14 * noise,  # corrected for drift
        np.triu(abs(noise)) + 2 * np.eye(5),  # not normal
        np.eye(5) + (noise + noise.T) / 100,  # exponentiated by inspection
        np.diag([1.0, 2, -3, 4, 5]),  # has a complex logarithm
        rotation(5, 2),
    ]
    together = as_tuple(CALLS[name](np.reshape(members, (2, 3, 5, 5)), nonnormal="fallback"))
    for index, a in zip(np.ndindex(2, 3), members, strict=True):
        for alone, output in zip(
            as_tuple(CALLS[name](a, nonnormal="fallback")), together, strict=True
        ):
            assert_allclose(output[index], alone, rtol=1e-14, atol=1e-14)


@pytest.mark.parametrize("name", ["schur", "eig", "eigvals", "logm", "expm"])
@pytest.mark.parametrize("drift", [1e-13, 1e-6])
def test_a_matrix_that_needs_more_is_not_decomposed_again(name, drift, monkeypatch):
    monkeypatch.setattr(driver, "decompose", None)
    a = rotation(5) + drift * np.triu(np.ones((5, 5)))
    result = getattr(ns, f"normal_{name}")(a, nonnormal="fallback")
    if name.endswith("m"):
        assert_allclose(result, getattr(scipy.linalg, name)(a), atol=2e-14, rtol=0)
    else:
        values = result if name == "eigvals" else result[0]
        assert_allclose(values.sum() if values.ndim == 1 else values.trace(), a.trace())


def test_sort_may_split_a_pair_of_the_complex_form():
    stack = rotation(6, size=3)
    t, z, sdim = ns.normal_schur(stack, "complex", sort=lambda w: w.imag < 0)
    assert_array_equal(sdim, 3)
    assert (t[:, range(3), range(3)].imag < 0).all()
    assert max(errors(*member).max() for member in zip(stack, t, z, strict=True)) < 40


def test_sort_sees_no_values_of_a_member_that_falls_back():
    sdim = ns.normal_schur(
        [np.eye(2), [[1, 1], [0, 2]]], sort=lambda x: 1 / x > 0.7, nonnormal="fallback"
    )[2]
    assert_array_equal(sdim, [2, 1])
