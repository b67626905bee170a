"""normal_expm_frechet and normal_logm_frechet."""

from typing import Any, Literal, TypeAlias, overload

import numpy as np

from ._core import checks
from ._core.broadcasting import Broadcast
from ._core.docstrings import shared
from ._core.types import Array, Branch, MatrixLike, Method, Policy
from ._core.underflow import gradual_underflow
from ._functions import scalar
from ._functions.exponential import Exponential
from ._routes import functions, whole

_EitherMethod: TypeAlias = Method | Literal["SPS", "blockEnlarge"] | None
_SCIPY_METHODS = (None, "SPS", "blockEnlarge")


# fmt: off
@overload
def normal_expm_frechet(
    A: MatrixLike, E: MatrixLike, method: _EitherMethod = ..., compute_expm: Literal[True] = ...,
    check_finite: bool = ..., *, tol: float | None = ..., nonnormal: Policy = ...,
) -> tuple[Array, Array]: ...
@overload
def normal_expm_frechet(
    A: MatrixLike, E: MatrixLike, method: _EitherMethod = ..., *, compute_expm: Literal[False],
    check_finite: bool = ..., tol: float | None = ..., nonnormal: Policy = ...,
) -> Array: ...
@overload
def normal_expm_frechet(
    A: MatrixLike, E: MatrixLike, method: _EitherMethod = ..., compute_expm: bool = ...,
    check_finite: bool = ..., *, tol: float | None = ..., nonnormal: Policy = ...,
) -> Any: ...
# fmt: on
@gradual_underflow
@shared
def normal_expm_frechet(
    A: MatrixLike,
    E: MatrixLike,
    method: _EitherMethod = None,
    compute_expm: bool = True,
    check_finite: bool = True,
    *,
    tol: float | None = None,
    nonnormal: Policy = "warn",
) -> Any:
    """Compute the derivative of the exponential at a normal matrix, in any direction.

    A replacement for `scipy.linalg.expm_frechet`.

    Parameters
    ----------
    A : {matrix}
    {direction}
    method : {None, 'auto', 'householder', 'lanczos', 'SPS', 'blockEnlarge'}, optional
        As in `normal_expm`, or the method of SciPy that a matrix which is not normal gets. By
        default that is 'SPS', or the more accurate 'blockEnlarge' if the norm of `A` is large.
    compute_expm : bool, optional
        Whether to return the exponential too.
    check_finite : bool, optional
        Accepted for compatibility. Input is always checked.
    tol, nonnormal : optional
        As in `normal_expm`.

    Returns
    -------
    expm : (..., n, n) ndarray
        Only if `compute_expm` is true. As in SciPy, it has the same shape as the derivative.
    derivative : (..., n, n) ndarray
        The limit of ``(expm(A + h * E) - expm(A)) / h`` as `h` goes to zero.

    Raises
    ------
    {raises}

    Notes
    -----
    {adjoint}

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import normal_expm_frechet
    >>> half_turn = np.pi * np.array([[0, -1], [1, 0]])
    >>> normal_expm_frechet(half_turn, [[1, 0], [0, 0]], compute_expm=False).round(3) + 0
    array([[-0.5,  0. ],
           [ 0. , -0.5]])
    """
    checks.check_among("method", method, (*_SCIPY_METHODS, *checks.CHOICES["method"]))
    ours: Any = "auto" if method in _SCIPY_METHODS else method
    theirs = method if method in _SCIPY_METHODS else None
    return _differentiate(A, E, Exponential(theirs), compute_expm, "real", tol, nonnormal, ours)


# fmt: off
@overload
def normal_logm_frechet(
    A: MatrixLike, E: MatrixLike, *, compute_logm: Literal[True] = ..., branch: Branch = ...,
    tol: float | None = ..., nonnormal: Policy = ..., method: Method = ...,
) -> tuple[Array, Array]: ...
@overload
def normal_logm_frechet(
    A: MatrixLike, E: MatrixLike, *, compute_logm: Literal[False], branch: Branch = ...,
    tol: float | None = ..., nonnormal: Policy = ..., method: Method = ...,
) -> Array: ...
@overload
def normal_logm_frechet(
    A: MatrixLike, E: MatrixLike, *, compute_logm: bool, branch: Branch = ...,
    tol: float | None = ..., nonnormal: Policy = ..., method: Method = ...,
) -> Any: ...
# fmt: on
@gradual_underflow
@shared
def normal_logm_frechet(
    A: MatrixLike,
    E: MatrixLike,
    *,
    compute_logm: bool = True,
    branch: Branch = "real",
    tol: float | None = None,
    nonnormal: Policy = "warn",
    method: Method = "auto",
) -> Any:
    """Compute the derivative of the logarithm at a normal matrix, in any direction.

    Parameters
    ----------
    A : {matrix}
    {direction}
    compute_logm : bool, optional
        Whether to return the logarithm too.
    {branch}
    {common}

    Returns
    -------
    logm : (..., n, n) ndarray
        Only if `compute_logm` is true. It has the same shape as the derivative.
    derivative : (..., n, n) ndarray
        The limit of ``(logm(A + h * E) - logm(A)) / h`` as `h` goes to zero. It is real if the
        logarithm and `E` are.

    Raises
    ------
    {raises}

    Warns
    -----
    scipy.linalg.LinAlgWarning
        If `A` is singular, or if its real logarithm holds a half turn. There is no derivative
        then, and the result is NaN.

    Notes
    -----
    {adjoint}

    Where the logarithm is complex, an eigenvalue on the negative axis has the argument +pi, and
    the derivative is that of the branch which continues smoothly from there. A matrix that is not
    normal gets the upper right block of SciPy's logarithm of ``[[A, E], [0, A]]``.

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import normal_logm_frechet
    >>> log, derivative = normal_logm_frechet(2 * np.eye(2), [[1, 2], [3, 4]])
    >>> derivative
    array([[0.5, 1. ],
           [1.5, 2. ]])
    """
    checks.check_choice("branch", branch)
    return _differentiate(A, E, scalar.Logarithm(), compute_logm, branch, tol, nonnormal, method)


def _differentiate(
    A: MatrixLike,
    E: MatrixLike,
    function: scalar.Function,
    wants_value: bool,
    branch: Branch,
    tol: float | None,
    nonnormal: Policy,
    method: Method,
) -> Any:
    a, broadcast, directions = _prepare(A, E)
    run = whole.start(a, tol, nonnormal, method)
    outputs = functions.derivative(run, function, directions, wants_value, branch, nonnormal)
    change = broadcast.restore(outputs[0])
    return (broadcast.repeat(outputs[1]), change) if wants_value else change


def _prepare(A: MatrixLike, E: MatrixLike) -> tuple[Any, Broadcast, Array]:
    a = whole.as_matrices(A)
    e = checks.as_square(E) if checks.is_matrix_free(E) else checks.as_numbers(E, "E")
    if e.shape[-2:] != a.shape[-2:]:
        raise ValueError(
            f"`E` must be a matrix of the shape of `A`, {a.shape[-2:]}, or a stack of them, but "
            f"has shape {e.shape}."
        )
    e = checks.as_working(e)
    broadcast = Broadcast(a.shape[:-2], e.shape[:-2], "E")
    return a, broadcast, np.ascontiguousarray(broadcast.arrange(e))
