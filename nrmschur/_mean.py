"""rotation_mean."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._core import checks, errors, tolerances
from ._core.docstrings import shared
from ._core.types import Array, RotationLike
from ._core.underflow import gradual_underflow
from ._geometry import frames
from ._geometry import special_orthogonal as geometry
from ._geometry.descent import Descent
from ._geometry.samples import Samples

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


@gradual_underflow
@shared
def rotation_mean(
    Rs: RotationLike,
    weights: ArrayLike | None = None,
    *,
    x0: RotationLike | None = None,
    tol: float | None = None,
    gtol: float | None = None,
    maxiter: float = 100,
    callback: Callable[[OptimizeResult], object] | None = None,
) -> OptimizeResult:
    """Compute the Riemannian barycenter (Karcher mean) of rotations.

    Minimizes ``sum(w[i] * rotation_distance(X, Rs[i])**2) / 2`` over SO(n) by gradient descent,
    with the weights scaled to sum to one.

    Parameters
    ----------
    Rs : (N, n, n) array_like, scipy.spatial.transform.Rotation or dask.array.Array
        The rotations. They are read in chunks, so they may be memory-mapped. The logarithms of
        a Dask array are summed where its chunks are.
    weights : (N,) array_like, optional
        Finite, non-negative and not all zero. By default equal.
    x0 : (n, n) array_like, optional
        The start. By default the rotation nearest to the weighted arithmetic mean.
    {rotation_tol}
    gtol : float, optional
        Stop when the Frobenius norm of the gradient is at most this. The default is close to
        the precision of `Rs`. Zero takes exactly `maxiter` steps, and does not warn.
    maxiter : int, optional
        The most steps to take.
    callback : callable, optional
        Called after each step with an `~scipy.optimize.OptimizeResult` that has `x`, `fun`,
        `grad_norm` and `nit`. It may raise `StopIteration` to end the descent.

    Returns
    -------
    result : scipy.optimize.OptimizeResult
        The mean `x` in the precision of `Rs`, the objective `fun`, the gradient's norm
        `grad_norm`, the steps taken `nit`, `success` and `message`.

    Raises
    ------
    ValueError
        If `Rs` is empty, a weight is invalid, or a member is not a rotation within `tol`.

    Warns
    -----
    RuntimeWarning
        If `maxiter` steps do not reach `gtol`.

    Notes
    -----
    Widely spread rotations can have several local means. `success` says that the gradient
    vanishes at `x`; which mean is found then depends on the start.

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import rotation_mean
    >>> result = rotation_mean([np.eye(2), [[0, -1], [1, 0]]], weights=[2, 1])
    >>> result.success
    True
    >>> result.x.round(3)
    array([[ 0.866, -0.5  ],
           [ 0.5  ,  0.866]])
    """
    from scipy.optimize import OptimizeResult  # slow to import, and needed nowhere else

    maxiter = checks.check_maxiter(maxiter)
    samples = Samples(Rs, weights, tol)
    dtype = checks.working_type(samples.dtype)
    # The descent runs in double precision, whatever the data's.
    precision = max(tolerances.GRADIENT * checks.EPS["d"], checks.EPS[dtype.char])
    limit = checks.check_tolerance("gtol", gtol) or precision * samples.n**0.5
    descent = Descent(samples, _chordal_mean(samples) if x0 is None else _given_start(x0, samples))

    def state(**more: Any) -> OptimizeResult:
        return OptimizeResult(
            x=descent.x.astype(dtype),
            fun=descent.sums.squares / 2,
            grad_norm=descent.gradient_norm,
            nit=descent.steps,
            **more,
        )

    while descent.steps < maxiter and (gtol == 0 or not descent.has_converged(limit)):
        descent.step(limit)
        if callback is not None:
            try:
                callback(state())
            except StopIteration:
                return state(success=False, message="The callback raised StopIteration.")
    if descent.has_converged(limit):
        return state(success=True, message=f"The gradient's norm is at most {limit:.1e}.")
    message = (
        f"The mean has not converged in maxiter={maxiter} steps: the gradient's norm is "
        f"{descent.gradient_norm:.1e}, against {limit:.1e}. The rotations may be widely spread; "
        "raise maxiter or gtol, or go on from x0=result.x."
    )
    if gtol != 0:
        errors.warn(message, RuntimeWarning)
    return state(success=False, message=message)


def _chordal_mean(samples: Samples) -> Array:
    total = samples.sums(None).matrix
    u, _, vt = np.linalg.svd(total)
    u[:, -1:] *= np.linalg.slogdet(u @ vt).sign
    return u @ vt


def _given_start(x0: RotationLike, samples: Samples) -> Array:
    start = geometry.as_real_matrices(x0, "x0")
    if start.shape != (samples.n, samples.n):
        raise ValueError(f"`x0` must have shape {(samples.n, samples.n)}, not {start.shape}.")
    accepted = max(samples.accepted, frames.accepted_distance(None, samples.n))
    return geometry.nearest_rotations(start.astype(float)[None], accepted, lambda _: "`x0`")[0]
