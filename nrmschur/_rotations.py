"""rotation_log and rotation_distance."""

from typing import Any

import numpy as np

from ._core.broadcasting import can_pair, flat
from ._core.docstrings import shared
from ._core.types import Array, RotationLike
from ._core.underflow import gradual_underflow
from ._geometry import special_orthogonal as geometry


@gradual_underflow
@shared
def rotation_log(R: RotationLike, *, tol: float | None = None) -> Array:
    """Compute the real, skew-symmetric logarithm of a rotation.

    Parameters
    ----------
    R : (..., n, n) array_like or scipy.spatial.transform.Rotation
        A matrix of SO(n), or a stack of them.
    {rotation_tol}

    Returns
    -------
    log : (..., n, n) ndarray
        Exactly skew-symmetric, with angles of at most pi, in the precision of `R`. A half turn
        has several logarithms; this is one of them.

    Raises
    ------
    ValueError
        If a member is not finite, is not orthogonal within `tol`, or is a reflection.

    Examples
    --------
    >>> from nrmschur import rotation_log
    >>> rotation_log([[0, -1], [1, 0]]).round(4)
    array([[ 0.    , -1.5708],
           [ 1.5708,  0.    ]])
    """
    rotations = geometry.checked_rotations(R, "R", tol)
    return geometry.logarithms(flat(rotations))[0].reshape(rotations.shape)


@gradual_underflow
@shared
def rotation_distance(R1: RotationLike, R2: RotationLike, *, tol: float | None = None) -> Any:
    """Compute the Riemannian distance ``||log(R1^T R2)||_F`` between rotations.

    Parameters
    ----------
    R1, R2 : (..., n, n) array_like or scipy.spatial.transform.Rotation
        Matrices of SO(n). Their leading dimensions broadcast.
    {rotation_tol}

    Returns
    -------
    distance : float or (...) ndarray
        For n = 2 and 3 this is ``sqrt(2)`` times the angle between the two.

    Raises
    ------
    ValueError
        If the shapes do not match, or a member is not a rotation within `tol`.

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import rotation_distance
    >>> angle = rotation_distance(np.eye(2), [[0, -1], [1, 0]]) / np.sqrt(2)
    >>> print(np.degrees(angle).round(6))
    90.0
    """
    first, second = (
        geometry.checked_rotations(R1, "R1", tol),
        geometry.checked_rotations(R2, "R2", tol),
    )
    if not can_pair(first, second):
        raise ValueError(
            "`R1` and `R2` must have the same order and leading dimensions that broadcast, "
            f"but their shapes are {first.shape} and {second.shape}."
        )
    if first.dtype != second.dtype:  # orthogonal in single precision is rough in double
        first, second = (
            geometry.checked_rotations(x.astype(float), "R", 1.0) for x in (first, second)
        )
    relative = geometry.between(first, second)
    logs = geometry.logarithms(flat(relative))[0]
    scale = np.abs(logs).max(axis=(1, 2), initial=np.finfo(logs.dtype).tiny)  # against underflow
    distances = scale * np.linalg.norm(logs / scale[:, None, None], axis=(1, 2))
    return distances.reshape(relative.shape[:-2])[()]
