"""Thick-restart Lanczos on a target's surrogate."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .._core.checks import EPS
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._dense import stacks
from .chebyshev import Filter, design_filter
from .operator import Operator
from .progress import Found, Iteration
from .recurrence import Lanczos
from .target import Target

_CHECK_ROWS = 300_000  # a convergence check is cheap beside products with this many rows in all
_PROBE_STEPS = 38  # beyond the wanted count; fewer place the filter too low, which costs products
_MAX_CUTOFF = 0.9999  # of the bar, so that the filter lifts what is above the bar
_KEPT_SHARE = 0.3  # of the unwanted Ritz vectors, at a restart
_OUTLIERS = 4  # left above the cutoff in a search for copies: Lanczos removes a few cheaply


class _Ritz(NamedTuple):
    """The Ritz vectors in the Lanczos basis, best first."""

    spectrum: Spectrum
    scores: Array
    residuals: Array

    def whole_pairs(self, count: int) -> int:
        count = min(count, len(self.scores))
        return count + int(self.spectrum.is_real and self.spectrum.values[0, count - 1].imag > 0)


class LanczosSearch:
    """Finds invariant subspaces of the surrogate, which need not yet be ones of A."""

    def __init__(
        self, operator: Operator, target: Target, iteration: Iteration, tolerance: float
    ) -> None:
        self._operator, self._target = operator, target
        self._iteration, self._tolerance = iteration, tolerance
        self._top = 0.0  # the best estimate so far of the skew part's norm
        self._next = 0.0  # and of a value a little below those that the last search returned

    def __call__(
        self, locked: Array, start: Array, count: int, bar: float | None, closing: bool = False
    ) -> Found:
        """The best `count` vectors orthogonal to `locked`, or those that score above `bar`.

        With a bar, the start must be random. When `closing`, a breakdown ends the search, since
        only the start's own span is wanted.
        """
        skew = self._target.is_skew
        invariant = tolerances.ROUNDING * EPS[start.dtype.char] if closing else None
        chebyshev = None
        if bar is not None:
            bar = self._target.surrogate_value(bar)
            if skew and (chebyshev := design_filter(min(self._next, bar * _MAX_CUTOFF), self._top)):
                bar = chebyshev.value(bar)
        lanczos = self._begin(chebyshev, locked, start)
        if skew and bar is None:  # a few steps give Ritz values that can place a filter
            if lanczos.fill(min(count + _PROBE_STEPS, lanczos.capacity - 2), invariant):
                return Found(lanczos.basis[: lanczos.size])
            ritz = self._ritz(lanczos)
            wanted = ritz.whole_pairs(count)
            if chebyshev := self._design(ritz, wanted):
                if not closing:
                    start = lanczos.combine(ritz.spectrum.rows[0, :wanted].sum(axis=0))
                del lanczos  # two bases would double the memory
                lanczos = self._begin(chebyshev, locked, start)
        return self._iterate(lanczos, chebyshev, count, bar, invariant)

    def _begin(self, chebyshev: Filter | None, locked: Array, start: Array) -> Lanczos:
        product = self._target.surrogate if chebyshev is None else chebyshev.product
        skew, ncv, rng = self._target.is_skew, self._iteration.ncv, self._iteration.rng
        return Lanczos(skew, partial(product, self._operator), ncv, locked, start, rng)

    def _design(self, ritz: _Ritz, wanted: int) -> Filter | None:
        """Ritz values are lower bounds, so the wanted values lie above the next one."""
        self._top = max(self._top, float(ritz.scores[0] + ritz.residuals[0]))
        nearly_done = ritz.residuals[:wanted].max() <= self._tolerance**0.5 * self._top
        if nearly_done or wanted >= len(ritz.scores):
            return None
        cutoff = float(ritz.scores[wanted])
        return design_filter(cutoff, self._top) if cutoff < ritz.scores[wanted - 1] else None

    def _iterate(
        self,
        lanczos: Lanczos,
        chebyshev: Filter | None,
        count: int,
        bar: float | None,
        invariant: float | None,
    ) -> Found:
        iteration, restarts = self._iteration, 0
        degree = 1 if chebyshev is None else chebyshev.degree
        stride = 2 * (_CHECK_ROWS // (2 * degree * self._operator.n) + 1)
        while True:
            if lanczos.fill(min(lanczos.size + stride, lanczos.capacity), invariant):
                return Found(lanczos.basis[: lanczos.size])
            ritz = self._ritz(lanczos)
            values = ritz.spectrum.values[0]
            above = count if bar is None else min(count, int(np.count_nonzero(ritz.scores > bar)))
            if self._target.which == "LM":
                reliable = ritz.scores >= tolerances.RELIABLE_RANGE * ritz.scores[0]
                above = min(above, max(1, int(np.count_nonzero(reliable))))
            wanted = ritz.whole_pairs(max(above, 1))
            converged = ritz.residuals[:wanted] <= self._tolerance * lanczos.norm
            is_full = lanczos.size == lanczos.capacity
            is_done = bool(converged.all()) and (is_full or wanted >= above)
            if bar is not None and not above:
                point = np.array([1j * bar if self._target.is_skew else bar])
                is_done |= bool(lanczos.could_hide(point, values) <= self._target.unlikely_share)
                converged[:] = False
            if is_done or is_full:
                restarts, iteration.restarts = restarts + 1, iteration.restarts + 1
                iteration.report(self._operator, int(converged.sum()))
            if is_done or restarts == iteration.maxiter:
                if wanted < lanczos.size:
                    score = float(ritz.scores[min(wanted + _OUTLIERS, lanczos.size - 1)])
                    self._next = score if chebyshev is None else chebyshev.inverse(score)
                rows = ritz.spectrum.rows[0, :wanted][converged]
                return Found(lanczos.combine(rows), is_done)
            if is_full:
                kept = ritz.whole_pairs(wanted + int((lanczos.size - wanted) * _KEPT_SHARE))
                block = ritz.spectrum.schur_form()[0, :kept, :kept]
                lanczos.restart(ritz.spectrum.rows[0, :kept], block, values[kept:])

    def _ritz(self, lanczos: Lanczos) -> _Ritz:
        spectrum = stacks.decompose(lanczos.projection()[None], np.inf, entrywise=False)
        values = spectrum.values[0]
        scores = np.abs(values.imag) if self._target.is_skew else values.real
        order = np.argsort(-scores, kind="stable")
        spectrum = spectrum.columns(order[None])
        residuals = np.abs(spectrum.rows[0] @ lanczos.couplings)
        return _Ritz(spectrum, scores[order], spectrum.pooled(residuals))
