"""f(A) from the spectrum of A.

Most matrices need only their eigenvalues. A member whose placement leaves a doubt (`branch.pyx`)
is looked at again together with its entries, in double precision.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._core import tolerances
from .._core.spectrum import Source, Spectrum
from .._core.types import Array, Branch
from .._dense import stacks
from . import cut
from .bars import error_bars
from .branch import Doubt
from .compose import compose
from .leftover import correction, may_hide_structure
from .scalar import Function

_UNDECIDED, _SENSITIVE, _LEAKY = map(int, (Doubt.UNDECIDED, Doubt.SENSITIVE, Doubt.LEAKY))


class Group(NamedTuple):
    """Members of a stack that are treated alike."""

    chosen: Array | slice
    spectrum: Spectrum
    placed: cut.Placed
    entries: Array | None = None  # given if what T leaves out must be put back


def groups(
    spectrum: Spectrum, source: Source, rule: cut.Rule, tol: float | None
) -> Iterator[Group]:
    placed, doubts = cut.place(spectrum, rule)
    is_rough = not (spectrum.is_double and source.entrywise)
    heeded = _UNDECIDED if tol else _UNDECIDED | _LEAKY | _SENSITIVE * is_rough
    if not doubts & heeded:
        yield Group(slice(None), spectrum, placed)
        return
    a, flags = source.load(), placed.doubts
    leaks = flags & heeded & _LEAKY > 0
    unsure = leaks & (flags & Doubt.DRIFTED == 0)
    leaks[unsure] = may_hide_structure(a[unsure])
    doubtful = flags & heeded & (_UNDECIDED | _SENSITIVE) > 0
    for chosen, put_back in ((leaks, True), (doubtful & ~leaks, False)):
        if chosen.any():
            look = second_look(a[chosen], spectrum.members(chosen), rule, is_rough)
            yield Group(chosen, look[1], look[2], look[0] if put_back else None)
    if (rest := ~(leaks | doubtful)).any():
        yield Group(rest, spectrum.members(rest), placed.members(rest))


def merge(parts: list[tuple[Any, Array]], count: int, dtype: np.dtype[Any]) -> Array:
    """The results of sets of members as one array of this type, or of its complex counterpart."""
    if any(part.dtype.kind == "c" for _, part in parts):
        dtype = np.promote_types(dtype, np.complex64)
    if len(parts) == 1:
        return parts[0][1].astype(dtype, copy=False)
    result = np.empty((count, *parts[0][1].shape[1:]), dtype)
    for chosen, part in parts:
        result[chosen] = part
    return result


def apply(
    function: Function, spectrum: Spectrum, source: Source, branch: Branch, tol: float | None
) -> Array:
    rule = cut.rule_for(spectrum, function.exponent, tol, branch == "real", function.is_opaque)
    parts = [
        (group.chosen, value_of(function, rule, group))
        for group in groups(spectrum, source, rule, tol)
    ]
    return merge(parts, len(spectrum.rows), spectrum.rows.dtype)


def second_look(
    a: Array, spectrum: Spectrum, rule: cut.Rule, is_rough: bool
) -> tuple[Array, Spectrum, cut.Placed]:
    """`a` and its spectrum in double precision, and the eigenvalues placed within their bars."""
    a = a.astype(np.promote_types(a.dtype, float))
    if is_rough:
        # The verdict on normality stands, and so do the widths that come from its departure.
        accepted = tolerances.DEFAULT_RESIDUAL * rule.eps + 2 * spectrum.departures.max()
        spectrum = stacks.decompose(a, accepted)._replace(departures=spectrum.departures)
    placed, doubts = cut.place(spectrum, rule)
    if doubts & Doubt.UNDECIDED:
        unit = 2.0 ** (np.frexp(np.abs(spectrum.values).max(axis=1, keepdims=True))[1] - 1)
        scaled = spectrum._replace(values=_divide(spectrum.values, unit))
        bars = unit * error_bars(_divide(a, unit[:, :, None]), scaled, rule.eps)
        placed = cut.place(spectrum, rule, bars * (placed.doubts & Doubt.UNDECIDED)[:, None])[0]
    return a, spectrum, placed


def _divide(x: Array, unit: Array) -> Array:
    """NumPy's complex division overflows for a subnormal divisor."""
    return (np.ascontiguousarray(x).view(float) / unit).view(x.dtype)


def value_of(function: Function, rule: cut.Rule, group: Group) -> Array:
    _, spectrum, placed, a = group
    if a is None:
        images = function.images(
            placed, np.maximum(spectrum.departures, tolerances.UNIT * rule.eps)
        )
        return compose(spectrum, images, placed.blocks, _noise(function, rule))
    images = function.images(placed, None)
    result = compose(spectrum, images, placed.blocks, _noise(function, rule))
    change = correction(function, a, spectrum, placed, images, rule.eps)
    if spectrum.is_real:
        change.imag[~result.imag.any(axis=(1, 2))] = 0
    return result + (change if result.dtype.kind == "c" else change.real)


def _noise(function: Function, rule: cut.Rule) -> float:
    """Within this, f(conj z) and conj f(z) count as equal."""
    return tolerances.ROUNDING * rule.eps * function.is_opaque
