"""The check that the tests of normal_eigs share."""

import numpy as np
from numpy.testing import assert_allclose

from nrmschur import normal_eigs

# Giving maxiter keeps a full decomposition from standing in for the iteration under test.
ITERATE = {"maxiter": 2000, "nonnormal": "raise"}


def scores(w, which, real, sigma=None):
    if sigma is not None and which[1] == "M":
        return -abs(w - sigma)
    w = w if sigma is None else 1 / (w - sigma)
    size = {"M": abs(w), "R": w.real, "I": abs(w.imag) if real else w.imag}[which[1]]
    return size if which[0] == "L" else -size


def check_eigs(a, values, k, which="LM", sigma=None, form=lambda a: a, budget=None, **options):
    """The k best of `values`, best first, with orthonormal vectors and small residuals.

    With a `budget`, a search must have given the answer, in at most so many products.
    """
    reports = []
    w, v = normal_eigs(
        form(a), k, sigma=sigma, which=which, callback=reports.append, **ITERATE | options
    )
    assert budget is None or (reports[-1].restarts and reports[-1].products <= budget)
    real, rounding = a.dtype.kind == "f", 1000 * np.finfo(w.dtype).eps
    best = np.sort(scores(values, which, real, sigma))[::-1][:k]
    norm = abs(values).max()
    assert_allclose(scores(w, which, real, sigma), best, atol=rounding * norm, rtol=0)
    assert abs(a @ v - v * w).max() <= rounding * norm
    assert_allclose(v.conj().T @ v, np.eye(k), atol=rounding / 10)
    return w
