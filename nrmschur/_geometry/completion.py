"""The iteration of the Stiefel logarithm (Zimmermann and Hueper, arXiv:2103.12046).

The first p columns of the rotation W are given. The others are turned until the lower right block
C of log W = [[A, -B^T], [B, C]] vanishes. That minimizes ||log W||^2 / 2, whose gradient is C and
whose Hessian is at most the identity, so turning by exp(-C) always goes downhill. A faster step is
kept only if it does too.
"""

import numpy as np

from .._core import checks, tolerances
from .._core.types import Array
from . import frames
from . import special_orthogonal as geometry

_EPS = checks.EPS["d"]
_SERIES_TERMS = 4
_MEMORY = 8  # pairs of steps and changes of the gradient
_LONGEST_STEP = np.pi  # in the Frobenius norm; the objective is periodic
_SLOW = 0.05  # a step that leaves this share of the gradient is worth remembering
_LEAST_CURVATURE = 0.2  # the share of its predicted curvature that a step is credited with


def _dot(x: Array, y: Array) -> Array:
    size = x.shape[1] * x.shape[2]
    return np.vecdot(x.reshape(len(x), size), y.reshape(len(y), size))


class Completion:
    """`columns` and `gaps` are those of all members. The other arrays hold the unfinished ones.

    A gap is the norm of C. Once the member has converged, it is zero and its columns are [A; B].
    """

    def __init__(self, rotations: Array, p: int, gtol: float) -> None:
        self._p, self._rotations, self._members = p, rotations, np.arange(len(rotations))
        self._goal = gtol or tolerances.GRADIENT * _EPS * rotations.shape[1] ** 0.5
        self.columns = np.zeros((*rotations.shape[:2], p))
        self.gaps = np.empty(len(rotations))
        self._history: list[tuple[Array, Array, Array]] = []  # s, y and 1 / (s . y), or zero
        self._steps, self._radii = 0, np.full(len(rotations), _LONGEST_STEP)  # of trust regions
        logs = geometry.logarithms(rotations)[0]
        self._model = _model(logs[:, :, :p])
        self._accept(logs, logs[:, p:, p:].copy(), _dot(logs, logs))

    def _accept(self, logs: Array, gradient: Array, squares: Array) -> None:
        gaps, members = np.sqrt(_dot(gradient, gradient)), self._members
        done = gaps <= self._goal
        self.gaps[members] = gaps * ~done
        self._logs, self._gradient, self._squares = logs, gradient, squares
        if done.any():
            (gram, model), rest = self._model, ~done
            step = -_solve_model(gram[done], model[done], gradient[done])
            self.columns[members[done]] = _last_step(logs[done, :, : self._p], step)
            self._model = gram[rest], model[rest]
            self._members, self._rotations = members[rest], self._rotations[rest]
            self._logs, self._gradient, self._squares = logs[rest], gradient[rest], squares[rest]
            self._history = [(s[rest], y[rest], w[rest]) for s, y, w in self._history]

    def step(self) -> bool:
        """Returns False once all members have converged."""
        if not len(self._members):
            return False
        self._steps += 1
        p, step = self._p, -self._inverse_hessian_times(self._gradient)
        lengths, radii = np.sqrt(_dot(step, step)), self._radii[self._members]
        shares = 1 / np.maximum(lengths / radii, 1)[:, None, None]
        step *= shares
        rotations, logs = self._turned(self._rotations, step)
        squares = _dot(logs, logs)
        uphill = squares > self._squares * (1 + tolerances.OBJECTIVE * _EPS)
        shorter, longer = np.minimum(lengths, radii) / 4, np.minimum(2 * radii, _LONGEST_STEP)
        self._radii[self._members] = np.where(uphill, shorter, longer)
        if uphill.any():
            step[uphill] = -self._gradient[uphill]
            rotations[uphill], logs[uphill] = self._turned(self._rotations[uphill], step[uphill])
            squares = _dot(logs, logs)
            for _, _, weights in self._history:
                weights[uphill] = 0
        gradient = logs[:, p:, p:].copy()
        is_slow = _dot(gradient, gradient) > (_SLOW * self.gaps[self._members]) ** 2
        if self._history or is_slow.any():
            # Only a BFGS step says something about the Hessian that it was computed from.
            self._remember(step, shares, gradient, is_slow & ~uphill & bool(self._history))
        if self._history or self._steps == 1:  # later, a fast iteration hardly changes A and B
            self._model = _model(logs[:, :, :p])
        self._rotations = rotations
        self._accept(logs, gradient, squares)
        return True

    def _remember(self, step: Array, shares: Array, gradient: Array, is_useful: Array) -> None:
        """Carry the history to the end of `step`, and add that step's pair.

        Near a half turn the objective has a narrow, curved valley. Parallel transport keeps old
        steps pointing along its floor. Without it they would point into its walls.
        """
        half = geometry.exponentials(step / 2)
        kept = [
            (_transported(s, half), _transported(y, half), weights)
            for s, y, weights in self._history[1 - _MEMORY :]
        ]
        before = _transported(self._gradient, half)
        change = _damped(step, gradient - before, -shares * before)
        curvature = _dot(step, change)
        is_useful = is_useful & (curvature > 0)
        weights = is_useful / np.where(is_useful, curvature, 1)
        self._history = [*kept, (step, change, weights)]

    def _turned(self, rotations: Array, step: Array) -> tuple[Array, Array]:
        last = rotations[:, :, self._p :] @ geometry.exponentials(step)
        if self._steps % _MEMORY == 0:  # rounding errors would add up
            last -= last @ frames.excess(last)[0]
        rotations = np.concatenate([rotations[:, :, : self._p], last], axis=2)
        return rotations, geometry.logarithms(rotations)[0]

    def _inverse_hessian_times(self, x: Array) -> Array:
        """Limited-memory BFGS around a model of the Hessian."""
        shares = []
        for s, y, weights in reversed(self._history):
            shares.append((weights * _dot(s, x))[:, None, None])
            x = x - shares[-1] * y
        if self._history:
            solution = _solve_at_any_angle(self._logs, self._p, x)
        else:
            solution = _solve_model(*self._model, x)
        for s, y, weights in self._history:
            solution += (shares.pop() - (weights * _dot(y, solution))[:, None, None]) * s
        return solution


