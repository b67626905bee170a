"""normal_eig and normal_eigvals."""

from functools import partial
from typing import Any, Literal, overload

import numpy as np

from ._core import checks, compat, errors, originals
from ._core.docstrings import shared
from ._core.types import Array, MatrixLike, Method, Policy
from ._kernels.float_mode import call_in_default_mode
from ._routes import whole


# fmt: off
@overload
def normal_eig(
    a: MatrixLike, b: MatrixLike | None = ..., left: Literal[False] = ...,
    right: Literal[True] = ..., overwrite_a: bool = ..., overwrite_b: bool = ...,
    check_finite: bool = ..., homogeneous_eigvals: bool = ..., *, tol: float | None = ...,
    nonnormal: Policy = ..., method: Method = ...,
) -> tuple[Array, Array]: ...
@overload
def normal_eig(
    a: MatrixLike, b: MatrixLike | None = ..., *, left: Literal[True], right: Literal[True] = ...,
    overwrite_a: bool = ..., overwrite_b: bool = ..., check_finite: bool = ...,
    homogeneous_eigvals: bool = ..., tol: float | None = ..., nonnormal: Policy = ...,
    method: Method = ...,
) -> tuple[Array, Array, Array]: ...
@overload
def normal_eig(
    a: MatrixLike, b: MatrixLike | None = ..., *, left: Literal[True], right: Literal[False],
    overwrite_a: bool = ..., overwrite_b: bool = ..., check_finite: bool = ...,
    homogeneous_eigvals: bool = ..., tol: float | None = ..., nonnormal: Policy = ...,
    method: Method = ...,
) -> tuple[Array, Array]: ...
@overload
def normal_eig(
    a: MatrixLike, b: MatrixLike | None = ..., left: Literal[False] = ..., *,
    right: Literal[False], overwrite_a: bool = ..., overwrite_b: bool = ...,
    check_finite: bool = ..., homogeneous_eigvals: bool = ..., tol: float | None = ...,
    nonnormal: Policy = ..., method: Method = ...,
) -> Array: ...
@overload
def normal_eig(
    a: MatrixLike, b: MatrixLike | None = ..., left: bool = ..., right: bool = ...,
    overwrite_a: bool = ..., overwrite_b: bool = ..., check_finite: bool = ...,
    homogeneous_eigvals: bool = ..., *, tol: float | None = ..., nonnormal: Policy = ...,
    method: Method = ...,
) -> Any: ...
# fmt: on
@shared
def normal_eig(
    a: MatrixLike,
    b: MatrixLike | None = None,
    left: bool = False,
    right: bool = True,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
    homogeneous_eigvals: bool = False,
    *,
    tol: float | None = None,
    nonnormal: Policy = "warn",
    method: Method = "auto",
) -> Any:
    """Compute the eigenvalues and unitary eigenvectors of a normal matrix.

    A replacement for `scipy.linalg.eig`.

    Parameters
    ----------
    a : {matrix}
    b : (..., n, n) array_like, optional
        Makes the problem a generalized one, which is not normal and follows `nonnormal`.
    left, right : bool, optional
        Whether to return the left and the right eigenvectors. For a normal matrix they are equal.
    overwrite_a, overwrite_b : bool, optional
        Let SciPy overwrite a single matrix that falls back to it. Other input is never changed.
    check_finite : bool, optional
        Accepted for compatibility. Input is always checked.
    homogeneous_eigvals : bool, optional
        Return the eigenvalues as numerators and denominators, with shape (..., 2, n).
    {common}

    Returns
    -------
    w : (..., n) complex ndarray
        The eigenvalues, in the order of `normal_schur`.
    vl, vr : (..., n, n) ndarray
        Those of the left and right eigenvectors that were asked for, as columns. They are
        unitary even where eigenvalues repeat, and real if the input and all eigenvalues are.

    Raises
    ------
    {raises}

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import normal_eig
    >>> fourier = np.fft.fft(np.eye(8), norm="ortho")  # has only four distinct eigenvalues
    >>> w, v = normal_eig(fourier)
    >>> np.allclose(fourier @ v, v * w), np.allclose(v.conj().T @ v, np.eye(8))
    (True, True)
    """
    flags = left, right, overwrite_a, overwrite_b, homogeneous_eigvals
    return call_in_default_mode(_eig, a, b, flags, tol, nonnormal, method)


def _eig(
    a: MatrixLike, b: MatrixLike | None, flags: tuple[bool, ...], tol: float | None,
    nonnormal: Policy, method: Method,
) -> Any:  # fmt: skip
    left, right, overwrite_a, overwrite_b, homogeneous_eigvals = flags
    if b is None:
        run = whole.start(a, tol, nonnormal, method)
        outputs = [run.eigenvalues(not (left or right))]
        if homogeneous_eigvals:
            outputs[0] = np.stack([outputs[0], np.ones_like(outputs[0])], axis=-2)
        if left or right:
            outputs.append(run.eigenvectors())
        if left and right:
            outputs.append(outputs[1].copy("K"))
        if run.is_done:
            return tuple(outputs) if left or right else outputs[0]
    options: dict[str, Any] = {
        "left": left,
        "right": right,
        "overwrite_a": overwrite_a and _is_expendable(a, b),
        "overwrite_b": overwrite_b and _is_expendable(b, a),
        "homogeneous_eigvals": homogeneous_eigvals,
    }
    if b is not None:
        checks.check_choice("nonnormal", nonnormal)
        pencil = whole.densify(a), whole.densify(b)
        errors.report_generalized(nonnormal, "b")
        return compat.generalized_eig(*pencil, **options)
    outputs = whole.complete(run, outputs, partial(_general, options), nonnormal)
    return tuple(outputs) if left or right else outputs[0]


def _general(options: dict[str, Any], matrix: Array) -> Any:
    result = originals.eig(matrix, **options)
    return result if isinstance(result, tuple) else [result]


def _is_expendable(matrix: object, other: object) -> bool:
    """Whether overwriting `matrix` is safe: members of a stack, or a and b, can share memory."""
    if not (isinstance(matrix, np.ndarray) and matrix.ndim == 2 and matrix.flags.writeable):
        return False
    return not (isinstance(other, np.ndarray) and np.may_share_memory(matrix, other))


@shared
def normal_eigvals(
    a: MatrixLike,
    b: MatrixLike | None = None,
    overwrite_a: bool = False,
    *,
    overwrite_b: bool = False,
    check_finite: bool = True,
    homogeneous_eigvals: bool = False,
    tol: float | None = None,
    nonnormal: Policy = "warn",
    method: Method = "auto",
) -> Array:
    """Compute the eigenvalues of a normal matrix.

    A replacement for `scipy.linalg.eigvals`.

    Parameters
    ----------
    a : {matrix}
    b, overwrite_a, overwrite_b, check_finite, homogeneous_eigvals : optional
        As in `normal_eig`.
    {common}

    Returns
    -------
    w : (..., n) complex ndarray
        The eigenvalues, in the order of `normal_schur`.

    Raises
    ------
    {raises}

    Notes
    -----
    Hermitian and skew-Hermitian input needs no eigenvectors. Other input needs half of them
    if it is real with well-separated eigenvalues, and otherwise all.

    Examples
    --------
    >>> from nrmschur import normal_eigvals
    >>> normal_eigvals([[3, -4], [4, 3]])
    array([3.+4.j, 3.-4.j])
    """
    flags = False, False, overwrite_a, overwrite_b, homogeneous_eigvals
    return call_in_default_mode(_eig, a, b, flags, tol, nonnormal, method)
