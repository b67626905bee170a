"""stiefel_exp and stiefel_log."""

from functools import partial
from typing import Any

import numpy as np

from ._core import checks, errors, tolerances
from ._core.broadcasting import can_pair, flat
from ._core.docstrings import shared
from ._core.types import Array, RotationLike
from ._core.underflow import gradual_underflow
from ._geometry import frames, stiefel
from ._geometry.special_orthogonal import unwrap


@gradual_underflow
@shared
def stiefel_exp(U: RotationLike, D: RotationLike, *, tol: float | None = None) -> Array:
    """Follow a geodesic of the Stiefel manifold, in the canonical metric.

    The points of this manifold are frames: n-by-p matrices with orthonormal columns.

    Parameters
    ----------
    U : (..., n, p) array_like
        The frame to start from, with ``1 <= p <= n``, or a stack of them.
    D : (..., n, p) array_like
        A tangent at `U`, which means that ``U.T @ D`` is skew-symmetric. The leading dimensions
        of the two broadcast.
    {frame_tol}
        The part of `D` that is not tangent is left out. It may be this share of `D`, or have a
        norm of up to the root of eps, as it does in a gradient that has vanished.

    Returns
    -------
    V : (..., n, p) ndarray
        The frame that the geodesic reaches at time one.

    Raises
    ------
    ValueError
        If the shapes do not match, or a member is not a frame or not a tangent within `tol`.

    See Also
    --------
    stiefel_log

    Examples
    --------
    With p = 1, geodesics are great circles.

    >>> import numpy as np
    >>> from nrmschur import stiefel_exp
    >>> stiefel_exp([[1], [0], [0]], [[0], [np.pi / 6], [0]]).round(3) + 0
    array([[0.866],
           [0.5  ],
           [0.   ]])
    """
    u, d, shape, dtype = _pair(U, D, "D")
    accepted = frames.accepted_distance(tol, shape[-2])
    if (i := checks.first_index(~np.isfinite(d).all(axis=(-2, -1)))) is not None:
        raise checks.not_finite(errors.name_argument("D", d.shape[:-2], i) + " is")
    u, d = _broadcast(_frames(u, "U", accepted), shape), _broadcast(d, shape)
    along, q, across = stiefel.split(u, d)
    scale = np.abs(d).max(axis=(1, 2), initial=1)[:, None, None]
    normal_part, size = (
        np.linalg.norm(x / scale, axis=(1, 2)) for x in (along / 2 + along.mT / 2, d)
    )
    # A projected gradient has rounding errors of the size that it had before, however small it is.
    eps = checks.EPS[dtype.char]
    rounding = np.maximum(tolerances.ROUNDING * eps * shape[-1] ** 0.5, eps**0.5 / scale[:, 0, 0])
    if (i := checks.first_index(normal_part > accepted * size + rounding)) is not None:
        raise ValueError(
            f"{errors.name_argument('D', shape[:-2], i)} is not tangent at `U`: the symmetric part "
            f"of U.T @ D is {normal_part[i] / size[i]:.1e} of its norm, above tol={accepted:.1e}. "
            "Subtract U @ (U.T @ D + D.T @ U) / 2 from it."
        )
    return stiefel.follow(u, along, q, across).astype(dtype, copy=False).reshape(shape)


