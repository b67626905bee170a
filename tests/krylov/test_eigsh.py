"""normal_eigsh."""

import numpy as np
import pytest
import scipy.sparse as sp
from eigs_checks import ITERATE
from matrices import cycle
from numpy.testing import assert_allclose
from scipy.sparse.linalg import ArpackNoConvergence, eigsh
from stress import without_adjoint

from nrmschur import NonNormalError, NonNormalWarning, normal_eigsh

WHICH = ["LM", "SM", "LA", "SA", "BE"]


def chain(n=150, dtype="d"):
    """Hermitian, with distinct eigenvalues of both signs."""
    rng = np.random.default_rng(0)
    links = sp.diags_array(rng.random(n - 1) * (1j if dtype in "FD" else 1), offsets=1)
    return sp.csr_array(links + links.conj().T + sp.diags_array(np.linspace(-5, 6, n)), dtype=dtype)


@pytest.mark.parametrize("vectors", [True, False])
@pytest.mark.parametrize("sigma", [None, 0.7])
@pytest.mark.parametrize("which", WHICH)
def test_values_and_their_order_are_scipys(which, sigma, vectors):
    options = {"sigma": sigma, "which": which, "return_eigenvectors": vectors, "v0": np.ones(150)}
    theirs, ours = eigsh(chain(), 5, ncv=60, **options), normal_eigsh(chain(), 5, **options)
    assert_allclose(ours[0] if vectors else ours, theirs[0] if vectors else theirs, rtol=1e-9)


@pytest.mark.parametrize("form", [sp.csr_array, without_adjoint, lambda a: a.toarray()])
@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("which", ["LM", "SA", "BE"])
def test_types_and_residuals(which, dtype, form):
    a = chain(dtype=dtype)
    w, v = normal_eigsh(form(a), 4, which=which, **ITERATE)
    assert (w.dtype.char, v.dtype.char) == (dtype.lower(), dtype)
    rounding = 40 * np.finfo(dtype).eps
    assert_allclose(a @ v, v * w, atol=7 * rounding)
    assert_allclose(v.conj().T @ v, np.eye(4), atol=rounding)


@pytest.mark.parametrize("which", ["LA", "SA", "BE"])
def test_every_copy_is_found(which):
    ring = cycle(20) + cycle(20).T
    a = sp.kronsum(ring, ring)
    values = np.linalg.eigvalsh(a.toarray())
    expected = {"LA": values[-11:], "SA": values[:11], "BE": np.r_[values[:5], values[-6:]]}
    assert_allclose(normal_eigsh(a, 11, which=which, **ITERATE)[0], expected[which], atol=1e-13)


def test_both_ends_of_a_constant_spectrum_have_their_own_vectors():
    w, v = normal_eigsh(2 * sp.eye_array(200), 6, which="BE", **ITERATE)
    assert_allclose(w, 2)
    assert_allclose(v.T @ v, np.eye(6), atol=1e-14)


@pytest.mark.parametrize("n", [20, 150])
@pytest.mark.parametrize("form", [sp.csr_array, without_adjoint])
def test_normal_input_that_is_not_hermitian_follows_the_policy(form, n):
    with pytest.raises(NonNormalError, match="not Hermitian"):
        normal_eigsh(form(cycle(n)), 2, nonnormal="raise")


def test_warning_says_that_eigsh_is_no_general_solver():
    with pytest.warns(NonNormalWarning, match="not Hermitian.*eigsh.*not be eigenpairs") as caught:
        normal_eigsh(chain() + sp.eye_array(150, k=1), 2)
    assert "general" not in str(caught[0].message)


@pytest.mark.parametrize("mass", [None, 2 * sp.eye_array(150).tocsc()])
def test_other_modes_follow_the_policy(mass):
    options = {"M": mass, "mode": "cayley", "sigma": 0.7}
    with pytest.warns(NonNormalWarning, match="`mode`.*miss copies"):
        w = normal_eigsh(chain(), 3, **options)[0]
    assert_allclose(w, eigsh(chain(), 3, **options)[0])


def test_failure_carries_real_results():
    a = sp.diags_array(np.r_[9, np.linspace(0, 1, 5000)])
    with pytest.raises(ArpackNoConvergence) as caught:
        normal_eigsh(a, 4, maxiter=1)
    assert caught.value.eigenvalues.dtype == caught.value.eigenvectors.dtype == float
    assert_allclose(caught.value.eigenvalues, [9])


@pytest.mark.parametrize("options", [{"which": "LR"}, {"mode": "other"}, {"sigma": 1j}])
def test_bad_option_is_named(options):
    with pytest.raises(ValueError, match=f"`{next(iter(options))}`"):
        normal_eigsh(chain(), **options)


@pytest.mark.parametrize("outlier", [30, 1e4])
def test_second_end_is_not_slowed_by_outliers_at_the_first(outlier):
    values, reports = np.r_[np.linspace(0, 1, 998), outlier, 1.1 * outlier], []
    w = normal_eigsh(sp.diags_array(values), 4, which="BE", callback=reports.append, **ITERATE)[0]
    assert_allclose(w, values[[0, 1, -2, -1]], rtol=0, atol=1e-14 * outlier)
    assert reports[-1].products < 600
