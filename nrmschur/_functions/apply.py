"""f(A) from the spectrum of A.

Most matrices need only their eigenvalues. A member is examined again, with its entries and in
double precision, if the place of an eigenvalue is in doubt (`branch.pxd`) or if the decomposition
has dropped more than rounding errors (`screening.pxd`).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core import tolerances
from .._core.errors import warn
from .._core.spectrum import Source, Spectrum
from .._core.types import Array, Branch
from .._dense import driver as dense
from . import blocks, compiled, cut
from .compiled import Doubt
from .compose import compose
from .error_bounds import error_bounds
from .residual import Residual
from .scalar import Function

_UNDECIDED, _SENSITIVE, _AMBIGUOUS_PAIRS = map(int, Doubt)


class Group(NamedTuple):
    """Members of a stack that are treated alike."""

    chosen: Array | slice
    spectrum: Spectrum
    placed: cut.Placed
    eps: float  # of the data
    load: Callable[[], Array]  # gives their entries
    exceeds_rounding: bool = False  # ||A - Z T Z^H|| is more than rounding errors

    def members(self, chosen: Array) -> "Group":
        return self._replace(
            chosen=chosen,
            spectrum=self.spectrum.members(chosen),
            placed=self.placed.members(chosen),
            load=lambda: self.load()[chosen],
        )

    def residual(self) -> Residual | None:
        if not self.exceeds_rounding:
            return None
        return Residual(self.load(), self.spectrum, self.placed, self.eps)


def groups(
    spectrum: Spectrum, source: Source, rule: cut.Rule | None, tol: float | None
) -> list[Group]:
    """`rule` is None for a function without a cut. An explicit `tol` drops all that it accepts."""
    placed, doubts = cut.place(spectrum, rule)
    is_rough = not (spectrum.is_double and source.entrywise)
    heeded = _UNDECIDED | _AMBIGUOUS_PAIRS | _SENSITIVE * (is_rough and not tol)
    everyone = Group(slice(None), spectrum, placed, spectrum.eps, source.load)
    exceeds = np.zeros(len(spectrum.rows), bool)
    if not tol and spectrum.values.size:
        compiled.screen(source.load(), spectrum.values, spectrum.departures, exceeds)
    if not (doubts & heeded or exceeds.any()):
        return [everyone]

    def reexamined(chosen: Array, exceeds_rounding: bool) -> Group:
        a, again, moved = reexamine(source.load()[chosen], spectrum.members(chosen), rule, is_rough)
        return Group(chosen, again, moved, spectrum.eps, lambda: a, exceeds_rounding)

    doubtful = (placed.doubts & heeded > 0) & ~exceeds
    rest = ~(exceeds | doubtful)
    found = [reexamined(x, x is exceeds) for x in (exceeds, doubtful) if x.any()]
    return [*found, everyone.members(rest)] if rest.any() else found


def reexamine(
    a: Array, spectrum: Spectrum, rule: cut.Rule | None, is_rough: bool
) -> tuple[Array, Spectrum, cut.Placed]:
    """`a` and its spectrum in double precision, and the eigenvalues placed within their bounds."""
    a, eps = a.astype(np.promote_types(a.dtype, float)), spectrum.eps
    if is_rough:
        # The verdict on normality stands, and so do the widths that come from its departure.
        accepted = tolerances.DEFAULT_RESIDUAL * eps + 2 * spectrum.departures.max()
        spectrum = dense.decompose(a, accepted)._replace(departures=spectrum.departures)
    (placed, doubts), bounds = cut.place(spectrum, rule), None
    if doubts & _UNDECIDED:
        unit = 2.0 ** (np.frexp(np.abs(spectrum.values).max(axis=1, keepdims=True))[1] - 1)
        scaled = spectrum._replace(values=_divide(spectrum.values, unit))
        bounds = unit * error_bounds(_divide(a, unit[:, :, None]), scaled, eps)
        bounds *= (placed.doubts & _UNDECIDED)[:, None]
        placed, doubts = cut.place(spectrum, rule, bounds)
    if (
        rule
        and doubts & _AMBIGUOUS_PAIRS
        and (labels := blocks.column_labels(a, spectrum.rows)).any()
    ):
        spectrum, placed = cut.pair_within_blocks(spectrum, placed, rule, bounds, labels)
    return a, spectrum, placed


def _divide(x: Array, unit: Array) -> Array:
    """NumPy's complex division overflows for a subnormal divisor."""
    return (np.ascontiguousarray(x).view(float) / unit).view(x.dtype)


def merge(parts: list[tuple[Any, Array]], count: int, dtype: np.dtype[Any]) -> Array:
    """The results of sets of members as one array of this type, or of its complex counterpart."""
    if any(part.dtype.kind == "c" for _, part in parts):
        dtype = np.promote_types(dtype, np.complex64)
    if len(parts) == 1 and parts[0][1].dtype == dtype:
        return parts[0][1]
    result = np.empty((count, *parts[0][1].shape[1:]), dtype)
    with np.errstate(over="ignore"):
        for chosen, part in parts:
            result[chosen] = part
    return result


def apply(
    function: Function, spectrum: Spectrum, source: Source, branch: Branch, tol: float | None
) -> tuple[Array, Array]:
    """f(A), and a mask of the members that are refused: they need the general algorithm."""
    parts, refused = [], np.zeros(len(spectrum.rows), bool)
    for group in groups(spectrum, source, cut.rule_for(function, spectrum, branch, tol), tol):
        value, refused[group.chosen] = value_of(function, group, group.residual())
        parts.append((group.chosen, value))
    return merge(parts, len(refused), spectrum.rows.dtype), refused


def value_of(
    function: Function, group: Group, residual: Residual | None
) -> tuple[Array, Array | bool]:
    spectrum, placed, eps = group.spectrum, group.placed, group.eps
    # Within this, f(conj z) and conj f(z) count as equal.
    noise = tolerances.ROUNDING * eps * function.is_opaque
    errors = None if residual else np.maximum(spectrum.departures, tolerances.FEW_ULPS * eps)
    images = function.images(placed, errors)
    result = compose(spectrum, images, placed.blocks, noise, lambda: function.log_images(placed))
    refused: Array | bool = False
    if residual is not None:
        change, refused = residual.of_value(function, images)
        if spectrum.is_real:
            change.imag[~result.imag.any(axis=(1, 2))] = 0
        result += change if result.dtype.kind == "c" else change.real
    function.improve(result, group.load)
    return result, refused


def warn_of_overflow(name: str, overflows: Array, refused: Array) -> None:
    """`overflows` marks entries of a stack of results. SciPy warns for the refused members."""
    if overflows.any() and overflows[~refused].any():
        warn(f"The {name} overflows, so the result is not finite.", RuntimeWarning)
