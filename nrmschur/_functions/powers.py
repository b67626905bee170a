"""Many powers from one decomposition, and whole powers."""

from functools import partial

import numpy as np

from .._core.spectrum import Source, Spectrum
from .._core.types import Array, Branch
from . import cut
from .apply import Group, groups, merge, reexamine, value_of
from .blocks import block_by_block
from .compiled import Doubt
from .compose import compose
from .scalar import Power, powers_of, warn_of_negative_power


def powers(
    spectrum: Spectrum, source: Source, branch: Branch, tol: float | None
) -> tuple[Array, Array]:
    """The (count, m, n, n) powers for the (count, m) exponents in `source.companions`, and a mask
    of the refused members."""
    t = source.companions
    is_whole = t == np.round(t)
    fractions = np.where(is_whole, 0.0, t)
    # The function's sensitivity is judged by an exponent that is as bad as any of them.
    rule = cut.rule_for(Power(-float(np.abs(fractions).max(initial=1))), spectrum, branch, tol)
    parts, refused = [], np.zeros(len(t), bool)
    for group in groups(spectrum, source, rule, tol):
        value, refused[group.chosen] = _fractional_powers(fractions[group.chosen], group)
        parts.append((group.chosen, value))
    result = merge(parts, len(t), spectrum.rows.dtype)
    a = source.load() if is_whole.any() else None
    for exponent in np.unique(t[is_whole]):
        members, places = np.nonzero(t == exponent)
        part = Source(partial(np.take, a, members, axis=0), source.entrywise)
        result[members, places] = integer_power(int(exponent), spectrum.members(members), part)
    return result, refused


def _fractional_powers(t: Array, group: Group) -> tuple[Array, Array]:
    spectrum, placed = group.spectrum, group.placed
    refused = np.zeros(len(t), bool)
    if not (group.exceeds_rounding and t.size):
        logs, exponents = placed.logs[:, None], t[:, :, None]
        images = powers_of(placed, t)
        return compose(
            spectrum,
            images,
            placed.blocks,
            log_images=lambda: logs.real * exponents + 1j * (logs.imag * exponents),
        ), refused
    parts = []
    for exponent in np.unique(t):
        members, places = np.nonzero(t == exponent)
        part = group.members(members)
        value, is_refused = value_of(Power(exponent), part, part.residual() if exponent else None)
        refused[members] |= is_refused
        parts.append((members * t.shape[1] + places, value))
    result = merge(parts, t.size, spectrum.rows.dtype)
    return result.reshape(t.shape + result.shape[1:]), refused


def integer_power(t: int, spectrum: Spectrum, source: Source) -> Array:
    """By repeated squaring, which is exact on integers. The spectrum shows who has no inverse."""
    a = source.load()
    regular = np.ones(len(a), bool)
    if t < 0 and a.size:
        rule = cut.rule_for(Power(t), spectrum, "principal", None)
        placed, doubts = cut.place(spectrum, rule)
        if doubts & Doubt.UNDECIDED:
            is_rough = not (spectrum.is_double and source.entrywise)
            placed = reexamine(a, spectrum, rule, is_rough)[2]
        regular[:] = placed.points.all(axis=1)
        if not regular.all():
            warn_of_negative_power()
    result, power = np.full(a.shape, np.nan, a.dtype), partial(np.linalg.matrix_power, n=t)
    with np.errstate(over="ignore", invalid="ignore"):
        result[regular] = power(a[regular]) if a.size else 0
        for i in np.flatnonzero(regular & ~np.isfinite(result).all(axis=(1, 2))):
            result[i] = block_by_block(power, a[i])
            result[i][np.isnan(result[i])] = np.inf  # from inf - inf or 0 * inf
    return result
