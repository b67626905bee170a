"""Many powers from one decomposition, and whole powers."""

from functools import partial

import numpy as np

from .._core.spectrum import Source, Spectrum
from .._core.types import Array, Branch
from . import cut
from .apply import Group, groups, merge, second_look, value_of
from .branch import Doubt
from .compose import compose
from .scalar import Power, powers_of, warn_of_negative_power


def powers(spectrum: Spectrum, source: Source, branch: Branch, tol: float | None) -> Array:
    """The (count, m, n, n) powers for the (count, m) exponents in `source.companions`."""
    t = source.companions
    is_whole = t == np.round(t)
    fractions = np.where(is_whole, 0.0, t)
    # The function's sensitivity is judged by an exponent that is as bad as any of them.
    size = float(np.abs(fractions).max(initial=1))
    rule = cut.rule_for(spectrum, -size, tol, branch == "real", False)
    parts = [
        (group.chosen, _fractional_powers(fractions[group.chosen], rule, group))
        for group in groups(spectrum, source, rule, tol)
    ]
    result = merge(parts, len(t), spectrum.rows.dtype)
    a = source.load() if is_whole.any() else None
    for exponent in np.unique(t[is_whole]):
        members, places = np.nonzero(t == exponent)
        part = Source(partial(np.take, a, members, axis=0), source.entrywise)
        result[members, places] = integer_power(int(exponent), spectrum.members(members), part)
    return result


def _fractional_powers(t: Array, rule: cut.Rule, group: Group) -> Array:
    _, spectrum, placed, entries = group
    if entries is None or not t.size:
        return compose(spectrum, powers_of(placed, t), placed.blocks)
    parts = []
    for exponent in np.unique(t):
        members, places = np.nonzero(t == exponent)
        part = Group(members, spectrum.members(members), placed.members(members), entries[members])
        parts.append((members * t.shape[1] + places, value_of(Power(exponent), rule, part)))
    return merge(parts, t.size, entries.dtype).reshape(t.shape + entries.shape[1:])


def integer_power(t: int, spectrum: Spectrum, source: Source) -> Array:
    """By repeated squaring, which is exact on integers. The spectrum shows who has no inverse."""
    a = source.load()
    if t >= 0 or not a.size:
        return np.linalg.matrix_power(a, abs(t)).copy()
    rule = cut.rule_for(spectrum, t, None, False, False)
    placed, doubts = cut.place(spectrum, rule)
    if doubts & Doubt.UNDECIDED:
        placed = second_look(a, spectrum, rule, not (spectrum.is_double and source.entrywise))[2]
    regular = placed.points.all(axis=1)
    if not regular.all():
        warn_of_negative_power()
    result = np.full(a.shape, np.nan, a.dtype)
    result[regular] = np.linalg.matrix_power(a[regular], t)
    return result
