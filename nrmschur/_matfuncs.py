"""The logarithm, powers and general functions of a normal matrix."""

import enum
import warnings
from collections.abc import Callable
from typing import Any, Literal, overload

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from ._core import checks, tolerances
from ._core.docstrings import shared
from ._core.errors import warn
from ._core.spectrum import Spectrum
from ._core.types import Array, Branch, MatrixLike, Method, Policy
from ._functions import cut
from ._routes import whole

try:  # SciPy does not export these, but its users' warning filters name them
    from scipy.linalg._matfuncs_inv_ssq import (
        LogmExactlySingularWarning,
        LogmNearlySingularWarning,
    )
except ImportError:
    LogmExactlySingularWarning = LogmNearlySingularWarning = UserWarning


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
    checks.check_choice("branch", branch)
    if disp is not _Unset.UNSET:
        warn(
            "The `disp` argument is deprecated, and SciPy 1.18 has removed it.", DeprecationWarning
        )

    def normal(spectrum: Spectrum) -> Array:
        modulus, angle, blocks = cut.polar(spectrum, branch, tol)
        if modulus.min(initial=1) < tolerances.LOGM_SINGULAR:
            modulus = _regularize(modulus, bool(disp))
        stretch = np.log(modulus)
        # Where the moduli are one within the decomposition's error, the result is exactly skew.
        error = np.maximum(spectrum.departures, tolerances.UNIT * spectrum.eps)
        stretch[np.vecdot(stretch, stretch) <= np.vecdot(angle, angle) * (error / 2) ** 2] = 0
        return cut.compose(spectrum, stretch + 1j * angle, blocks)

    def general(matrix: Array) -> Array:
        if disp:
            return scipy.linalg.logm(matrix)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "logm result may be inaccurate")
            return scipy.linalg.logm(matrix)

    log = _evaluate(A, normal, general, tol, nonnormal, method)
    if disp:
        return log
    a = whole.densify(A)
    error, size = (
        np.abs(x).sum(axis=-2).max(axis=-1, initial=0) for x in (scipy.linalg.expm(log) - a, a)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return log, error / size


def _regularize(modulus: Array, disp: bool) -> Array:
    """Warn of tiny moduli with SciPy's warnings, and replace zeros."""
    if modulus.all():
        warn("The logm input matrix may be nearly singular.", LogmNearlySingularWarning)
        return modulus
    warn("The logm input matrix is exactly singular.", LogmExactlySingularWarning)
    largest = modulus.max(axis=1, keepdims=True)
    if disp and not largest.all():
        warn("logm result may be inaccurate, since the input matrix is zero.", RuntimeWarning)
    tiny = tolerances.LOGM_SINGULAR * np.where(largest > 0, np.minimum(largest, 1), 1)
    return np.where(modulus > 0, modulus, np.maximum(tiny, np.finfo(float).smallest_subnormal))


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

    Examples
    --------
    >>> from nrmschur import normal_sqrtm
    >>> normal_sqrtm([[0, 1], [1, 0]]).round(3)  # of the NOT gate
    array([[0.5+0.5j, 0.5-0.5j],
           [0.5-0.5j, 0.5+0.5j]])
    """
    return _evaluate(A, _power(0.5, branch, tol), scipy.linalg.sqrtm, tol, nonnormal, method)


@shared
def normal_fractional_matrix_power(
    A: MatrixLike,
    t: float,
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
    t : float
        The exponent.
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

    Examples
    --------
    >>> from nrmschur import normal_fractional_matrix_power
    >>> normal_fractional_matrix_power([[0, -1], [1, 0]], 1 / 3).round(3)
    array([[ 0.866, -0.5  ],
           [ 0.5  ,  0.866]])
    """
    t = checks.check_real("t", t)

    def general(matrix: Array) -> Array:
        return scipy.linalg.fractional_matrix_power(matrix, t)

    return _evaluate(A, _power(t, branch, tol), general, tol, nonnormal, method)


def _power(t: float, branch: Branch, tol: float | None) -> Callable[[Spectrum], Array]:
    checks.check_choice("branch", branch)

    def normal(spectrum: Spectrum) -> Array:
        modulus, angle, blocks = cut.polar(spectrum, branch, tol)
        if t < 0 and not modulus.all():
            warn(
                "The matrix is singular and has no negative power; the result is NaN.",
                scipy.linalg.LinAlgWarning,
            )
            modulus = np.where(modulus > 0, modulus, np.nan)
        if t.is_integer():  # no branch to choose, and real values stay real
            values = spectrum.values
            modulus, blocks = np.abs(values) + 0 * modulus, cut.pair_blocks(spectrum)
            sign = np.where(values.real < 0, -1.0, 1.0) ** t
            phase = np.where(values.imag == 0, sign, np.exp(1j * t * np.angle(values)))
        else:
            phase = np.exp(1j * t * angle)
        return cut.compose(spectrum, modulus**t * phase, blocks)

    return normal


@shared
def normal_funm(
    A: MatrixLike,
    func: Callable[[Array], ArrayLike],
    *,
    tol: float | None = None,
    nonnormal: Policy = "warn",
    method: Method = "auto",
) -> Array:
    """Evaluate a scalar function at a normal matrix.

    A replacement for `scipy.linalg.funm` that stays accurate when eigenvalues repeat.

    Parameters
    ----------
    A : {matrix}
    func : callable
        Maps a one-dimensional complex array of eigenvalues, entry by entry. One within rounding
        of zero is put there, and one that near the negative axis is put on it from above, where
        NumPy's functions take +pi.
    {common}

    Returns
    -------
    funm : (..., n, n) ndarray
        Real if `A` is real and `func` maps conjugate eigenvalues to conjugate values.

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

    def normal(spectrum: Spectrum) -> Array:
        values = spectrum.values
        points = cut.without_rounding(spectrum).ravel()
        images = np.asarray(func(points))
        if images.shape not in (points.shape, ()):
            raise ValueError(
                f"`func` must return one value for each eigenvalue, but maps shape {points.shape} "
                f"to {images.shape}."
            )
        images = np.broadcast_to(images, points.shape).reshape(values.shape).astype(complex)
        if not np.isfinite(images).all():
            warn("`func` is not finite at an eigenvalue, so neither is the result.", RuntimeWarning)
            images[~np.isfinite(images)] = np.nan
        noise = tolerances.ROUNDING * spectrum.eps
        return cut.compose(spectrum, images, cut.pair_blocks(spectrum), noise)

    def general(matrix: Array) -> Array:
        return scipy.linalg.funm(matrix, func)

    return _evaluate(A, normal, general, tol, nonnormal, method)


def _evaluate(
    A: MatrixLike,
    normal: Callable[[Spectrum], Array],
    general: Callable[[Array], Array],
    tol: float | None,
    nonnormal: Policy,
    method: Method,
) -> Array:
    def in_input_precision(matrix: Array) -> list[Array]:
        result = general(matrix)
        kind = np.complex64 if np.iscomplexobj(result) else np.float32
        return [result.astype(np.promote_types(matrix.dtype, kind))]

    return whole.evaluate(A, lambda s: [normal(s)], in_input_precision, tol, nonnormal, method)[0]
