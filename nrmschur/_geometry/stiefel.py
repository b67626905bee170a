"""Geodesics of the canonical metric on flat stacks of frames, in double precision.

With a frame Q orthogonal to U, the geodesic with the tangent U A + Q B ends at the first p columns
of [U, Q] exp([[A, -B^T], [B, 0]]). So all the work is on rotations of order at most 2p.
"""

import numpy as np

from .._core import checks, tolerances
from .._core.types import Array
from . import special_orthogonal as geometry
from .completion import Completion

_EPS = checks.EPS["d"]


def split(u: Array, x: Array) -> tuple[Array, Array, Array]:
    """A, Q and B in x = U A + Q B, where Q has min(p, n - p) columns, whatever the rank of B."""
    n, p = u.shape[1:]
    along = u.mT @ x
    rest = x - u @ along
    if 2 * p > n:
        q = _complement(np.concatenate([u, rest], axis=2))
    else:
        q = np.linalg.qr(rest).Q
        strays = np.abs(u.mT @ q).max(axis=(1, 2), initial=0) > tolerances.ROUNDING * _EPS
        if strays.any():  # where the rank is low, the QR factorization makes up columns
            q[strays] = _complement(np.concatenate([u[strays], rest[strays]], axis=2))
    return along, q, q.mT @ rest


def _complement(joined: Array) -> Array:
    """For [U, X], a frame that is orthogonal to U and spans the rest of X."""
    return np.linalg.qr(joined).Q[:, :, joined.shape[2] // 2 :]


def follow(u: Array, along: Array, q: Array, across: Array) -> Array:
    """The end of the geodesic with the tangent U along + Q across."""
    count, size, p = len(u), u.shape[2] + q.shape[2], u.shape[2]
    generator = np.zeros((count, size, size))
    generator[:, :p, :p], generator[:, p:, :p] = along / 2, across
    turn = geometry.exponentials(generator - generator.mT)
    return u @ turn[:, :p, :p] + q @ turn[:, p:, :p]


def tangents(u: Array, v: Array, gtol: float, maxiter: int) -> tuple[Array, Array]:
    """The logarithms, and for each how far it is from converged: zero if it has, and infinity if
    no geodesic exists."""
    p = u.shape[2]
    change, q, across = split(u, v - u)  # from the difference, close frames keep their digits
    rotations, exists = _complete(change + np.eye(p), across)
    completion = Completion(rotations, p, gtol)
    for _ in range(maxiter):
        if not completion.step():
            break
    along, across = completion.columns[:, :p], completion.columns[:, p:]
    gaps = np.where(exists, completion.gaps, np.inf)
    return u @ along + q @ across, gaps


def _complete(m: Array, n: Array) -> tuple[Array, Array]:
    """The rotations [[M, X], [N, Y]] whose Y is nearest to I, and whether there is one.

    With the SVD M = L cos R^T, the orthogonal completion with a positive semidefinite Y has
    X = -L R^T N^T and Y = I - N R (I + cos)^-1 R^T N^T.
    """
    count, q, p = n.shape
    left, cosines, right = np.linalg.svd(m)
    sines = n @ right.mT
    y = np.eye(q) - sines / (1 + cosines[:, None]) @ sines.mT
    last = np.concatenate([-left @ sines.mT, y], axis=1)
    is_reflection = np.linalg.slogdet(left @ right).sign < 0
    if not q:
        return np.where(is_reflection[:, None, None], np.eye(p), m), ~is_reflection
    if is_reflection.any():  # reverse the direction in which Y is smallest
        axis = np.linalg.eigh(y[is_reflection]).eigenvectors[:, :, :1]
        last[is_reflection] -= 2 * (last[is_reflection] @ axis) @ axis.mT
    first = np.concatenate([m, n], axis=1)
    return np.concatenate([first, last], axis=2), np.ones(count, bool)
