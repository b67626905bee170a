"""The logarithm, powers and general functions of a normal matrix."""

import enum
import math
from collections.abc import Callable
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from ._core import checks, originals
from ._core.broadcasting import Broadcast
from ._core.docstrings import shared
from ._core.errors import warn
from ._core.types import Array, Branch, MatrixLike, Method, Policy
from ._core.underflow import gradual_underflow
from ._functions import pipeline, scalar
from ._functions.given import Given
from ._kernels.float_mode import call_in_default_mode
from ._routes import functions, whole

_SQUARE_ROOT = scalar.SquareRoot()


class _Unset(enum.Enum):
    UNSET = enum.auto()

    def __repr__(self) -> str:
        return "<unset>"


# fmt: off
@overload
def normal_logm(
    A: MatrixLike, disp: Literal[True] | _Unset = ..., *, branch: Branch = ...,
    tol: float | None = ..., nonnormal: Policy = ..., method: Method = ...,
) -> Array: ...
@overload
def normal_logm(
    A: MatrixLike, disp: Literal[False], *, branch: Branch = ..., tol: float | None = ...,
    nonnormal: Policy = ..., method: Method = ...,
) -> tuple[Array, float | Any]: ...
# fmt: on
@gradual_underflow
@shared
def normal_logm(
    A: MatrixLike,
    disp: bool | _Unset = _Unset.UNSET,
    *,
    branch: Branch = "real",
    tol: float | None = None,
    nonnormal: Policy = "warn",
    method: Method = "auto",
) -> Any:
    """Compute the logarithm of a normal matrix.

    A replacement for `scipy.linalg.logm` that gives every rotation a real logarithm.

    Parameters
    ----------
    A : {matrix}
    disp : bool, optional
        Deprecated, as in SciPy 1.17. If false, an error estimate is returned too.
    {branch}
    {common}

    Returns
    -------
    logm : (..., n, n) ndarray
        The logarithm, in the precision of `A`.
    errest : float or (...) ndarray
        Only if ``disp=False``: ``||expm(logm) - A||_1 / ||A||_1``.

    Raises
    ------
    {raises}

    Notes
    -----
    A singular matrix has no logarithm. As in SciPy there is a warning, and a tiny eigenvalue
    takes the place of each zero one.

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import normal_logm
    >>> half_turn = np.diag([-1, -1, 1])
    >>> abs(normal_logm(half_turn)).round(3)
    array([[0.   , 3.142, 0.   ],
           [3.142, 0.   , 0.   ],
           [0.   , 0.   , 0.   ]])
    >>> normal_logm(half_turn, branch="principal").diagonal().round(3)
    array([0.+3.142j, 0.+3.142j, 0.+0.j   ])
    """
    if disp is not _Unset.UNSET:
        warn(
            "The `disp` argument is deprecated, and SciPy 1.18 has removed it.", DeprecationWarning
        )

    log = _evaluate(A, scalar.Logarithm(bool(disp)), branch, tol, nonnormal, method)
    if disp:
        return log
    a = whole.densify(A)
    error, size = (
        np.abs(x).sum(axis=-2).max(axis=-1, initial=0) for x in (originals.expm(log) - a, a)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return log, error / size


@shared
def normal_sqrtm(
    A: MatrixLike,
    *,
    branch: Branch = "real",
    tol: float | None = None,
    nonnormal: Policy = "warn",
    method: Method = "auto",
) -> Array:
    """Compute the square root of a normal matrix.

    A replacement for `scipy.linalg.sqrtm`. A singular normal matrix has a root too.

    Parameters
    ----------
    A : {matrix}
    {branch}
    {common}

    Returns
    -------
    sqrtm : (..., n, n) ndarray
        A normal matrix whose square is `A`.

    Raises
    ------
    {raises}

    Notes
    -----
    {paired_root}

    Examples
    --------
    >>> from nrmschur import normal_sqrtm
    >>> normal_sqrtm([[0, 1], [1, 0]]).round(3)  # of the NOT gate
    array([[0.5+0.5j, 0.5-0.5j],
           [0.5-0.5j, 0.5+0.5j]])
    """
    a = whole.number_as_matrix(A)
    return call_in_default_mode(_evaluate, a, _SQUARE_ROOT, branch, tol, nonnormal, method)


@gradual_underflow
@shared
def normal_fractional_matrix_power(
    A: MatrixLike,
    t: ArrayLike,
    *,
    branch: Branch = "real",
    tol: float | None = None,
    nonnormal: Policy = "warn",
    method: Method = "auto",
) -> Array:
    """Compute a real power of a normal matrix.

    A replacement for `scipy.linalg.fractional_matrix_power`.

    Parameters
    ----------
    A : {matrix}
    t : float or array_like
        The exponent. An array broadcasts against the leading dimensions of `A`, and each matrix
        is decomposed only once.
    {branch}
    {common}

    Returns
    -------
    power : (..., n, n) ndarray
        ``expm(t * normal_logm(A, branch=branch))``, or its limit if `A` is singular. A negative
        power of a singular matrix is NaN, with a `~scipy.linalg.LinAlgWarning`.

    Raises
    ------
    {raises}

    Notes
    -----
    {paired_root}

    A whole power is a product of matrices. For a matrix of integers it is exact as long as every
    partial sum stays below ``2**53``, or ``2**24`` in single precision.

    Examples
    --------
    >>> from nrmschur import normal_fractional_matrix_power
    >>> normal_fractional_matrix_power([[0, -1], [1, 0]], 1 / 3).round(3)
    array([[ 0.866, -0.5  ],
           [ 0.5  ,  0.866]])

    The geodesic from I to a rotation:

    >>> path = normal_fractional_matrix_power([[0, -1], [1, 0]], [0, 0.25, 0.5, 0.75, 1])
    >>> path[:, 1, 0].round(3)
    array([0.   , 0.383, 0.707, 0.924, 1.   ])
    """
    if type(t) is not float or not math.isfinite(t):
        exponents = checks.as_numbers(t, "t")
        if exponents.ndim:
            return _many_powers(A, exponents, branch, tol, nonnormal, method)
        t = checks.check_real("t", t)
    return _evaluate(A, scalar.Power(t), branch, tol, nonnormal, method)


def _many_powers(
    A: MatrixLike, t: Array, branch: Branch, tol: float | None, nonnormal: Policy, method: Method
) -> Array:
    checks.check_choice("branch", branch)
    a = whole.as_matrices(A)
    broadcast = Broadcast(a.shape[:-2], t.shape, "t")
    checks.check_fits(broadcast.shape + a.shape[-2:], np.float32)  # the smallest type of a result
    if t.dtype.kind not in "iuf" or not np.isfinite(t).all():
        raise ValueError("`t` must be a finite real number, or an array of them.")

    exponents = np.ascontiguousarray(broadcast.arrange(t), float)
    run = whole.start(a, tol, nonnormal, method)
    return broadcast.restore(functions.powers(run, exponents, branch, nonnormal))


# fmt: off
@overload
def normal_funm(
    A: MatrixLike, func: Callable[[Array], ArrayLike], disp: Literal[True] = ..., *,
    tol: float | None = ..., nonnormal: Policy = ..., method: Method = ...,
) -> Array: ...
@overload
def normal_funm(
    A: MatrixLike, func: Callable[[Array], ArrayLike], disp: Literal[False], *,
    tol: float | None = ..., nonnormal: Policy = ..., method: Method = ...,
) -> tuple[Array, float | Any]: ...
# fmt: on
@gradual_underflow
@shared
def normal_funm(
    A: MatrixLike,
    func: Callable[[Array], ArrayLike],
    disp: bool = True,
    *,
    tol: float | None = None,
    nonnormal: Policy = "warn",
    method: Method = "auto",
) -> Any:
    """Evaluate a scalar function at a normal matrix.

    A replacement for `scipy.linalg.funm` that stays accurate when eigenvalues repeat.

    Parameters
    ----------
    A : {matrix}
    func : callable
        Takes a one-dimensional complex array of eigenvalues, and returns the function's value
        at each. An eigenvalue that is zero within its error bound is passed as zero. One that
        lies on the negative real axis within its error bound is passed with the imaginary part
        +0, so that NumPy's `log` and `sqrt` give it the argument +pi.
    disp : bool, optional
        If false, an error estimate is returned too.
    {common}

    Returns
    -------
    funm : (..., n, n) ndarray
        Real if `A` is real and `func` maps conjugate eigenvalues to conjugate values.
    errest : float or (...) ndarray
        Only if ``disp=False``: the relative residual of the decomposition, which is at least
        eps, or SciPy's estimate for a matrix that is not normal.

    Raises
    ------
    {raises}

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import normal_funm
    >>> normal_funm([[0, -1], [1, 0]], np.exp).round(3)
    array([[ 0.54 , -0.841],
           [ 0.841,  0.54 ]])
    """
    if not callable(func):
        raise ValueError(f"`func` must be a function of an array of eigenvalues, not {func!r}.")

    def general(matrix: Array) -> list[Any]:
        result = originals.funm(matrix, func, disp=disp)
        value, estimate = (result, np.nan) if disp else result
        return [checks.in_precision_of(matrix, value), float(estimate)]

    run, function = whole.start(A, tol, nonnormal, method), Given(func)
    (value,), findings = pipeline.evaluate(run, function, False, nonnormal == "raise")
    residuals = np.maximum(run.spectrum().departures, run.eps).reshape(run.batch)
    estimate = np.where(np.isfinite(value).all(axis=(-2, -1)), residuals, np.inf)
    value, estimate = whole.complete(run, [value, estimate], general, nonnormal)
    function.warn(findings)
    return value if disp else (value, estimate[()])


def _evaluate(
    A: MatrixLike,
    function: scalar.Function,
    branch: Branch,
    tol: float | None,
    nonnormal: Policy,
    method: Method,
) -> Array:
    if branch is not checks.REAL:
        checks.check_choice("branch", branch)
    return functions.value(whole.start(A, tol, nonnormal, method), function, branch, nonnormal)
