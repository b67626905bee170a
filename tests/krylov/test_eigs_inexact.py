"""Operators whose products or solves are less accurate than their type."""

import re

import numpy as np
import pytest
import scipy.sparse as sp
from eigs_checks import ITERATE
from matrices import torus
from numpy.testing import assert_allclose
from scipy.linalg import LinAlgWarning, svdvals
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, splu

from nrmschur import normal_eigs, normal_eigsh


def named_tol(caught):
    assert [type(w.message) for w in caught] == [LinAlgWarning]
    return float(re.search(r"tol=(\S+)", str(caught[0].message))[1])


def noisy(step, n, error):
    rng = np.random.default_rng(0)

    def product(x):
        y = step(x)
        return y + error * np.linalg.norm(y) / n**0.5 * rng.standard_normal(y.shape)

    return LinearOperator((n, n), product, dtype=float)


@pytest.mark.parametrize(
    ("culprit", "error"),
    [("matvec", 1e-11), ("matvec", 1e-8), ("matvec", 1e-5), ("OPinv", 1e-8), ("OPinv", 1e-5)],
)
def test_result_is_as_accurate_as_the_products_and_the_named_tol_fits(culprit, error):
    a, values = torus(20, 23, (0, 0), -1)
    a, values = a + sp.eye_array(460) / 10, np.sort(values.real) + 0.1
    if culprit == "matvec":
        a, options, expected = noisy(a.dot, 460, error), ITERATE, values[:-4:-1]
    else:
        inverse = noisy(splu(a.tocsc()).solve, 460, error)
        options, expected = ITERATE | {"sigma": 0.0, "OPinv": inverse}, values[:3]
    with pytest.warns(LinAlgWarning, match=culprit) as caught:
        assert_allclose(normal_eigs(a, 3, **options)[0], expected, rtol=error)
    tol = named_tol(caught)
    assert tol <= 100 * error
    assert_allclose(normal_eigs(a, 3, **options, tol=tol)[0], expected, rtol=tol)
    with pytest.raises(ArpackNoConvergence, match=f"{culprit}.*tol="):
        normal_eigs(a, 3, **options, tol=error / 30 if culprit == "matvec" else 1e-12)


@pytest.mark.parametrize(("n", "rank"), [(30, 20), (300, 40), (20000, 6)])
@pytest.mark.parametrize(("precision", "rtol"), [("f", 1e-6), ("e", 2e-3)])
def test_hessian_in_a_lower_precision(n, rank, precision, rtol):
    j = np.random.default_rng(n).standard_normal((rank, n)).astype("f")
    hessian = LinearOperator((n, n), lambda x: j.T @ (j @ x.astype(precision)), dtype=float)
    with pytest.warns(LinAlgWarning, match="matvec") as caught:
        w, v = normal_eigsh(hessian, 5, **ITERATE)
    expected = svdvals(j.astype(float))[4::-1] ** 2
    assert_allclose(w, expected, rtol=rtol)
    assert_allclose(v.T @ v, np.eye(5), atol=1e-13)
    tol = named_tol(caught)
    assert_allclose(normal_eigsh(hessian, 5, tol=tol, **ITERATE)[0], expected, rtol=tol)


def test_function_that_is_not_linear_is_refused():
    with pytest.raises(ArpackNoConvergence, match="matvec"):
        normal_eigsh(LinearOperator((200, 200), np.abs, dtype=float))
