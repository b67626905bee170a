"""Weighted sums over a stack of rotations, a chunk at a time, here or on Dask's workers."""

from typing import Any, NamedTuple

import numpy as np

from .._core import checks, tolerances
from .._core.types import Array
from .._core.underflow import gradual_underflow
from .._kernels.threads import limit
from . import frames
from . import special_orthogonal as geometry

_CHUNK_ENTRIES = 2**16  # for each thread; a few arrays of this size stay in the cache


class Sums(NamedTuple):
    matrix: Array  # of w R, or around a point X of w log(R X^T)
    squares: float  # of w ||log(R X^T)||^2
    half_turns: float  # the weight of the samples that are a half turn from X
    projected: bool  # whether any sample had to be projected onto SO(n)


class Samples:
    """The first sum checks every sample. Later ones repeat that only to project again."""

    def __init__(self, rotations: Any, weights: Any, tol: float | None) -> None:
        self._is_dask = type(rotations).__module__.startswith("dask.")
        if not self._is_dask:
            rotations = np.asanyarray(geometry.unwrap(rotations))
        elif np.isnan(rotations.shape).any():
            raise ValueError("`Rs` has unknown chunk sizes. Call its compute_chunk_sizes().")
        if rotations.ndim != 3 or len(rotations) == 0:
            raise ValueError(
                "`Rs` must be a non-empty stack of rotations, of shape (N, n, n), but has shape "
                f"{rotations.shape}."
            )
        if self._is_dask:
            geometry.check_layout(rotations, "Rs")
            self._rotations = rotations.rechunk({1: -1, 2: -1})
        else:
            self._rotations = geometry.as_real_matrices(rotations, "Rs")
        self.n, self.dtype = rotations.shape[-1], self._rotations.dtype
        self._weights = _normalized(weights, len(rotations))
        self.accepted = frames.accepted_distance(tol, self.n)
        self._unchecked = True

    def sums(self, x: Array | None) -> Sums:
        """Of the logarithms around x, or with None of the samples themselves."""
        accepted = self.accepted if self._unchecked else None
        if self._is_dask:
            total = self._sum_with_dask(x, accepted)
        else:
            total = _sum_chunks(self._rotations, self._weights, 0, x, accepted)
        self._unchecked = total.projected
        return total

    def _sum_with_dask(self, x: Array | None, accepted: float | None) -> Sums:
        import dask.array

        da: Any = dask.array
        sizes, n = self._rotations.chunks[0], self.n
        offsets = np.cumsum([0, *sizes[:-1]])
        packed = da.map_blocks(
            _packed_sums,
            self._rotations,
            da.from_array(np.array(self._weights)[:, None, None], chunks=(sizes, 1, 1)),
            da.from_array(offsets[:, None, None], chunks=1),
            x=x,
            accepted=accepted,
            chunks=(1, 1, n * n + 3),
            meta=np.empty((0, 0, 0)),
        )
        total = packed.sum(axis=0).compute()[0]
        return Sums(total[3:].reshape(n, n), total[0], total[1], bool(total[2]))


@gradual_underflow
def _packed_sums(
    rotations: Array, weights: Array, offset: Array, x: Array | None, accepted: float | None
) -> Array:
    """The sums of one Dask chunk, as an array that Dask can add up."""
    matrix, *scalars = _sum_chunks(rotations, weights.ravel(), offset.item(), x, accepted)
    return np.concatenate([scalars, matrix.ravel()])[None, None]


def _normalized(weights: Any, count: int) -> Array:
    if weights is None:
        return np.broadcast_to(1 / count, count)
    weights = checks.as_numbers(weights, "weights")
    if weights.shape != (count,) or weights.dtype.kind not in "biuf":
        raise ValueError(
            f"`weights` must be {count} real numbers, one for each rotation, but has shape "
            f"{weights.shape} and type {weights.dtype}."
        )
    weights = weights.astype(float)
    if (i := checks.first_index(~(np.isfinite(weights) & (weights >= 0)))) is not None:
        raise ValueError(f"`weights` at index {i} is {weights[i]}; it must be finite and >= 0.")
    if not weights.any():
        raise ValueError("`weights` are all zero; at least one must be positive.")
    weights /= weights.max()
    return weights / weights.sum()


def _add(*parts: Sums) -> Sums:
    matrices, squares, half_turns, projected = zip(*parts, strict=True)
    return Sums(sum(matrices[1:], matrices[0]), sum(squares), sum(half_turns), any(projected))


def _sum_chunks(
    rotations: Array, weights: Array, offset: int, x: Array | None, accepted: float | None
) -> Sums:
    n = rotations.shape[-1]
    total = Sums(np.zeros((n, n)), 0.0, 0.0, False)
    x = None if x is None else np.asfortranarray(x)  # BLAS multiplies faster by x.T then
    step = limit() * max(1, _CHUNK_ENTRIES // max(n * n, 1))
    for start in range(0, len(rotations), step):
        chunk = slice(start, start + step)
        part = _sum_chunk(rotations[chunk], weights[chunk], offset + start, x, accepted)
        total = _add(total, part)
    return total


def _sum_chunk(
    given: Array, weights: Array, offset: int, x: Array | None, accepted: float | None
) -> Sums:
    rotations = given = np.require(given, float, ["ALIGNED", "ENSUREARRAY"])
    if accepted is not None:
        rotations = geometry.nearest_rotations(
            given, accepted, lambda i: f"`Rs` at index {offset + i}"
        )
    projected = rotations is not given
    if x is None:
        return Sums(np.tensordot(weights, rotations, 1), 0.0, 0.0, projected)
    logs, clearances = geometry.logarithms(rotations @ x.T)
    # A sample of weight w pulls the mean about pi w away from its ridge, unless another cancels it.
    half_turns = clearances <= np.minimum(weights, tolerances.HALF_TURN)
    squares = float(weights @ np.einsum("kij,kij->k", logs, logs))
    return Sums(np.tensordot(weights, logs, 1), squares, weights[half_turns].sum(), projected)
