"""normal_eigsh with a mass matrix."""

import numpy as np
import pytest
import scipy.sparse as sp
from eigs_checks import ITERATE
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import LinAlgWarning, eigh
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh, splu
from stress import without_adjoint

from nrmschur import NonNormalError, NonNormalWarning, normal_eigsh
from nrmschur._krylov import factorization

FORMS = {"sparse": sp.csc_array, "operator": without_adjoint, "array": sp.csr_array.toarray}


def rod(n):
    """Linear elements with fixed ends: stiffness, mass, and the eigenvalues, ascending."""
    k, m = (
        sp.diags_array([x, y, x], offsets=[-1, 0, 1], shape=(n, n), format="csr")
        for x, y in ((-1.0, 2.0), (1.0, 4.0))
    )
    half_angles = np.arange(1, n + 1) * np.pi / (2 * n + 2)
    return k, m, 2 * np.sin(half_angles) ** 2 / (2 + np.cos(2 * half_angles))


def membrane(side, dtype="d"):
    """A square, most of whose modes are double. Each unknown has a unit of its own."""
    k, m, values = rod(side)
    units = np.random.default_rng(0).uniform(0.5, 2, side**2)
    units = sp.diags_array(units * np.exp(7j * units) if dtype in "FD" else units)
    pencil = (sp.kron(k, m) + sp.kron(m, k), sp.kron(m, m))
    k, m = (sp.csr_array(units @ x @ units.conj(), dtype=dtype) for x in pencil)
    return k, m, np.sort(np.add.outer(values, values), axis=None)


def solver(a):
    return LinearOperator(a.shape, splu(a.tocsc()).solve, dtype=a.dtype)


def check_modes(k, m, expected, forms=("sparse", "sparse"), is_searched=True, **options):
    reports, rounding = [], 100 * np.finfo(k.dtype).eps
    a, b = FORMS[forms[0]](k), FORMS[forms[1]](m)
    w, v = normal_eigsh(a, len(expected), b, callback=reports.append, **ITERATE | options)
    assert (w.dtype, v.dtype) == (k.real.dtype, k.dtype)
    assert bool(reports[-1].restarts) == is_searched
    size = abs(k.diagonal() / m.diagonal()).max()
    assert_allclose(w, expected, rtol=0, atol=rounding * size)
    assert_allclose(v.conj().T @ (m @ v), np.eye(len(w)), atol=rounding)
    assert (abs(k @ v - m @ v * w) <= 3 * rounding * abs(k).max() * abs(v).max(axis=0)).all()
    return w


@pytest.mark.parametrize("dtype", "dDfF")
@pytest.mark.parametrize("which", ["LM", "SM", "LA", "SA", "BE"])
def test_every_target_with_every_copy(which, dtype):
    k, m, values = membrane(16, dtype)
    wanted = {"L": values[-6:], "S": values[:6], "B": np.r_[values[:3], values[-3:]]}[which[0]]
    check_modes(k, m, wanted, which=which)


@pytest.mark.parametrize("dtype", "dDf")
@pytest.mark.parametrize("which", ["LM", "LA", "SA"])
def test_shift_inside_the_spectrum(which, dtype):
    k, m, values = membrane(16, dtype)
    scores = {"LM": abs(1 / (values - 0.4)), "LA": 1 / (values - 0.4), "SA": 1 / (0.4 - values)}
    check_modes(k, m, np.sort(values[np.argsort(-scores[which])[:7]]), sigma=0.4, which=which)


@pytest.mark.parametrize("mass", FORMS)
@pytest.mark.parametrize("stiffness", FORMS)
@pytest.mark.parametrize("dtype", "dF")
def test_forms_of_input_with_and_without_inverses(dtype, stiffness, mass):
    k, m, values = membrane(12, dtype)
    check_modes(k, m, values[-3:], (stiffness, mass))
    check_modes(k, m, values[-3:], (stiffness, mass), Minv=solver(m))
    check_modes(k, m, values[:3], (stiffness, mass), sigma=0, OPinv=solver(k))
    check_modes(k, m, values[:3], (stiffness, mass), "operator" not in (stiffness, mass), sigma=0)


def test_large_operators_are_solved_by_iteration():
    k, m, values = membrane(46)
    check_modes(k + m, m, values[:1] + 1, ("operator", "operator"), sigma=0.99)
    check_modes(k, m, values[:3], ("sparse", "operator"), sigma=0)


@pytest.mark.parametrize("count", [1, 9, 24, 25])
@pytest.mark.parametrize("dtype", "dDf")
def test_small_pencil_is_decomposed_in_full(count, dtype):
    k, m, values = membrane(5, dtype)
    check_modes(k, m, values[:count], is_searched=False, sigma=0)


def test_lists_of_integers_and_order_one():
    w, v = normal_eigsh([[2, 0], [0, 12]], 2, [[1, 0], [0, 4]])
    assert_allclose((*w, *abs(v).ravel()), [2, 3, 1, 0, 0, 0.5])
    assert_allclose(normal_eigsh([[6.0]], 1, [[4.0]], return_eigenvectors=False), [1.5])


@pytest.mark.parametrize("n", [30, 500])
def test_ends_pinned_by_a_penalty(n):
    k, m, _ = rod(n + 2)
    k = k + sp.diags_array(np.r_[1e30, np.zeros(n), 1e30])
    assert_allclose(normal_eigsh(k, 4, m, sigma=0, **ITERATE)[0], rod(n)[2][:4], rtol=1e-10)


