"""normal_eigsh."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias, get_args, overload

import numpy as np
from numpy.typing import ArrayLike

from ._core import checks, compat, errors, originals
from ._core.types import Array, MatrixLike, Policy
from ._core.underflow import gradual_underflow
from ._krylov.problem import Progress
from ._krylov.targets import Farthest, target_for
from ._routes import arguments, partial, pencil
from ._routes.partial import Selection

_Which: TypeAlias = Literal["LM", "SM", "LA", "SA", "BE"]
_Mode: TypeAlias = Literal["normal", "buckling", "cayley"]


# fmt: off
@overload
def normal_eigsh(
    A: MatrixLike, k: int = ..., M: MatrixLike | None = ..., sigma: float | None = ...,
    which: _Which = ..., v0: ArrayLike | None = ..., ncv: int | None = ...,
    maxiter: float | None = ..., tol: float = ..., return_eigenvectors: Literal[True] = ...,
    Minv: MatrixLike | None = ..., OPinv: MatrixLike | None = ..., mode: _Mode = ...,
    rng: Any = ..., *, nonnormal: Policy = ..., callback: Callable[[Progress], object] | None = ...,
) -> tuple[Array, Array]: ...
@overload
def normal_eigsh(
    A: MatrixLike, k: int = ..., M: MatrixLike | None = ..., sigma: float | None = ...,
    which: _Which = ..., v0: ArrayLike | None = ..., ncv: int | None = ...,
    maxiter: float | None = ..., tol: float = ..., *, return_eigenvectors: Literal[False],
    Minv: MatrixLike | None = ..., OPinv: MatrixLike | None = ..., mode: _Mode = ...,
    rng: Any = ..., nonnormal: Policy = ..., callback: Callable[[Progress], object] | None = ...,
) -> Array: ...
@overload
def normal_eigsh(
    A: MatrixLike, k: int = ..., M: MatrixLike | None = ..., sigma: float | None = ...,
    which: _Which = ..., v0: ArrayLike | None = ..., ncv: int | None = ...,
    maxiter: float | None = ..., tol: float = ..., return_eigenvectors: bool = ...,
    Minv: MatrixLike | None = ..., OPinv: MatrixLike | None = ..., mode: _Mode = ...,
    rng: Any = ..., *, nonnormal: Policy = ..., callback: Callable[[Progress], object] | None = ...,
) -> Any: ...
# fmt: on
@gradual_underflow
def normal_eigsh(
    A: MatrixLike,
    k: int = 6,
    M: MatrixLike | None = None,
    sigma: float | None = None,
    which: _Which = "LM",
    v0: ArrayLike | None = None,
    ncv: int | None = None,
    maxiter: float | None = None,
    tol: float = 0,
    return_eigenvectors: bool = True,
    Minv: MatrixLike | None = None,
    OPinv: MatrixLike | None = None,
    mode: _Mode = "normal",
    rng: Any = None,
    *,
    nonnormal: Policy = "warn",
    callback: Callable[[Progress], object] | None = None,
) -> Any:
    """Find `k` eigenvalues and orthonormal eigenvectors of a real symmetric or Hermitian operator.

    A replacement for `scipy.sparse.linalg.eigsh` that finds every copy of a repeated eigenvalue,
    but for a chance of 1e-6. A better eigenvalue that a given `v0` lacks is missed with a chance of
    up to 1e-2. The manual's page on sparse matrices gives the limits of that.

    Parameters
    ----------
    A : (n, n) sparse matrix, LinearOperator or array_like
        A Hermitian operator. It needs no `rmatvec`.
    k : int, optional
        How many eigenvalues to find, from 1 to n.
    M : (n, n) sparse matrix, LinearOperator or array_like, optional
        The mass matrix of ``A x = w M x``. One that is not positive definite follows `nonnormal`.
    sigma : float, optional
        With it, `which` ranks ``1 / (w - sigma)``, as in SciPy. So 'LM' finds the eigenvalues
        nearest to `sigma`, 'LA' those just above it and 'SA' those just below it.
    which : {'LM', 'SM', 'LA', 'SA', 'BE'}, optional
        The largest or smallest modulus, the largest or smallest value, or half from each end of
        the spectrum, with the odd one from the upper end.
    v0, ncv, maxiter, tol, return_eigenvectors : optional
        As in `normal_eigs`.
    Minv : (n, n) sparse matrix, LinearOperator or array_like, optional
        The inverse of `M`. It is used where the search runs on `A` itself, as without `sigma`.
    OPinv : (n, n) sparse matrix, LinearOperator or array_like, optional
        The inverse of ``A - sigma * M``. It makes `sigma` fast on a LinearOperator.
    mode : {'normal', 'buckling', 'cayley'}, optional
        With `sigma`, the last two are generalized problems, which follow `nonnormal`.
    rng : int or numpy.random.Generator, optional
        The source of start vectors. The default is a fixed seed, so results repeat.
    nonnormal : {'warn', 'fallback', 'raise'}, optional
        What to do if `A` is not Hermitian within `tol`, or for such an `M` or `mode`:
        return the result of SciPy's `eigsh` with a warning or silently, or raise an error.
    callback : callable, optional
        As in `normal_eigs`.

    Returns
    -------
    w : (k,) ndarray
        The real eigenvalues, ascending. As in SciPy, the best comes last if there are neither
        eigenvectors nor `sigma`.
    v : (n, k) ndarray
        Only if `return_eigenvectors` is true: the eigenvectors, real if `A` and `M` are. They are
        orthonormal, and with `M` in its inner product: ``v.conj().T @ M @ v`` is the identity.

    Raises
    ------
    ValueError
        If an argument is invalid, or a LinearOperator returns NaN or a wrong shape.
    NonNormalError
        If ``nonnormal='raise'`` and the problem is not a Hermitian one.
    scipy.sparse.linalg.ArpackNoConvergence
        As in `normal_eigs`.

    Examples
    --------
    >>> from scipy import sparse
    >>> from nrmschur import normal_eigsh
    >>> chain = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(40, 40))
    >>> w, v = normal_eigsh(sparse.kronsum(chain, chain), 3, which="SA")
    >>> w.round(5)  # the second mode of a square drum is double
    array([0.01174, 0.02931, 0.02931])
    """
    checks.check_among("which", which, get_args(_Which))
    checks.check_among("mode", mode, get_args(_Mode))
    request, shift = arguments.checked(
        A, k, M, sigma, v0, ncv, maxiter, tol, Minv, OPinv, rng, nonnormal, callback
    )
    if isinstance(shift, complex):
        raise ValueError(f"`sigma` must be real, as the eigenvalues are, not {sigma!r}.")
    operator, selections, spectrum = request.operator, _selections(which, k, shift), None
    request.iteration.is_hermitian = True
    if mode != "normal" and shift is not None:
        errors.report_generalized(nonnormal, "mode", errors.ARPACK)
    else:
        try:
            if M is None:
                spectrum = partial.solve(request, selections, nonnormal, "lanczos")
            else:
                spectrum = pencil.solve(request, M, selections, nonnormal)
        except errors.NoConvergence as error:
            vectors = error.eigenvectors
            error.eigenvalues = error.eigenvalues.real.copy()
            error.eigenvectors = (
                vectors.real.copy() if operator.is_real and not vectors.imag.any() else vectors
            )
            raise
    if spectrum is None:
        source = (
            operator.source if operator.matrix is None else operator.source.astype(operator.dtype)
        )
        options: dict[str, Any] = {"ncv": ncv, "maxiter": maxiter and int(maxiter)}
        options |= {"tol": tol or 0, "mode": mode}
        options |= {"return_eigenvectors": return_eigenvectors, "Minv": Minv, "OPinv": OPinv}
        options |= compat.arpack_start(v0, operator.n, request.iteration.rng)
        return originals.eigsh(source, k, M, shift, which, **options)

    values, chosen = spectrum.values[0], np.empty(0, int)
    for target, count in selections:
        free = np.delete(np.arange(len(values)), chosen)
        chosen = np.append(chosen, free[target.best(values[free], count)])
    if return_eigenvectors or shift is not None or which == "BE":
        chosen = chosen[np.argsort(values[chosen].real, kind="stable")]
    else:
        chosen = chosen[::-1]
    w = values[chosen].real.astype(spectrum.rows.real.dtype)
    return (w, spectrum.vectors[0][:, chosen]) if return_eigenvectors else w


def _selections(which: _Which, k: int, sigma: float | None) -> list[Selection]:
    if which == "SM" and sigma is not None:
        return [Selection(Farthest(sigma), k)]
    counts = {"LR": k - k // 2, "SR": k // 2} if which == "BE" else {which.replace("A", "R"): k}
    return [
        Selection(target_for(name, sigma, True), count) for name, count in counts.items() if count
    ]
