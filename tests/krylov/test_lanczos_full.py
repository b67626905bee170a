"""Whole decompositions of sparse matrices and operators."""

import numpy as np
import pytest
import scipy.sparse as sp
from matrices import SHAPES, check_schur, cycle, difference, errors, rotation, shaped, torus
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import nrmschur as ns
from nrmschur._routes import whole

RNG = np.random.default_rng(0)
SCATTERED = sp.random_array((150, 150), density=0.012, random_state=RNG)
MATRICES = {
    "torus": torus(9, 12)[0],
    "permutation": sp.eye_array(120, format="csr")[RNG.permutation(120)],
    "identity": sp.eye_array(50),
    "zero": sp.csr_array((40, 40)),
    "skew with components": SCATTERED - SCATTERED.T,
    "symmetric": SCATTERED + SCATTERED.T,
    "low-rank skew part": sp.block_diag([cycle(3), abs(difference(60))]),
    "copies": sp.block_diag([difference(41)] * 3),
    "single precision": torus(7, 8)[0].astype("f"),
    "complex": torus(7, 8)[0] * 1j,
    "one by one": sp.csr_array([[2.0]]),
}


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator])
@pytest.mark.parametrize("name", MATRICES)
def test_accuracy_and_canonical_form(name, form):
    _, z = check_schur(form(MATRICES[name]))
    assert z.dtype == MATRICES[name].dtype


@pytest.mark.parametrize("shape", SHAPES)
def test_clustered_spectra(shape):
    for gap in (0, 1e-14, 1e-11, 1e-8, 1e-5):
        check_schur(shaped(shape, 41, gap, "d"), method="lanczos")
        check_schur(aslinearoperator(shaped(shape, 41, gap, "d")))