def _transported(x: Array, half: Array) -> Array:
    """The parallel transport of the skew X along a step S, for half = exp(S / 2)."""
    return geometry.skew_part(half.mT @ x @ half)


def _damped(step: Array, change: Array, expected: Array) -> Array:
    """Powell's damping: the gradient's change, moved towards the expected one if it shows too
    little curvature. Beside a saddle, where that is negative, the steps then grow geometrically."""
    found, predicted = _dot(step, change), _dot(step, expected)
    is_flat = (found < _LEAST_CURVATURE * predicted) & (predicted > 0)
    shortfall = np.where(is_flat, _LEAST_CURVATURE * predicted - found, 0)
    share = shortfall / np.where(is_flat, predicted - found, 1)
    return change + share[:, None, None] * (expected - change)


def _model(columns: Array) -> tuple[Array, Array]:
    """To fourth order in the angles, the Hessian maps X to X - (P X + X P) - G X G / 120.

    Returns G = B B^T and P = G / 12 + (G^2 + B A^T A B^T) / 720.
    """
    a, b = columns[:, : columns.shape[2]], columns[:, columns.shape[2] :]
    gram, twisted = b @ b.mT, b @ a
    return gram, gram / 12 + (gram @ gram + twisted @ twisted.mT) / 720


def _solve_model(gram: Array, model: Array, x: Array) -> Array:
    """By a short Neumann series, which stays positive where the model does not."""
    solution = x
    both = gram @ x @ gram / 240  # it is small, and needs no second order
    for _ in range(_SERIES_TERMS):
        half = model @ solution + both
        solution = x + (half - half.mT)
    return solution


def _solve_at_any_angle(logs: Array, p: int, x: Array) -> Array:
    """For a slow iteration, with the model X -> H X H.

    Between a plane that W turns by t and one that it fixes, the curvature is (t / 2) cot(t / 2).
    H is the lower right block of that function of W. It vanishes at a half turn, where the frames
    differ by the sign of a column and only their noise decides between the geodesics.
    """
    squares, planes = np.linalg.eigh(logs.mT @ logs)
    half = np.sqrt(np.maximum(squares, _EPS)) / 2
    lower = planes[:, p:]
    curvatures, axes = np.linalg.eigh(lower * (half / np.tan(half))[:, None] @ lower.mT)
    curvatures = np.maximum(curvatures, _EPS)
    # In H's eigenbasis. Products with H^-1 would spread errors of eps / curvature over all entries.
    solution = geometry.skew_part(axes.mT @ x @ axes) / (
        curvatures[:, :, None] * curvatures[:, None]
    )
    return geometry.skew_part(axes @ solution @ axes.mT)


def _last_step(columns: Array, step: Array) -> Array:
    """[A; B] after a step that is so small that the Baker-Campbell-Hausdorff series will do."""
    a, b = columns[:, : columns.shape[2]], columns[:, columns.shape[2] :]
    turned = step @ b
    change = b.mT @ turned / 12
    return np.concatenate([a + (change - change.mT), b - turned / 2 + turned @ a / 12], axis=1)
