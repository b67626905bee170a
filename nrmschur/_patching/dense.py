"""Our attempts at the functions of `scipy.linalg`, with the installed SciPy's result types.

Each takes the arguments that mean the same in all supported versions of SciPy. Any others, such as
the `disp` of `logm`, raise a TypeError here, which leaves the call to SciPy.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core import checks, compat, originals, tolerances
from .._core.errors import Declined
from .._core.types import Array
from .._eig import normal_eig, normal_eigvals
from .._expm import normal_expm
from .._frechet import normal_expm_frechet
from .._matfuncs import normal_fractional_matrix_power, normal_funm, normal_logm, normal_sqrtm
from .._schur import normal_schur
from .stand_in import Settings

# SciPy turns these into arrays. It refuses others, or may return its results in their type.
_PLAIN_TYPES = np.ndarray, np.matrix, np.memmap, list, tuple


def schur(
    settings: Settings, /, a: Any, output: Any = "real", lwork: Any = None,
    overwrite_a: Any = False, sort: Any = None, check_finite: Any = True,
) -> Any:  # fmt: skip
    a, types = _accepted("schur", a)
    return types.of(normal_schur(a, output, sort=sort, tol=settings.tol))


def eig(
    settings: Settings, /, a: Any, b: Any = None, left: Any = False, right: Any = True,
    overwrite_a: Any = False, overwrite_b: Any = False, check_finite: Any = True,
    homogeneous_eigvals: Any = False,
) -> Any:  # fmt: skip
    a, types = _accepted("eig", a)
    return types.of(
        normal_eig(a, b, left, right, homogeneous_eigvals=homogeneous_eigvals, tol=settings.tol)
    )


def eigvals(
    settings: Settings, /, a: Any, b: Any = None, overwrite_a: Any = False, *,
    check_finite: Any = True, homogeneous_eigvals: Any = False,
) -> Any:  # fmt: skip
    a, types = _accepted("eigvals", a)
    return types.of(normal_eigvals(a, b, homogeneous_eigvals=homogeneous_eigvals, tol=settings.tol))


def logm(settings: Settings, /, A: Any) -> Any:
    a, types = _accepted("logm", A)
    # SciPy drops an imaginary part only if it is under the rounding errors of double precision.
    return types.of(_on_branch(settings, normal_logm, a, a.dtype.char == "f"))


def sqrtm(settings: Settings, /, A: Any) -> Any:
    a, types = _accepted("sqrtm", A)
    return types.of(_on_branch(settings, normal_sqrtm, a, not compat.HAS_REAL_SQRTM))


def fractional_matrix_power(settings: Settings, /, A: Any, t: Any) -> Any:
    a, types = _accepted("fractional_matrix_power", A)
    if checks.check_real("t", t).is_integer():  # SciPy multiplies too, and keeps integers
        raise Declined
    power = functools.partial(normal_fractional_matrix_power, t=t)
    return types.of(_on_branch(settings, power, a, True))


def funm(settings: Settings, /, A: Any, func: Any, disp: Any = True) -> Any:
    a, types = _accepted("funm", A)
    return types.of(normal_funm(a, func, disp, tol=settings.tol))


def expm(settings: Settings, /, A: Any) -> Any:
    a, types = _accepted("expm", A)
    return types.of(normal_expm(a, tol=settings.tol))


def expm_frechet(
    settings: Settings, /, A: Any, E: Any, method: Any = None, compute_expm: Any = True,
    check_finite: Any = True,
) -> Any:  # fmt: skip
    (a, types), (e, _) = _accepted("expm_frechet", A), _accepted("expm_frechet", E)
    if e.shape != a.shape or method in checks.CHOICES["method"]:
        raise Declined
    return types.of(normal_expm_frechet(a, e, method, compute_expm, tol=settings.tol))


ATTEMPTS = schur, eig, eigvals, logm, sqrtm, fractional_matrix_power, funm, expm, expm_frechet


class _ResultTypes(NamedTuple):
    """How SciPy returns its results."""

    precision: np.dtype[Any]  # a real type
    container: type  # of several results

    def of(self, result: Any) -> Any:
        if type(result) is tuple:
            return self.container(map(self.of, result))
        if type(result) is np.ndarray and result.dtype.kind in "fc":
            return result.astype(np.promote_types(result.dtype, self.precision), copy=False)
        return result


def _accepted(name: str, matrices: Any) -> tuple[Array, _ResultTypes]:
    """SciPy's versions differ too much on empty input and on types that LAPACK lacks."""
    if type(matrices) not in _PLAIN_TYPES:
        raise Declined
    a = np.asarray(matrices)
    if a.ndim < 2 or not a.size or not checks.is_integer_or_lapack_type(a.dtype):
        raise Declined
    types = _result_types(name, a.dtype, a.ndim > 2)
    if a.dtype.kind in "iu" and types.precision.char in "ef":  # we would work in double
        raise Declined
    return a, types


@functools.cache
def _result_types(name: str, dtype: np.dtype[Any], is_stack: bool) -> _ResultTypes:
    """Ask SciPy, with an identity matrix. It raises a ValueError if it takes no stacks."""
    identity = np.eye(2, dtype=dtype)[None] if is_stack else np.eye(2, dtype=dtype)
    others = {
        "fractional_matrix_power": (0.3,),
        "funm": (np.exp, False),
        "expm_frechet": (identity,),
    }
    result = getattr(originals, name)(identity, *others.get(name, ()))
    if isinstance(result, np.ndarray):
        return _ResultTypes(result.real.dtype, tuple)
    return _ResultTypes(result[0].real.dtype, type(result))


def _on_branch(
    settings: Settings, function: Callable[..., Array], a: Array, pairs_make_complex: bool
) -> Array:
    """A logarithm or a power, which on the principal branch is real where SciPy's is.

    With `pairs_make_complex`, SciPy's is of a complex type whenever the eigenvalues are.
    """
    result = function(a, branch=settings.branch, tol=settings.tol)
    if settings.branch == "real" or a.dtype.kind == "c":
        return result
    if result.dtype.kind == "f":
        is_complex = pairs_make_complex and _has_complex_eigenvalues(a, result.dtype, settings.tol)
        return result.astype(np.promote_types(result.dtype, "F")) if is_complex else result
    # At a half turn, rounding gives SciPy either a pair and a real result, or two negative
    # eigenvalues. The caller's code may rely on the first, so SciPy decides.
    unsymmetric = (a != a.mT).any(axis=(-2, -1))
    if (doubtful := unsymmetric & result.imag.any(axis=(-2, -1))).any():
        paired = function(a[doubtful], branch="real", tol=settings.tol)
        if not paired.imag.any(axis=(-2, -1)).all():
            raise Declined
    return result


def _has_complex_eigenvalues(a: Array, dtype: np.dtype[Any], tol: float) -> bool:
    """Whether a real normal matrix has a skew part that is more than drift."""
    drift = max(tol, tolerances.FEW_ULPS * checks.EPS[dtype.char] ** 0.5)
    skew, size = (np.abs(x).max(axis=(-2, -1)) for x in (a / 2 - a.mT / 2, a))
    return bool((skew > drift * size).any())
