"""Lanczos skips most orthogonalizations, and its projection is still an orthogonal one."""

import numpy as np
import pytest

from nrmschur._krylov.arnoldi import Arnoldi

N, SIZE, KEPT = 400, 60, 20
BULK = np.linspace(-1, 1, N)
SPECTRA = {
    "even": BULK,
    "outliers": np.r_[BULK[4:], 30, 29, -8, 2],
    "shifted": BULK + 1000,
    "inverse": 1 / (BULK + 1 + 1e-9),
    "graded": np.geomspace(1, 1e-20, N),
    "few values": np.arange(N) % 7 - 2.0,
    "clusters": np.arange(N) % 5 + 1e-6 * BULK,
}
KINDS = [("d", 1), ("d", 1j), ("D", 1), ("f", 1), ("f", 1j), ("F", 1)]


def matrix(values, dtype, axis, rng):
    g = rng.standard_normal((N, N))
    q = np.linalg.qr(g + 1j * rng.standard_normal((N, N)) if dtype in "FD" else g)[0]
    half = (q * values) @ q.conj().T / 2 if axis == 1 else (q[:, ::2] * values[::2]) @ q[:, 1::2].T
    return (half + (axis * axis).real * half.conj().T).astype(dtype)


def cycles(product, dtype, axis, rng, start=None):
    """The recurrence, each time that it is full."""
    start = rng.standard_normal(N).astype(dtype) if start is None else start
    krylov = Arnoldi(product, axis, SIZE, np.empty((0, N), dtype), start, rng)
    for _ in range(4):
        krylov.fill(SIZE)
        yield krylov
        ritz = krylov.projection()
        krylov.restart(ritz, ritz.move_to_front(np.argsort(-abs(ritz.images))[:KEPT]))


def overlap(rows):
    return abs(rows.conj() @ rows.T - np.eye(len(rows))).max()


@pytest.mark.parametrize(("dtype", "axis"), KINDS)
@pytest.mark.parametrize("name", SPECTRA)
def test_schur_vectors_are_orthonormal_and_have_the_stated_residuals(name, dtype, axis):
    rng, eps = np.random.default_rng(0), np.finfo(dtype).eps
    s = matrix(SPECTRA[name], dtype, axis, rng)
    allowed = 40 * eps * abs(SPECTRA[name]).max()  # for each decomposition of the small matrix
    for count, krylov in enumerate(cycles(lambda x: s @ x, dtype, axis, rng), 1):
        assert overlap(krylov.basis) <= eps**0.5
        ritz, rows = krylov.projection(), krylov.combine(np.eye(SIZE + 1))
        assert overlap(rows) <= 20 * eps
        z = ritz.rows @ rows[:-1]
        errors = z @ s.T - ritz.form.T @ z - np.outer(ritz.couplings, rows[-1])
        assert np.linalg.norm(errors, axis=1).max() <= count * allowed


@pytest.mark.parametrize(("name", "least", "most"), [("even", 0, 0), ("outliers", 2, 24)])
@pytest.mark.parametrize("axis", [1, 1j])
def test_only_converged_values_call_for_whole_passes(name, least, most, axis):
    rng = np.random.default_rng(1)
    s = matrix(SPECTRA[name], "d", axis, rng)
    krylov = next(cycles(lambda x: s @ x, "d", axis, rng))
    assert least <= np.triu(krylov.entries, 2).any(axis=0).sum() <= most


@pytest.mark.parametrize("error", [1e-13, 1e-10, 1e-7, 1e-4])
@pytest.mark.parametrize("kind", ["random", "fixed", "one entry"])
def test_inexact_products_bring_the_passes_forward(kind, error):
    rng = np.random.default_rng(2)
    s = np.diag(SPECTRA["outliers"])
    if kind == "fixed":
        s += error * rng.standard_normal((N, N)) / N**0.5
    s[-4, -1] += error * (kind == "one entry")

    def product(x):
        return s @ x + error * (kind == "random") * rng.standard_normal(N) / N**0.5

    for krylov in cycles(product, "d", 1, rng):
        assert overlap(krylov.basis) <= np.finfo(float).eps ** 0.5


@pytest.mark.parametrize("column", [3, 5, 8, 20])
def test_asymmetry_that_the_tridiagonal_matrix_does_not_show(column):
    s = np.eye(N, k=1) + np.eye(N, k=-1) + np.diag(np.r_[50, np.zeros(N - 1)])
    s[0, column] = 1e-3
    for krylov in cycles(lambda x: s @ x, "d", 1, np.random.default_rng(3), np.eye(N)[0]):
        assert overlap(krylov.basis) <= np.finfo(float).eps ** 0.5


@pytest.mark.parametrize("seed", range(3))
def test_restarts_do_not_wear_down_the_orthogonality_of_an_arnoldi_basis(seed):
    """Each step removes about as much as it leaves, so one pass of Gram-Schmidt seems enough."""
    rng = np.random.default_rng(seed)
    s = np.linalg.inv(2 * np.eye(N) + matrix(4 * BULK**3, "d", 1j, rng))
    locked = np.empty((0, N))
    krylov = Arnoldi(lambda x: s @ x, 0, 48, locked, rng.standard_normal(N), rng)
    for _ in range(60):
        krylov.fill(48)
        assert overlap(krylov.basis) <= 1e-12
        ritz = krylov.projection()
        krylov.restart(
            ritz, ritz.move_to_front(np.argsort(-abs(ritz.images))[: rng.integers(18, 32)])
        )
