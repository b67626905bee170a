"""normal_eigs."""

from collections.abc import Callable
from typing import Any, Literal, overload

from numpy.typing import ArrayLike

from ._core import checks, errors
from ._core.types import Array, MatrixLike, Policy, Which
from ._core.underflow import gradual_underflow
from ._krylov.problem import Progress
from ._krylov.targets import target_for
from ._routes import arguments, partial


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
@gradual_underflow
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

    A replacement for `scipy.sparse.linalg.eigs` that finds every copy of a repeated eigenvalue,
    but for a chance of 1e-6. A better eigenvalue that a given `v0` lacks is missed with a chance of
    up to 1e-2. The manual's page on sparse matrices gives the limits of that.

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
        A guess at the wanted eigenvectors. The first search starts from it, and a shorter one
        from a random vector then looks for better eigenvalues.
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
        The default, zero, works to full precision and accepts 1000 eps. If the products are less
        accurate, it works to their precision and gives a `LinAlgWarning`.
    return_eigenvectors : bool, optional
        Whether to return the eigenvectors too.
    Minv : optional
        Passed to SciPy along with `M`.
    OPinv : (n, n) sparse matrix, LinearOperator or array_like, optional
        The inverse of ``A - sigma * I``. It makes `sigma` fast on a LinearOperator.
    OPpart : {None, 'r', 'i'}, optional
        Passed to SciPy if a real `A` falls back to it. A normal one gets the nearest eigenvalues.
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
        If the iteration fails, or if `matvec` or `OPinv` is less accurate than a given `tol`. Its
        `eigenvalues` and `eigenvectors` are those that converged.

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
    checks.check_choice("which", which)
    checks.check_among("OPpart", OPpart, (None, "r", "i", "R", "I"))
    request, shift = arguments.checked(
        A, k, M, sigma, v0, ncv, maxiter, tol, Minv, OPinv, rng, nonnormal, callback
    )
    target, spectrum = target_for(which, shift, request.operator.is_real), None
    if M is None:
        spectrum = partial.solve(request, [partial.Selection(target, k)], nonnormal, "lanczos")
    else:
        errors.report_generalized(nonnormal, "M", errors.ARPACK)
    if spectrum is None:
        options = {"M": M, "ncv": ncv, "Minv": Minv, "OPinv": OPinv, "OPpart": OPpart}
        w, v = partial.general_eigs(request, k, which, shift, tol=tol or 0, **options)
        return (w, v) if return_eigenvectors else w
    best = target.best(spectrum.values[0], k)
    w = spectrum.values[0, best].astype(spectrum.complex_type)
    return (w, spectrum.as_complex().vectors[0][:, best]) if return_eigenvectors else w
