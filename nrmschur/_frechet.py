"""normal_expm_frechet and normal_logm_frechet."""

from typing import Any, Literal, TypeAlias, overload

import numpy as np
import scipy.linalg

from ._core import checks, tolerances
from ._core.docstrings import shared
from ._core.pairing import Pairing
from ._core.spectrum import Source, Spectrum
from ._core.types import Array, Branch, MatrixLike, Method, Policy
from ._functions import apply, cut, derivatives, exponential, scalar, single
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
        As in `normal_expm`, or the method of SciPy that a matrix which is not normal gets.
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
    a, pairing, directions = _prepare(A, E)

    def normal(spectrum: Spectrum, source: Source) -> list[Array]:
        change = derivatives.derivative(spectrum, spectrum.values, None, source.companions)
        if compute_expm:
            return [change, exponential.by_spectrum(spectrum, source, tol)]
        exponential.warn_of_overflow(spectrum)
        return [change]

    def general(matrix: Array, directions: Array) -> list[Array]:
        changes = [scipy.linalg.expm_frechet(matrix, e, theirs, False) for e in directions]
        change = _gathered(matrix, directions, changes)
        return [change, scipy.linalg.expm(matrix)] if compute_expm else [change]

    change, *value = whole.evaluate(
        a,
        normal,
        general,
        tol,
        nonnormal,
        ours,
        known=quick,
        companions=directions,
        harmless=tolerances.ROUNDING,
    )
    change = pairing.restore(change)
    return (pairing.repeat(value[0]), change) if compute_expm else change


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
    a, pairing, directions = _prepare(A, E)
    logarithm = scalar.Logarithm()

    def normal(spectrum: Spectrum, source: Source) -> list[Array]:
        rule = cut.rule_for(spectrum, 0.0, tol, branch == "real", False)
        count, dtype, directions = len(spectrum.rows), spectrum.rows.dtype, source.companions
        changes, values, lacks = [], [], False
        for group in apply.groups(spectrum, source, rule, tol):
            change, undefined = derivatives.log_derivative(group, rule, directions[group.chosen])
            changes.append((group.chosen, change))
            lacks |= undefined
            if compute_logm:
                values.append((group.chosen, apply.value_of(logarithm, rule, group)))
        if lacks:
            derivatives.warn_of_no_derivative()
        change = apply.merge(changes, count, np.promote_types(dtype, directions.dtype))
        return [change, apply.merge(values, count, dtype)] if compute_logm else [change]

    def general(matrix: Array, directions: Array) -> list[Array]:
        changes = [derivatives.general_log_derivative(matrix, e) for e in directions]
        outputs = [_gathered(matrix, directions, changes)]
        if compute_logm:
            outputs.append(checks.in_precision_of(matrix, logarithm.general(matrix)))
        return outputs

    change, *value = whole.evaluate(
        a, normal, general, tol, nonnormal, method, known=quick, companions=directions, harmless=0.0
    )
    change = pairing.restore(change)
    return (pairing.repeat(value[0]), change) if compute_logm else change


def _prepare(A: MatrixLike, E: MatrixLike) -> tuple[Any, Pairing, Array]:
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
    pairing = Pairing(a.shape[:-2], e.shape[:-2], "E")
    return a, pairing, pairing.arrange(e)


def _gathered(matrix: Array, directions: Array, changes: list[Array]) -> Array:
    like = np.empty(0, np.promote_types(matrix.dtype, directions.dtype))
    return checks.in_precision_of(like, np.reshape(changes, directions.shape))
