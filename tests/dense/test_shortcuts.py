"""Each special path gives the answer on the input that it is there for, and can be done without."""

import numpy as np
import pytest
import scipy.linalg
from matrices import real_normal, rotation
from numpy.testing import assert_allclose
from scipy.stats import unitary_group

import nrmschur as ns
from nrmschur._dense import shortcuts
from nrmschur._dense.shortcuts import Shortcut


def part(n, sign):
    return (rotation(n) + sign * rotation(n).T) / 2


def symmetric_unitary(n):
    u = unitary_group.rvs(n, random_state=0)
    return u @ u.T


def with_a_long_row(n):
    return rotation(n) * np.r_[1 + 4e-13, np.ones(n - 1)][:, None]


def recomposed(a):
    t, z = ns.normal_schur(a, nonnormal="raise")
    return z @ t @ z.conj().T


CASES = {
    Shortcut.BATCHED: (recomposed, rotation(9)),
    Shortcut.SMALL_SVD: (recomposed, rotation(40)),
    Shortcut.EQUILIBRATION: (recomposed, with_a_long_row(200)),
    Shortcut.REAL_PRODUCTS: (recomposed, symmetric_unitary(150)),
    Shortcut.SINGLE_CORRECTION: (recomposed, rotation(150)),
    Shortcut.LOW_RANK: (recomposed, real_normal(np.exp([1j, 2j]), np.ones(60))),
    Shortcut.EIGENVALUES_ONLY: (ns.normal_eigvals, part(60, 1)),
    Shortcut.HALF_OF_VECTORS: (ns.normal_eigvals, rotation(60)),
    Shortcut.UNCORRECTED_VALUES: (ns.normal_eigvals, unitary_group.rvs(60, random_state=0)),
    Shortcut.EXP_SERIES: (ns.normal_expm, part(30, -1)),
    Shortcut.LOG_SERIES: (ns.rotation_log, scipy.linalg.expm(part(40, -1) / 2)),
    Shortcut.SMALL_ROTATIONS: (ns.rotation_log, rotation(3, size=20)),
}


@pytest.mark.parametrize("shortcut", Shortcut, ids=lambda shortcut: shortcut.name)
def test_the_general_path_differs_by_rounding_alone(shortcut):
    function, a = CASES[shortcut]
    special = function(a)
    shortcuts.switch_off(shortcut)
    try:
        general = function(a)
    finally:
        shortcuts.switch_off(0)
    # Other bits show that the special path was taken. Real products only leave out zeros, and a
    # correction changes no value; test_hermitian.py shows that it is left out.
    is_exact = shortcut in (Shortcut.REAL_PRODUCTS, Shortcut.UNCORRECTED_VALUES)
    assert (special != general).any() or is_exact
    assert_allclose(special, general, atol=1e-13, rtol=0)
