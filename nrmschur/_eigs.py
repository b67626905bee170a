"""normal_eigs."""

from collections.abc import Callable
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import aslinearoperator

from ._core import checks, errors
from ._core.types import Array, MatrixLike, Policy, Which
from ._krylov.operator import checked_product
from ._krylov.progress import Progress
from ._routes import partial


# fmt: off
@overload
def normal_eigs(
    A: MatrixLike, k: int = ..., M: MatrixLike | None = ..., sigma: complex | None = ...,
    which: Which = ..., v0: ArrayLike | None = ..., ncv: int | None = ...,
    maxiter: float | None = ..., tol: float = ..., return_eigenvectors: Literal[True] = ...,
    Minv: MatrixLike | None = ..., OPinv: MatrixLike | None = ..., OPpart: str | None = ...,
    rng: Any = ..., *, nonnormal: Policy = ..., callback: Callable[[Progress], object] | None = ...,
) -> tuple[Array, Array]: ...
@overload
def normal_eigs(
    A: MatrixLike, k: int = ..., M: MatrixLike | None = ..., sigma: complex | None = ...,
    which: Which = ..., v0: ArrayLike | None = ..., ncv: int | None = ...,
    maxiter: float | None = ..., tol: float = ..., *, return_eigenvectors: Literal[False],
    Minv: MatrixLike | None = ..., OPinv: MatrixLike | None = ..., OPpart: str | None = ...,
    rng: Any = ..., nonnormal: Policy = ..., callback: Callable[[Progress], object] | None = ...,
) -> Array: ...
@overload
def normal_eigs(
    A: MatrixLike, k: int = ..., M: MatrixLike | None = ..., sigma: complex | None = ...,
    which: Which = ..., v0: ArrayLike | None = ..., ncv: int | None = ...,
    maxiter: float | None = ..., tol: float = ..., return_eigenvectors: bool = ...,
    Minv: MatrixLike | None = ..., OPinv: MatrixLike | None = ..., OPpart: str | None = ...,
    rng: Any = ..., *, nonnormal: Policy = ..., callback: Callable[[Progress], object] | None = ...,
) -> Any: ...
# fmt: on
def normal_eigs(
    A: MatrixLike,
    k: int = 6,
    M: MatrixLike | None = None,
    sigma: complex | None = None,
    which: Which = "LM",
    v0: ArrayLike | None = None,
    ncv: int | None = None,
    maxiter: float | None = None,
    tol: float = 0,
    return_eigenvectors: bool = True,
    Minv: MatrixLike | None = None,
    OPinv: MatrixLike | None = None,
    OPpart: str | None = None,
    rng: Any = None,
    *,
    nonnormal: Policy = "warn",
    callback: Callable[[Progress], object] | None = None,
) -> Any:
    """Find `k` eigenvalues and orthonormal eigenvectors of a normal operator.

    A replacement for `scipy.sparse.linalg.eigs` that finds every copy of a repeated eigenvalue.

    Parameters
    ----------
    A : (n, n) sparse matrix, LinearOperator or array_like
        A normal operator. A LinearOperator should have `rmatvec`, unless it is Hermitian or
        unitary.
    k : int, optional
        How many eigenvalues to find, from 1 to n.
    M : (n, n) sparse matrix, LinearOperator or array_like, optional
        Makes the problem a generalized one, which is not normal and follows `nonnormal`.
    sigma : complex, optional
        With 'LM' or 'SM', find the eigenvalues nearest to `sigma`. The other choices of `which`
        then rank ``1 / (w - sigma)``, as in SciPy.
    which : {'LM', 'SM', 'LR', 'SR', 'LI', 'SI'}, optional
        The largest or smallest modulus, real part or imaginary part. For real `A`, 'LI' and
        'SI' rank by the absolute imaginary part. If all eigenvalues tie, any `k` are returned.
    v0 : (n,) array_like, optional
        A guess at the wanted eigenvectors. The first search starts from it plus a random vector.
    ncv : int, optional
        The size of the Krylov basis; by default ``max(2 * k + 30, 40)``. If it is half of n or
        more, `A` is decomposed in full.
    maxiter : int, optional
        The most restarts of a search; by default ``10 * n``. Searches for further copies may
        take four times as many. Without it, an operator of order up to 2000 is decomposed in
        full once that is cheaper than going on.
    tol : float, optional
        The accepted ``||A v - w v||``, relative to ``|w|``, or to ``|w - sigma|`` if `sigma` is
        given. It is also the accepted departure from normality, relative to the norm of `A`.
        The default, zero, works to full precision and accepts 1000 eps.
    return_eigenvectors : bool, optional
        Whether to return the eigenvectors too.
    Minv : optional
        Passed to SciPy along with `M`.
    OPinv : (n, n) sparse matrix, LinearOperator or array_like, optional
        The inverse of ``A - sigma * I``. It makes `sigma` fast on a LinearOperator.
    OPpart : optional
        Accepted for compatibility, and ignored.
    rng : int or numpy.random.Generator, optional
        The source of start vectors. The default is a fixed seed, so results repeat.
    nonnormal : {'warn', 'fallback', 'raise'}, optional
        What to do if `A` is not normal, as in `normal_schur`.
    callback : callable, optional
        Called after each restart and at the end, with a named tuple of the `restarts` and
        `products` so far and the number of `converged` eigenvalues.

    Returns
    -------
    w : (k,) complex ndarray
        The eigenvalues, best first.
    v : (n, k) complex ndarray
        Only if `return_eigenvectors` is true: the orthonormal eigenvectors.

    Raises
    ------
    ValueError
        If an argument is invalid, or a LinearOperator returns NaN or a wrong shape, or its
        `rmatvec` is not the adjoint of its `matvec`.
    NonNormalError
        If ``nonnormal='raise'`` and `A` is not normal within `tol`.
    scipy.sparse.linalg.ArpackNoConvergence
        If the iteration fails. Its `eigenvalues` and `eigenvectors` are those that converged.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import sparse
    >>> from nrmschur import normal_eigs
    >>> step = sparse.eye_array(500, k=1)
    >>> twice = sparse.block_diag([step - step.T] * 2)
    >>> w, v = normal_eigs(twice, 4, which="LI")
    >>> w.imag.round(5)
    array([ 1.99996, -1.99996,  1.99996, -1.99996])
    >>> np.allclose(v.conj().T @ v, np.eye(4))
    True
    """
    checks.check_choice("nonnormal", nonnormal)
    checks.check_choice("which", which)
    accepted = 0.0 if tol is None else checks.check_real("tol", tol, 0)
    if M is None and Minv is not None:
        raise ValueError("`Minv` has no meaning without `M`.")
    if sigma is None and OPinv is not None:
        raise ValueError("`OPinv` has no meaning without `sigma`.")
    operator = partial.as_operator(A)
    request = partial.request(operator, k, which, _shift(sigma), ncv, maxiter, rng)
    request.iteration.callback = callback
    start = None if v0 is None else _start_vector(v0, operator.n)
    inverse = None if OPinv is None else _inverse(OPinv, operator.n)

    spectrum = None
    if M is None:
        # As in SciPy, a tolerance under the working precision asks for that precision.
        loose = accepted if accepted > checks.accepted_residual(None, operator.dtype) else None
        spectrum = partial.solve(request, loose, nonnormal, "lanczos", start, inverse)
    else:
        errors.report_generalized(nonnormal, "M")
    if spectrum is None:
        if start is not None and operator.is_real and request.target.is_mirrored:
            start = start.real if start.real.any() else start.imag
        options = {"M": M, "v0": start, "ncv": ncv, "tol": accepted, "Minv": Minv, "OPinv": OPinv}
        w, v = partial.general_eigs(request, **options)
    else:
        best = request.target.best(spectrum.values[0], request.iteration.k)
        w = spectrum.values[0, best].astype(spectrum.complex_type)
        v = spectrum.as_complex().vectors[0][:, best]
    return (w, v) if return_eigenvectors else w


def _shift(sigma: complex | None) -> complex | None:
    """A real shift is a float, so that it keeps real vectors real."""
    if sigma is None:
        return None
    number = checks.as_numbers(sigma, "sigma")
    if number.ndim or number.dtype.kind not in "iufc" or not np.isfinite(number):
        raise ValueError(f"`sigma` must be a finite number, not {sigma!r}.")
    return complex(number) if number.imag else float(number.real)


def _start_vector(v0: ArrayLike, n: int) -> Array:
    start = checks.as_working(checks.as_numbers(v0, "v0")).ravel()
    if start.size != n or not np.isfinite(start).all() or not start.any():
        raise ValueError(f"`v0` must be a finite, nonzero vector of length {n}.")
    return start / np.abs(start).max()


def _inverse(OPinv: Any, n: int) -> Callable[[Array], Array]:
    operator = aslinearoperator(OPinv)
    if operator.shape != (n, n):
        raise ValueError(f"`OPinv` must have shape {(n, n)}, not {operator.shape}.")
    return lambda x: checked_product(operator.matvec, "inverse `OPinv`", x)
