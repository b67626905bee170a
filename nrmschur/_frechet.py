"""normal_expm_frechet and normal_logm_frechet."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias, overload

import numpy as np

from ._core import checks
from ._core.broadcasting import Broadcast
from ._core.docstrings import shared
from ._core.spectrum import Outcome, Source, Spectrum
from ._core.types import Array, Branch, MatrixLike, Method, Policy
from ._functions import derivatives, scalar, single
from ._functions.exponential import Exponential
from ._routes import whole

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
    quick = (
        None
        if E is None
        else single.function_of(A, single.EXPONENTIAL, 0, "real", tol, nonnormal, ours, E)
    )
    if type(quick) is tuple:
        return quick if compute_expm else quick[1]
    a, broadcast, directions = _prepare(A, E)

    def derivatives_at(matrix: Array, directions: Array) -> Array:
        changes = [derivatives.general_exp_derivative(matrix, e, theirs) for e in directions]
        return _gathered(matrix, directions, changes)

    normal, general = _both_ways(Exponential(), derivatives_at, "real", tol, compute_expm)
    change, *value = whole.evaluate(
        a, normal, general, tol, nonnormal, ours, known=quick, companions=directions
    )
    change = broadcast.restore(change)
    return (broadcast.repeat(value[0]), change) if compute_expm else change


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
    quick = (
        None
        if E is None
        else single.function_of(A, single.LOGARITHM, 0, branch, tol, nonnormal, method, E)
    )
    if type(quick) is tuple:
        return quick if compute_logm else quick[1]
    checks.check_choice("branch", branch)
    a, broadcast, directions = _prepare(A, E)

    def derivatives_at(matrix: Array, directions: Array) -> Array:
        changes = [derivatives.general_log_derivative(matrix, e) for e in directions]
        return _gathered(matrix, directions, changes)

    normal, general = _both_ways(scalar.Logarithm(), derivatives_at, branch, tol, compute_logm)
    change, *value = whole.evaluate(
        a, normal, general, tol, nonnormal, method, known=quick, companions=directions
    )
    change = broadcast.restore(change)
    return (broadcast.repeat(value[0]), change) if compute_logm else change


def _both_ways(
    function: scalar.Function,
    derivatives_at: Callable[[Array, Array], Array],
    branch: Branch,
    tol: float | None,
    wants_value: bool,
) -> tuple[Callable[[Spectrum, Source], Outcome], Callable[[Array, Array], list[Array]]]:
    """What `whole.evaluate` calls on normal members, and on the others."""

    def normal(spectrum: Spectrum, source: Source) -> Outcome:
        return Outcome(
            *derivatives.value_and_derivative(
                function, derivatives_at, spectrum, source, branch, tol, wants_value
            )
        )

    def general(matrix: Array, directions: Array) -> list[Array]:
        change = derivatives_at(matrix, directions)
        if not wants_value:
            return [change]
        return [change, checks.in_precision_of(matrix, function.general(matrix))]

    return normal, general


def _prepare(A: MatrixLike, E: MatrixLike) -> tuple[Any, Broadcast, Array]:
    a = whole.as_matrices(A)
    e = checks.as_square(E) if checks.is_matrix_free(E) else checks.as_numbers(E, "E")
    if e.shape[-2:] != a.shape[-2:]:
        raise ValueError(
            f"`E` must be a matrix of the shape of `A`, {a.shape[-2:]}, or a stack of them, but "
            f"has shape {e.shape}."
        )
    e = checks.as_working(e)
    if not np.isfinite(e).all():
        raise checks.not_finite("`E` is")
    broadcast = Broadcast(a.shape[:-2], e.shape[:-2], "E")
    return a, broadcast, broadcast.arrange(e)


def _gathered(matrix: Array, directions: Array, changes: list[Array]) -> Array:
    like = np.empty(0, np.promote_types(matrix.dtype, directions.dtype))
    return checks.in_precision_of(like, np.reshape(changes, directions.shape))