@pytest.mark.parametrize("options", [{"sigma": 0}, {"which": "SM"}, {"sigma": -1e-3}])
def test_free_parts_have_all_their_rigid_modes(options):
    k, m, _ = rod(60)
    ends = sp.diags_array(np.r_[1.0, np.zeros(58), 1])
    k, m = (sp.block_diag([x] * 5, format="csr") for x in (k - ends, m - 2 * ends))
    half_angle = np.pi / 118
    first = 2 * np.sin(half_angle) ** 2 / (2 + np.cos(2 * half_angle))
    check_modes(k, m, np.repeat([0, first], 5), **options)
    check_modes(k, m, np.full(5, first), sigma=1e-9, which="LA")


@pytest.mark.parametrize(("stiff", "heavy"), [(1e280, 1e270), (1e-280, 1e-290), (1e100, 1e-100)])
@pytest.mark.parametrize("form", ["sparse", "operator"])
def test_scales(stiff, heavy, form):
    k, m, values = membrane(12)
    check_modes(k * stiff, m * heavy, values[-3:] * (stiff / heavy), (form, form))


def test_units_of_the_unknowns_do_not_matter():
    k, m, values = rod(400)
    units = sp.diags_array(2.0 ** np.random.default_rng(0).integers(-100, 100, 400))
    w, v = normal_eigsh(units @ k @ units, 4, units @ m @ units, sigma=0, **ITERATE)
    assert_allclose(w, values[:4], rtol=1e-11)
    assert_allclose((units @ v).T @ m @ (units @ v), np.eye(4), atol=1e-14)


@pytest.mark.parametrize("form", ["sparse", "array"])
def test_ill_conditioned_mass(form):
    """The overlaps of close Gaussians."""
    x = 0.52 * np.subtract.outer(np.arange(300), np.arange(300))
    m = np.exp(-(x**2) / 2) * (abs(x) < 10)
    k = m * (1 - x**2)
    assert np.linalg.cond(m) > 1e7
    k, m = sp.csr_array(k), sp.csr_array(m)
    w, v = normal_eigsh(k, 4, FORMS[form](m), sigma=0, **ITERATE)
    assert_allclose(w, 1 / eigh(m.toarray(), k.toarray())[0][:-5:-1], rtol=1e-10)
    assert_allclose(v.T @ m @ v, np.eye(4), atol=1e-13)


def test_a_shift_takes_one_factorization_and_leaves_the_input_alone(monkeypatch):
    calls = []
    monkeypatch.setattr(factorization, "splu", lambda *a, **k: calls.append(1) or splu(*a, **k))
    k, m, values = membrane(30)
    before = k.toarray(), m.toarray()
    assert_allclose(normal_eigsh(k, 8, m, sigma=0, v0=np.ones(900), **ITERATE)[0], values[:8])
    assert len(calls) == 1
    assert_array_equal((k.toarray(), m.toarray()), before)


def test_inexact_inverse_of_the_mass_is_named():
    k, m, values = membrane(12)
    solve = solver(m.astype("f"))
    inverse = LinearOperator(m.shape, lambda x: solve @ x.astype("f"), dtype=float)
    with pytest.warns(LinAlgWarning, match="`Minv`.*tol="):
        assert_allclose(normal_eigsh(k, 3, m, Minv=inverse, **ITERATE)[0], values[-3:], rtol=1e-6)


def test_failure_carries_modes_of_the_given_pencil():
    m = sp.diags_array(np.geomspace(1e3, 1e6, 5000))
    k = m @ sp.diags_array(np.r_[9, np.linspace(0, 1, 4999)])
    with pytest.raises(ArpackNoConvergence) as caught:
        normal_eigsh(k, 4, m, maxiter=1)
    w, v = caught.value.eigenvalues, caught.value.eigenvectors
    assert_allclose(w, [9])
    assert_allclose(v.T @ m @ v, [[1]])


def not_definite(kind, n):
    k, m, values = rod(n)
    return {
        "massless unknowns": sp.diags_array(np.arange(n) % 2 * 1.0),
        "singular": k - sp.diags_array(np.r_[1.0, np.zeros(n - 2), 1]),
        "indefinite": m - 3 * sp.eye_array(n),
        "one negative direction": k - 2 * values[0] * m,
        "not symmetric": m + sp.eye_array(n, k=2) / 10,
    }[kind].tocsr()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("n", [20, 600])
@pytest.mark.parametrize(
    "kind",
    ["massless unknowns", "singular", "indefinite", "one negative direction", "not symmetric"],
)
def test_any_other_mass_follows_the_policy(kind, n, form):
    with pytest.raises(NonNormalError, match="`M` is not Hermitian and positive definite"):
        normal_eigsh(rod(n)[0], 2, FORMS[form](not_definite(kind, n)), sigma=0, nonnormal="raise")


def test_semidefinite_mass_gets_scipys_answer():
    k, m = rod(200)[0].tocsc(), not_definite("massless unknowns", 200)
    with pytest.warns(NonNormalWarning, match="miss copies"):
        w = normal_eigsh(k, 3, m, sigma=0)[0]
    assert_allclose(w, eigsh(k, 3, m, sigma=0)[0])


@pytest.mark.parametrize("n", [20, 200])
def test_stiffness_that_is_not_hermitian_follows_the_policy(n):
    k, m, _ = rod(n)
    with pytest.raises(NonNormalError, match="matrix is not Hermitian"):
        normal_eigsh(k + sp.eye_array(n, k=2), 2, m, nonnormal="raise")


@pytest.mark.parametrize(
    "options",
    [
        {"M": sp.eye_array(99)},
        {"M": np.nan * sp.eye_array(100)},
        {"Minv": sp.eye_array(99), "M": sp.eye_array(100)},
    ],
)
def test_bad_option_is_named(options):
    with pytest.raises(ValueError, match=f"`{next(iter(options))}`"):
        normal_eigsh(rod(100)[0], **options)
