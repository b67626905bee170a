"""The caller's own function, of which only a table of values is known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks, originals, tolerances
from .._core.errors import warn
from .._core.types import Array
from .._dense.driver import Run
from .compiled import Finding, Kind
from .scalar import Function

# The TableEntry of interface.hpp.
TABLE_ENTRY = np.dtype([("value", complex), ("slope", complex), ("step", float), ("scale", float)])
# A finite difference spans at most this share of the eigenvalue, and usually at least the second.
_MAX_STEP, _MIN_STEP = 2.0**-12, 2.0**-26
_EPS = checks.EPS["d"]  # `func` is evaluated in double precision


@dataclass
class Given(Function):
    func: Callable[[Array], ArrayLike]
    kind = int(Kind.GIVEN)

    def general(self, matrix: Array) -> Array:
        return originals.funm(matrix, self.func, disp=False)[0]

    def warn(self, findings: int) -> None:
        if findings & Finding.OVERFLOWS:
            warn("`func` is not finite at an eigenvalue, or the result overflows.", RuntimeWarning)

    def tabulate(self, run: Run, chosen: Array, paired: Array, findings: Array) -> Array:
        """At the chosen members. Updates COMPLEX_RESULT and REFUSED in their `findings`."""
        _, points, departures = run.spectrum()
        table = np.zeros(points.shape, TABLE_ENTRY)
        values, columns = table["value"], np.arange(points.shape[1])
        if chosen.any():
            values[chosen] = self._call(points[chosen])
        if (drifted := chosen & (findings & Finding.DRIFTED > 0)).any():
            table[drifted] = self._differenced(
                points[drifted], values[drifted], departures[drifted]
            )
        if (at_cut := drifted & (findings & Finding.REFUSED > 0)).any():
            findings[at_cut] &= ~(
                Finding.REFUSED * self._is_continuous(points[at_cut], table[at_cut])
            )
        # Each value is judged beside itself, so that a large one does not hide a small one.
        partners = (columns ^ (columns < paired[:, None]))[None]
        with np.errstate(all="ignore"):
            both = np.stack([values, values + table["step"] * table["slope"]])
            excess = np.abs(both - np.take_along_axis(both, partners, 2).conj())
            is_odd = excess > 2 * tolerances.ROUNDING * run.eps * np.abs(both)
        findings &= ~int(Finding.COMPLEX_RESULT)
        findings[is_odd.any(axis=(0, 2)) | (not run.is_real)] |= int(Finding.COMPLEX_RESULT)
        return table

    def _call(self, points: Array) -> Array:
        values = np.asarray(self.func(points.flatten()))
        if values.shape not in ((points.size,), ()):
            raise ValueError(
                f"`func` must return one value for each eigenvalue, but maps shape "
                f"{(points.size,)} to {values.shape}."
            )
        values = np.broadcast_to(values, points.size).reshape(points.shape).astype(complex)
        return np.where(np.isfinite(values), values, np.inf)

    def _differenced(self, points: Array, values: Array, departures: Array) -> Array:
        """By forward differences along the real axis, which cross no cut. They span the drift: a
        shorter step would magnify the errors of `func`. A zero takes the least other modulus."""
        moduli = np.abs(points)
        least = np.where(moduli == 0, np.inf, moduli).min(axis=1, keepdims=True)
        moduli = np.where(moduli == 0, np.where(np.isinf(least), 1, least), moduli)
        largest = moduli.max(axis=1, keepdims=True)
        drifts = np.maximum(departures[:, None], tolerances.FEW_ULPS * _EPS) * largest
        steps = np.clip(drifts, _MIN_STEP * np.minimum(moduli, 1), _MAX_STEP * moduli)
        steps = (points.real + steps) - points.real
        once, twice = self._call(points + steps), self._call(points + 2 * steps)
        with np.errstate(all="ignore"):
            rise, bend = once - values, (twice - once) - (once - values)
            noise = tolerances.ROUNDING * _EPS * np.abs(once)
            scales = np.fmin(moduli, steps * np.abs(rise) / np.fmax(np.abs(bend) - noise, 0))
            # Where f grows manyfold within a step, the differences would overstate its slope.
            slopes = np.where(4 * scales < steps, values, rise - bend / 2) / steps
            slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
        return np.rec.fromarrays([values, slopes, steps, scales], dtype=TABLE_ENTRY)

    def _is_continuous(self, points: Array, table: Array) -> Array:
        """For each member, whether f changes no more below its negative points than beside them."""
        values, steps = table["value"], table["step"] * (points.real < 0) * (points.imag == 0)
        with np.errstate(invalid="ignore"):
            changes = np.abs(self._call(points - 1j * steps) - values)
        noise = tolerances.ROUNDING * _EPS * np.abs(values).max(axis=1, keepdims=True)
        return np.all(changes <= 2 * steps * np.abs(table["slope"]) + noise, axis=1)
