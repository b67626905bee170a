"""Whole powers by repeated squaring, which is exact on integers and has no branch to choose."""

import numpy as np

from .._core.spectrum import Source, Spectrum
from .._core.types import Array
from . import cut
from .apply import second_look
from .branch import Doubt
from .scalar import warn_of_negative_power


def integer_power(t: int, spectrum: Spectrum, source: Source) -> Array:
    """The spectrum says only which members have no inverse."""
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
