"""What differs between the versions of SciPy that we support, which are 1.13 and later."""

import inspect
from typing import Any

import numpy as np
import scipy

from . import checks, originals
from .types import Array

try:  # SciPy does not export these, but its users' warning filters name the two classes
    from scipy.linalg._matfuncs_inv_ssq import (
        LogmExactlySingularWarning,
        LogmNearlySingularWarning,
    )
    from scipy.linalg._matfuncs_inv_ssq import _logm as unchecked_logm
except ImportError:
    LogmExactlySingularWarning = LogmNearlySingularWarning = UserWarning
    unchecked_logm = originals.logm

__all__ = ["LogmExactlySingularWarning", "LogmNearlySingularWarning", "unchecked_logm"]

_ARPACK_TAKES_RNG = "rng" in inspect.signature(originals.eigs).parameters
# Before 1.16, the root of a real matrix is complex whenever its eigenvalues are.
HAS_REAL_SQRTM = tuple(map(int, scipy.__version__.split(".")[:2])) >= (1, 16)


def writeable(matrix: Array) -> Array:
    """Before 1.15, `logm` and powers refuse a read-only triangular matrix."""
    return np.require(matrix, requirements="W")


def arpack_start(v0: Any, n: int, rng: np.random.Generator) -> dict[str, Any]:
    """Keywords for `eigs` and `eigsh`. Before 1.17, only a `v0` makes their results repeat."""
    if _ARPACK_TAKES_RNG:
        return {"v0": v0, "rng": rng}
    return {"v0": rng.uniform(-1, 1, n) if v0 is None else v0}


def generalized_eig(a: Array, b: Array, **options: Any) -> Any:
    """`eig` for stacks, which it takes from 1.16 on."""
    if a.ndim == b.ndim == 2:
        return originals.eig(a, b, **options)
    batch = np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
    if 0 in batch:
        raise ValueError("With `b`, the stacks must not be empty.")
    checks.check_fits(batch + a.shape[-2:], a.dtype)
    a, b = (np.broadcast_to(x, batch + x.shape[-2:]) for x in (a, b))
    options |= {"overwrite_a": False, "overwrite_b": False}
    results = [originals.eig(a[i], b[i], **options) for i in np.ndindex(batch)]

    def stacked(parts: Any) -> Array:
        return np.reshape(parts, batch + parts[0].shape)

    if isinstance(results[0], tuple):
        return tuple(map(stacked, zip(*results, strict=True)))
    return stacked(results)
