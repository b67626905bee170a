"""f(A) from the spectrum of A.

Most matrices need only their eigenvalues. A member whose placement leaves a doubt (`branch.pyx`)
is looked at again together with its entries, in double precision.
"""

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


def apply(
    function: Function, spectrum: Spectrum, source: Source, branch: Branch, tol: float | None
) -> Array:
    rule = cut.rule_for(spectrum, function.exponent, tol, branch == "real", function.is_opaque)
    placed, doubts = cut.place(spectrum, rule)
    is_rough = not (spectrum.is_double and source.entrywise)
    heeded = Doubt.UNDECIDED if tol else Doubt.UNDECIDED | Doubt.LEAKY | Doubt.SENSITIVE * is_rough
    if not doubts & heeded:
        return _plainly(function, spectrum, placed, rule)

    a, flags = source.load(), placed.doubts
    leaks = flags & heeded & Doubt.LEAKY > 0
    unsure = leaks & (flags & Doubt.DRIFTED == 0)
    leaks[unsure] = may_hide_structure(a[unsure])
    doubtful = flags & heeded & (Doubt.UNDECIDED | Doubt.SENSITIVE) > 0
    parts = []
    for chosen, put_back in ((leaks, True), (doubtful & ~leaks, False)):
        if chosen.any():
            members = a[chosen], spectrum.members(chosen)
            parts.append((chosen, _with_care(function, *members, rule, is_rough, put_back)))
    if (rest := ~(leaks | doubtful)).any():
        parts.append((rest, _plainly(function, spectrum.members(rest), placed.members(rest), rule)))
    is_real = all(part.dtype.kind == "f" for _, part in parts)
    result = np.empty(a.shape, spectrum.rows.dtype if is_real else spectrum.complex_type)
    for chosen, part in parts:
        result[chosen] = part
    return result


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


def _plainly(function: Function, spectrum: Spectrum, placed: cut.Placed, rule: cut.Rule) -> Array:
    errors = np.maximum(spectrum.departures, tolerances.UNIT * rule.eps)
    return compose(spectrum, function.images(placed, errors), placed.blocks, _noise(function, rule))


def _with_care(
    function: Function, a: Array, spectrum: Spectrum, rule: cut.Rule, is_rough: bool, put_back: bool
) -> Array:
    a, spectrum, placed = second_look(a, spectrum, rule, is_rough)
    if not put_back:
        return _plainly(function, spectrum, placed, rule)
    images = function.images(placed, None)
    result = compose(spectrum, images, placed.blocks, _noise(function, rule))
    change = correction(function, a, spectrum, placed, images, rule.eps)
    if spectrum.is_real:
        change.imag[~result.imag.any(axis=(1, 2))] = 0
    return result + (change if result.dtype.kind == "c" else change.real)


def _noise(function: Function, rule: cut.Rule) -> float:
    """Within this, f(conj z) and conj f(z) count as equal."""
    return tolerances.ROUNDING * rule.eps * function.is_opaque
