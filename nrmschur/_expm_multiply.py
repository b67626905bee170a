"""normal_expm_multiply."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse

from ._core import checks
from ._core.types import Array, MatrixLike, Policy
from ._core.underflow import gradual_underflow
from ._krylov.problem import Progress
from ._routes import evolution, partial


@gradual_underflow
def normal_expm_multiply(
    A: MatrixLike,
    B: MatrixLike,
    start: float | None = None,
    stop: float | None = None,
    num: int | None = None,
    endpoint: bool | None = None,
    traceA: complex | None = None,
    *,
    tol: float | None = None,
    nonnormal: Policy = "warn",
    callback: Callable[[Progress], object] | None = None,
) -> Any:
    """Compute the action of the exponential of a normal operator on vectors.

    A replacement for `scipy.sparse.linalg.expm_multiply`. It is fast for ``A = alpha H + beta I``
    with a Hermitian H and any complex alpha and beta, as in quantum dynamics, waves and diffusion.

    Parameters
    ----------
    A : (n, n) sparse matrix, LinearOperator or array_like
        A normal operator. One of the form above needs no `rmatvec`.
    B : (n,) or (n, m) array_like or sparse matrix
        The vector, or a block of them.
    start, stop, num, endpoint : optional
        A grid of real times t, as for `numpy.linspace`, with at least two points.
    traceA : complex, optional
        Accepted for SciPy's sake, and not needed.
    tol : float, optional
        The accepted relative departure from normality, and the accepted error of an operator's
        products. The default accepts 1000 eps.
    nonnormal : {'warn', 'fallback', 'raise'}, optional
        What to do if `A` is not normal within `tol`, as in `normal_schur`.
    callback : callable, optional
        Called about every hundred products and at the end, with a named tuple: `restarts` counts
        those calls, `products` those with `A`, and `converged` the times that are done.

    Returns
    -------
    expm_A_B : ndarray or sparse matrix
        ``exp(A) B`` in the shape of `B`. With a grid it is ``exp(t A) B``, with the times along a
        new first axis. As in SciPy, a sparse `B` without a grid gives a sparse result.

    Raises
    ------
    ValueError
        If an argument is invalid or not finite, or an operator lacks an `rmatvec` that it needs.
    NonNormalError
        If ``nonnormal='raise'`` and `A` is not normal within `tol`.

    See Also
    --------
    normal_expm

    Examples
    --------
    A particle that hops on a chain stays at its site with the amplitude J_0(2 t).

    >>> import numpy as np
    >>> from scipy import sparse
    >>> from nrmschur import normal_expm_multiply
    >>> hopping = sparse.eye_array(1001, k=1) + sparse.eye_array(1001, k=-1)
    >>> site = np.eye(1001)[500]
    >>> states = normal_expm_multiply(-1j * hopping, site, start=0, stop=2, num=3)
    >>> states[:, 500].real.round(4)
    array([ 1.    ,  0.2239, -0.3971])
    """
    checks.check_choice("nonnormal", nonnormal)
    tol = checks.check_tolerance("tol", tol)
    operator = partial.as_operator(A, "`A`")
    vectors = _vectors(B, operator.n)
    has_grid = any(x is not None for x in (start, stop, num, endpoint))
    times = _grid(start, stop, num, endpoint) if has_grid else np.ones(1)
    block = vectors[:, None] if vectors.ndim == 1 else vectors
    results = evolution.evolve(operator, block, times, tol, nonnormal, callback)
    if has_grid:
        return results.reshape(len(times), *vectors.shape)
    result = results.reshape(vectors.shape)
    return type(B)(result) if scipy.sparse.issparse(B) else result  # type: ignore[call-arg]


def _vectors(B: Any, n: int) -> Array:
    vectors = checks.as_numbers(B.toarray() if scipy.sparse.issparse(B) else B, "B")
    if vectors.ndim not in (1, 2) or len(vectors) != n:
        raise ValueError(f"`B` must have shape ({n},) or ({n}, m), not {vectors.shape}.")
    vectors = checks.as_working(vectors)
    if not np.isfinite(vectors).all():
        raise checks.not_finite("`B` is")
    return vectors


def _grid(start: Any, stop: Any, num: int | None, endpoint: bool | None) -> Array:
    start, stop = checks.check_real("start", start), checks.check_real("stop", stop)
    count = 50 if num is None else checks.check_count("num", num, 2)
    return np.linspace(start, stop, count, endpoint=endpoint is None or bool(endpoint))