@gradual_underflow
@shared
def stiefel_log(
    U: RotationLike,
    V: RotationLike,
    *,
    tol: float | None = None,
    gtol: float | None = None,
    maxiter: float = 200,
) -> Array:
    """Find a geodesic between two frames of the Stiefel manifold, in the canonical metric.

    Parameters
    ----------
    U, V : (..., n, p) array_like
        Matrices with orthonormal columns and ``1 <= p <= n``. Their leading dimensions broadcast.
    {frame_tol}
    gtol : float, optional
        The iteration stops when the geodesic misses `V` by about this, in the Frobenius norm.
        None or 0 asks for full precision.
    maxiter : int, optional
        The most steps to take. Frames that are not far apart need fewer than ten.

    Returns
    -------
    D : (..., n, p) ndarray
        The tangent at `U` for which ``stiefel_exp(U, D)`` is `V`.

    Raises
    ------
    ValueError
        If the shapes do not match, or a member is not a frame within `tol`.
    numpy.linalg.LinAlgError
        If no geodesic joins the frames, which happens only for square ones whose determinants
        differ, or if the iteration does not converge.

    Notes
    -----
    Several geodesics join any two frames. For frames that are far apart, the one that is found
    need not be the shortest. Memory is a few times ``n * p`` numbers for each pair.

    References
    ----------
    R. Zimmermann and K. Hueper, "Computing the Riemannian logarithm on the Stiefel manifold:
    metrics, methods and performance", arXiv:2103.12046.

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import stiefel_exp, stiefel_log
    >>> u, v = np.eye(4)[:, [0, 1]], np.eye(4)[:, [0, 2]]
    >>> d = stiefel_log(u, v)
    >>> d.round(3) + 0
    array([[0.   , 0.   ],
           [0.   , 0.   ],
           [0.   , 1.571],
           [0.   , 0.   ]])
    >>> np.allclose(stiefel_exp(u, d), v)
    True
    """
    maxiter = checks.check_maxiter(maxiter)
    goal = checks.check_tolerance("gtol", gtol)
    u, v, shape, dtype = _pair(U, V, "V")
    accepted = frames.accepted_distance(tol, shape[-2])
    u, v = (
        _broadcast(_frames(u, "U", accepted), shape),
        _broadcast(_frames(v, "V", accepted), shape),
    )
    tangents, gaps = stiefel.tangents(u, v, goal, maxiter)
    if gaps.any():
        failed = np.flatnonzero(gaps == np.inf if gaps.max() == np.inf else gaps)
        where = (
            f" at index {errors.name_members(failed.tolist(), shape[:-2])}" if shape[:-2] else ""
        )
        raise np.linalg.LinAlgError(
            f"No geodesic joins the frames{where}: they are square, and their determinants differ "
            "in sign. Negating a column of one of them mends that."
            if gaps.max() == np.inf
            else f"The logarithm of the frames{where} has not converged in maxiter={maxiter} "
            f"steps: the geodesic misses `V` by about {gaps.max():.1e}. The frames may be far "
            "apart; raise maxiter or gtol."
        )
    return tangents.astype(dtype, copy=False).reshape(shape)


def _pair(U: Any, other: Any, name: str) -> tuple[Array, Array, tuple[int, ...], np.dtype[Any]]:
    """The two arguments as arrays, and the shape and type of the result."""
    u, x = _as_tall(U, "U"), _as_tall(other, name)
    if not can_pair(u, x):
        raise ValueError(
            f"`U` and `{name}` must have the same last two dimensions and leading ones that "
            f"broadcast, but their shapes are {u.shape} and {x.shape}."
        )
    dtype = np.promote_types(checks.working_type(u.dtype), checks.working_type(x.dtype))
    shape = u.shape if u.shape == x.shape else np.broadcast_shapes(u.shape, x.shape)
    checks.check_fits(shape, float)
    return np.require(u, float, "A"), np.require(x, float, "A"), shape, dtype


def _as_tall(a: Any, name: str) -> Array:
    if checks.is_matrix_free(a):
        a = a.toarray() if hasattr(a, "toarray") else a @ np.eye(a.shape[-1], dtype=a.dtype)
    array = checks.as_numbers(unwrap(a), name)
    if array.ndim < 2 or not 1 <= array.shape[-1] <= array.shape[-2]:
        raise ValueError(
            f"`{name}` must have the shape (..., n, p) with 1 <= p <= n, not {array.shape}. The "
            "vectors of a frame are its columns."
        )
    if checks.working_type(array.dtype).kind == "c":
        raise ValueError(f"`{name}` must be real, but has type {array.dtype}.")
    return array


def _frames(a: Array, name: str, accepted: float) -> Array:
    member = partial(errors.name_argument, name, a.shape[:-2])
    return frames.nearest_frames(flat(a), accepted, member).reshape(a.shape)


def _broadcast(a: Array, shape: tuple[int, ...]) -> Array:
    """As a flat stack."""
    return flat(a if a.shape == shape else np.broadcast_to(a, shape))
