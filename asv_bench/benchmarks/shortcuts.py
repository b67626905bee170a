"""What each special path gains, on an input that it is there for."""

from functools import partial

import nrmschur as ns
from nrmschur._dense import shortcuts

from . import problems
from .common import Case


def _schur(family, n):
    return lambda: partial(ns.normal_schur, problems.matrix(family, n))


def _with_a_long_row(n):
    """As scipy.stats.special_ortho_group leaves it when its determinant is inaccurate."""
    a = problems.matrix("haar", n)
    a[0] *= 1 + 4e-13
    return a


CALLS = {
    "BATCHED": lambda: partial(ns.normal_eig, problems.rotations(6, 1000)),
    "EQUILIBRATION": lambda: partial(ns.normal_schur, _with_a_long_row(300)),
    "SMALL_SVD": _schur("haar", 32),
    "REAL_PRODUCTS": _schur("symmetric unitary", 600),
    "SINGLE_CORRECTION": _schur("unitary", 96),
    "LOW_RANK": _schur("few planes", 300),
    "EIGENVALUES_ONLY": lambda: partial(ns.normal_eigvals, problems.matrix("symmetric", 400)),
    "HALF_OF_VECTORS": lambda: partial(ns.normal_eigvals, problems.matrix("haar", 400)),
    "UNCORRECTED_VALUES": lambda: partial(ns.normal_eigvals, problems.matrix("unitary", 100)),
    "EXP_SERIES": lambda: partial(ns.normal_expm, problems.adjoint_part(100, 1) / 1e4),
    "LOG_SERIES": lambda: partial(ns.rotation_log, problems.cloud(50, 16)),
    "SMALL_ROTATIONS": lambda: partial(ns.rotation_log, problems.rotations(3, 10000)),
}


def without(name, call):
    shortcuts.switch_off(shortcuts.Shortcut[name])
    try:
        return call()
    finally:
        shortcuts.switch_off(0)


class Shortcuts(Case):
    params = [list(CALLS), ["on", "off"]]
    param_names = ["shortcut", "state"]

    def prepare(self, name, state):
        return CALLS[name]() if state == "on" else partial(without, name, CALLS[name]())

    def time_call(self, *params):
        self.call()