@pytest.mark.parametrize("layout", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
@pytest.mark.parametrize("kind", ["array", "matrix"])
def test_sparse_formats(layout, kind):
    a = getattr(sp, f"{layout}_{kind}")(cycle(9).astype(int))
    assert_allclose(ns.normal_logm(a), ns.normal_logm(a.toarray()), atol=1e-14)


def test_duplicate_entries_are_summed_but_left_in_place():
    a = sp.csr_array(([1.0, 0, 2, -3], [1, 0, 1, 0], [0, 3, 4]), shape=(2, 2))
    assert_allclose(ns.normal_eigvals(a), [3j, -3j])
    assert_array_equal(a.data, [1, 0, 2, -3])


def test_a_negligible_component_need_not_be_normal_on_its_own():
    check_schur(sp.block_diag([cycle(4), [[0, 1e-30], [0, 0]]], format="csr"))


def test_method_overrides():
    check_schur(torus(6, 7)[0], method="householder")
    stack = rotation(8, size=3)
    assert_allclose(
        ns.normal_eigvals(stack, method="lanczos"), ns.normal_eigvals(stack), atol=1e-14
    )


def test_an_operator_costs_one_product_of_each_kind_a_column():
    a, calls = torus(10, 10)[0], []
    operator = LinearOperator(
        a.shape,
        lambda x: calls.append("A") or a @ x,
        lambda x: calls.append("AT") or a.T @ x,
        dtype=float,
    )
    ns.normal_schur(operator)
    assert 100 <= calls.count("AT") <= calls.count("A") <= 110


def test_operator_without_rmatvec():
    a = torus(6, 7)[0]
    operator = LinearOperator(a.shape, lambda x: a @ x)
    assert errors(a.toarray(), *ns.normal_schur(operator)).max() < 40
    assert errors(3 * a.toarray(), *ns.normal_schur(2 * operator + operator)).max() < 40


def test_operator_that_reuses_its_buffers():
    a, out = rotation(30), np.empty(30)

    def product(matrix, x):
        np.matmul(matrix, x, out=out)
        x[:] = 0
        return out

    operator = LinearOperator(
        a.shape, lambda x: product(a, x), lambda x: product(a.T, x), dtype="d"
    )
    assert errors(a, *ns.normal_schur(operator)).max() < 40


@pytest.mark.parametrize("function", [ns.normal_schur, ns.normal_eigs])
@pytest.mark.parametrize(
    ("matvec", "rmatvec", "cause"),
    [
        (lambda x: x * np.nan, lambda x: x, "matvec returned NaN"),
        (lambda x: x, lambda x: x * np.inf, "rmatvec returned NaN"),
        (lambda x: x[1:], lambda x: x, "length 200"),
        (lambda x: x * 1j, lambda x: x * -1j, "complex dtype"),
        (lambda x: np.roll(x, 1), lambda x: np.roll(x, 1), "not the adjoint"),
    ],
)
def test_faulty_operator(function, matvec, rmatvec, cause):
    with pytest.raises(ValueError, match=cause):
        function(LinearOperator((200, 200), matvec, rmatvec, dtype=float))


def test_result_is_checked_with_the_operator_itself():
    """This one changes after the first products, so that only its projection is consistent."""
    a, calls = torus(6, 7)[0], []

    def product(matrix, x):
        calls.append(1)
        return matrix @ x * (1 if len(calls) < 5 else 1 + 1e-9)

    operator = LinearOperator(
        a.shape, lambda x: product(a, x), lambda x: product(a.T, x), dtype="d"
    )
    with pytest.raises(ns.NonNormalError):
        ns.normal_schur(operator, nonnormal="raise")


def takes_lanczos(a, method="auto"):
    """The two reductions round differently. A second attempt would hide a fault of the first."""
    run = whole.start(a, None, "raise", method)
    z = run.schur(False)[1]
    assert not run.retries
    return not np.array_equal(z, ns.normal_schur(a, method="householder")[1])


def test_only_the_skew_part_of_a_sparse_matrix_takes_the_lanczos_route():
    assert takes_lanczos(difference(50))
    assert takes_lanczos(sp.block_diag([difference(50), torus(9, 12)[0]]))
    assert not takes_lanczos(abs(difference(50)))
    assert not takes_lanczos(sp.csr_array(rotation(50)))
    assert takes_lanczos(rotation(50), "lanczos")


@pytest.mark.parametrize("dtype", "df")
@pytest.mark.parametrize("sides", [(14, 15), (16, 16), (15, 15)])
@pytest.mark.parametrize("winds", [(1, 0.6), (1, 1), (1, 0), (1, 1e-9)])
def test_repeated_values_end_the_recurrence_and_it_starts_again(winds, sides, dtype):
    a = torus(*sides, winds)[0].astype(dtype)
    assert takes_lanczos(a)
    check_schur(a)
    assert_allclose(ns.normal_eigvals(a), ns.normal_eig(a)[0], atol=100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("form", [sp.csr_array, np.asarray])
def test_zeros_between_blocks_are_exact(form):
    a = sp.block_diag([difference(70), 1e9 * difference(41), [[50.0]], [[1]]]).toarray()
    order, labels = RNG.permutation(113), np.repeat(range(4), [70, 41, 1, 1])
    x = ns.normal_expm(form(a[order][:, order]), method="lanczos", nonnormal="raise")
    assert_array_equal(x[labels[order, None] != labels[order]], 0)


@pytest.mark.parametrize("huge", [1e8, 1e17, 1e100])
def test_small_eigenvalues_beside_a_huge_one(huge):
    bonds = sp.diags_array(np.r_[huge, np.ones(100)], offsets=1)
    w = ns.normal_eigvals(bonds - bonds.T, nonnormal="raise")
    assert_allclose(w.imag[2::2], 2 * np.cos(np.arange(1, 51) * np.pi / 101), rtol=1e-13)


def test_tiny_step_keeps_its_digits():
    w = ns.normal_eigvals(sp.eye_array(100) + 1e-30 * difference(100), nonnormal="raise")
    assert_allclose(w.imag[::2], 2e-30 * np.cos(np.arange(1, 51) * np.pi / 101), rtol=1e-13)


@pytest.mark.parametrize("dtype", "df")
def test_semi_orthogonal_basis_is_enough(dtype):
    rng = np.random.default_rng(0)
    graded = sp.diags_array(np.geomspace(1, 1e-6, 499), offsets=1)
    scattered = sp.random_array((500, 500), density=0.02, random_state=rng)
    for a in (torus(20, 25, (1, 0.6))[0], graded - graded.T, scattered - scattered.T):
        check_schur(a.astype(dtype).tocsr())
        check_schur(aslinearoperator(a.astype(dtype)))
