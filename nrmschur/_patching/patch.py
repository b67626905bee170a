"""patch."""

import threading
from collections import Counter
from typing import Self

import scipy.linalg
import scipy.sparse.linalg

from .._core import checks
from .._core.types import Branch
from . import dense, namespaces, sparse
from .stand_in import Settings, StandIn

_DENSE = {x.__name__: StandIn(scipy.linalg, x) for x in dense.ATTEMPTS}
_STAND_INS = _DENSE | {x.__name__: StandIn(scipy.sparse.linalg, x) for x in sparse.ATTEMPTS}
_LOCK = threading.RLock()  # for starting and undoing patches


def patch(*names: str, tol: float | None = None, branch: Branch = "principal") -> "Patch":
    """Make code that you cannot change use our functions in place of SciPy's.

    It acts at once, in all threads, until it is undone. It replaces the functions in `scipy.linalg`
    and `scipy.sparse.linalg`, and the references to them in the global variables of loaded modules
    and in `numpy.vectorize` objects. SciPy's own code keeps SciPy's functions.

    A patched call has the signature, the branch and the result types of the installed SciPy. If
    the input is not normal, or we would refuse it or warn of anything, SciPy gets the whole call.

    Parameters
    ----------
    *names : str
        The functions to replace. By default they are the dense ones: 'schur', 'eig', 'eigvals',
        'logm', 'sqrtm', 'fractional_matrix_power', 'funm', 'expm' and 'expm_frechet'. The sparse
        ones, 'eigs', 'eigsh' and 'expm_multiply', are replaced only if they are named.
    tol : float, optional
        The accepted departure from normality, as in `normal_schur`. It does not apply to 'eigs'
        and 'eigsh', whose calls have a `tol` of their own.
    branch : {'principal', 'real'}, optional
        As in `normal_logm`. The default is SciPy's branch.

    Returns
    -------
    patch : context manager
        The end of a ``with`` block undoes it, and so does its method ``undo()``. Its attributes
        `calls` and `fallbacks` are `collections.Counter` objects. For each name they count all
        calls, and those among them that went to SciPy. Where patches are nested, the newest one
        with that name takes the call.

    Raises
    ------
    ValueError
        If a name or an option is invalid. Nothing has been replaced then.

    Notes
    -----
    A library may keep other references from the time of its import, such as default arguments.
    Those lead to us only if you patch before you import it.

    Examples
    --------
    >>> import scipy.linalg
    >>> import nrmschur
    >>> with nrmschur.patch() as patch:
    ...     generator = scipy.linalg.logm([[0, -1], [1, 0]])
    ...     shear = scipy.linalg.logm([[1, 1], [0, 1]])  # not normal
    >>> patch.calls["logm"], patch.fallbacks["logm"]
    (2, 1)
    """
    for name in names:
        checks.check_among("names", name, tuple(_STAND_INS))
    checks.check_choice("branch", branch)
    settings = Settings(checks.check_tolerance("tol", tol), branch)
    return Patch([_STAND_INS[name] for name in dict.fromkeys(names or _DENSE)], settings)


class Patch:
    """What `patch` returns."""

    calls: Counter[str]
    fallbacks: Counter[str]

    def __init__(self, stand_ins: list[StandIn], settings: Settings) -> None:
        self.calls, self.fallbacks = settings.calls, settings.fallbacks
        self._stand_ins, self._settings = stand_ins, settings
        with _LOCK:
            namespaces.rebind((x.original, x) for x in stand_ins)
            for stand_in in stand_ins:
                stand_in.install()
                stand_in.active += (settings,)

    def undo(self) -> None:
        """Give SciPy its functions back, apart from those that another patch still replaces."""
        with _LOCK:
            for stand_in in self._stand_ins:
                stand_in.active = tuple(x for x in stand_in.active if x is not self._settings)
            idle = [x for x in self._stand_ins if not x.active]
            for stand_in in idle:
                stand_in.uninstall()
            if idle:
                namespaces.rebind((x, x.original) for x in idle)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.undo()

    def __repr__(self) -> str:
        return f"<nrmschur patch: calls={dict(self.calls)}, fallbacks={dict(self.fallbacks)}>"
