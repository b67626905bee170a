"""SciPy's own versions of the functions that we replace, as they were when we were imported.

Call these, and never `scipy.linalg.logm` and the like: after ``scipy.linalg.logm = normal_logm``,
that name leads back to us.
"""

import numpy as np
from scipy.linalg import (
    eig,
    eigvals,
    expm,
    expm_frechet,
    fractional_matrix_power,
    funm,
    logm,
    schur,
    sqrtm,
)
from scipy.sparse.linalg import eigs, eigsh, expm_multiply

from .types import Array

__all__ = [
    "eig",
    "eigs",
    "eigsh",
    "eigvals",
    "expm",
    "expm_derivative",
    "expm_frechet",
    "expm_multiply",
    "fractional_matrix_power",
    "funm",
    "logm",
    "schur",
    "sqrtm",
]


def expm_derivative(a: Array, e: Array, method: str | None) -> Array:
    """`expm_frechet` without the value. Its blockEnlarge would look up `scipy.linalg.expm`."""
    if method == "blockEnlarge":
        return expm(np.block([[a, e], [np.zeros_like(a), a]]))[: len(a), len(a) :]
    return expm_frechet(a, e, method, compute_expm=False)
