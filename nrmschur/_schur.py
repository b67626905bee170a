"""normal_schur."""

import inspect
import math
from collections.abc import Callable, Sequence
from functools import partial as bind
from typing import Any, Literal, TypeAlias, overload

import numpy as np

from ._core import checks, originals
from ._core.docstrings import shared
from ._core.results import Status
from ._core.types import Array, MatrixLike, Method, Policy, Which
from ._dense.driver import Run
from ._kernels.float_mode import call_in_default_mode
from ._routes import partial, whole

_Output: TypeAlias = Literal["real", "complex", "r", "c"]
_Sort: TypeAlias = Literal["lhp", "rhp", "iuc", "ouc"] | Callable[..., object]

_REGIONS: dict[str, Callable[[Array], Array]] = {
    "lhp": lambda w: w.real < 0,
    "rhp": lambda w: w.real >= 0,
    "iuc": lambda w: np.abs(w) <= 1,
    "ouc": lambda w: np.abs(w) > 1,
}


# fmt: off
@overload
def normal_schur(
    a: MatrixLike, output: _Output = ..., lwork: int | None = ..., overwrite_a: bool = ...,
    sort: None = ..., check_finite: bool = ..., *, k: int | None = ..., which: Which = ...,
    tol: float | None = ..., nonnormal: Policy = ..., method: Method = ...,
) -> tuple[Array, Array]: ...
@overload
def normal_schur(
    a: MatrixLike, output: _Output = ..., lwork: int | None = ..., overwrite_a: bool = ..., *,
    sort: _Sort, check_finite: bool = ..., k: int | None = ..., which: Which = ...,
    tol: float | None = ..., nonnormal: Policy = ..., method: Method = ...,
) -> tuple[Array, Array, int | Any]: ...
@overload
def normal_schur(
    a: MatrixLike, output: _Output, lwork: int | None, overwrite_a: bool, sort: _Sort,
    check_finite: bool = ..., *, k: int | None = ..., which: Which = ...,
    tol: float | None = ..., nonnormal: Policy = ..., method: Method = ...,
) -> tuple[Array, Array, int | Any]: ...
# fmt: on
@shared
def normal_schur(
    a: MatrixLike,
    output: _Output = "real",
    lwork: int | None = None,
    overwrite_a: bool = False,
    sort: _Sort | None = None,
    check_finite: bool = True,
    *,
    k: int | None = None,
    which: Which = "LI",
    tol: float | None = None,
    nonnormal: Policy = "warn",
    method: Method = "auto",
) -> tuple[Any, ...]:
    """Compute the Schur decomposition ``A = Z T Z^H`` of a normal matrix.

    A replacement for `scipy.linalg.schur` whose T is exactly block diagonal.

    Parameters
    ----------
    a : {matrix}
    output : {'real', 'complex'}, optional
        Whether real input gets its real or its complex Schur form.
    lwork, overwrite_a : optional
        Accepted for compatibility, and ignored.
    sort : {None, callable, 'lhp', 'rhp', 'iuc', 'ouc'}, optional
        Eigenvalues to move to the front: those in the left or right half-plane, those inside or
        outside the unit circle, or those for which the callable is true. For a real Schur form
        it is given the real and imaginary parts, and a pair moves if either member is chosen.
    check_finite : bool, optional
        Accepted for compatibility. The check costs nothing and is always made.
    k : int, optional
        Compute only the partial form ``A Z = Z T`` for the `k` best eigenvalues of a single
        matrix, or ``k + 1`` where `k` would split a conjugate pair of a real matrix.
    which : {'LI', 'SI', 'LM', 'SM', 'LR', 'SR'}, optional
        Which eigenvalues are best when `k` is given, as in `normal_eigs`.
    {common}

    Returns
    -------
    T : (..., n, n) ndarray
        If real, the blocks ``[[c, -s], [s, c]]`` with ``s > 0`` by decreasing `s`, and then the
        real eigenvalues, ascending. If complex, diagonal; the pairs of a real matrix are
        adjacent and exactly conjugate, positive imaginary part first.
    Z : (..., n, n) ndarray
        The orthogonal or unitary Schur vectors.
    sdim : int or (...) ndarray
        Only if `sort` is given: the number of eigenvalues moved to the front.

    Raises
    ------
    {raises}

    See Also
    --------
    normal_eig, normal_eigs

    References
    ----------
    S. Mataigne and K. A. Gallivan, "The Eigenvalue Decomposition of Normal Matrices by the
    Skew-Symmetric Part", arXiv:2410.12421.

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import normal_schur
    >>> a = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    >>> t, z = normal_schur(a)
    >>> t.round(3)
    array([[-0.5  , -0.866,  0.   ],
           [ 0.866, -0.5  ,  0.   ],
           [ 0.   ,  0.   ,  1.   ]])
    >>> np.allclose(z @ t @ z.T, a)
    True
    """
    return call_in_default_mode(_schur, a, output, sort, k, which, tol, nonnormal, method)


def _schur(
    a: MatrixLike, output: _Output, sort: _Sort | None, k: int | None, which: Which,
    tol: float | None, nonnormal: Policy, method: Method,
) -> tuple[Any, ...]:  # fmt: skip
    if output is not checks.REAL or which is not checks.LARGEST_IMAGINARY:
        checks.check_choice("output", output)
        checks.check_choice("which", which)
    if not (sort is None or callable(sort) or (isinstance(sort, str) and sort in _REGIONS)):
        raise ValueError(f"`sort` must be None, a callable or one of {tuple(_REGIONS)}.")
    outputs: Sequence[Any]
    if k is None:
        run = whole.start(a, tol, nonnormal, method)
        outputs = _normal(output, sort, run)
        if not run.is_done:
            outputs = whole.complete(run, outputs, bind(_general, output, sort), nonnormal)
    else:
        normal, general = bind(_normal, output, sort), bind(_general, output, sort)
        outputs = partial.schur(a, k, which, normal, general, tol, nonnormal, method)
    if sort is None:
        return tuple(outputs)
    t, z, sdim = outputs
    return t, z, sdim if t.ndim > 2 else int(sdim)


def _normal(output: _Output, sort: _Sort | None, run: Run) -> tuple[Array, ...]:
    is_complex = output[0] == "c"
    if sort is None:
        return run.schur(is_complex)
    values = run.eigenvalues(False)
    if isinstance(sort, str):
        chosen = _REGIONS[sort](values.astype(complex, copy=False))
    else:
        chosen = _select(run, values, sort, run.is_real and not is_complex)
    run.move_to_front(chosen, is_complex)
    return (*run.schur(is_complex), chosen.sum(axis=-1))


def _general(output: _Output, sort: _Sort | None, matrix: Array) -> tuple[Any, ...]:
    return originals.schur(matrix, output, sort=sort, check_finite=False)


def _select(run: Run, values: Array, sort: Callable[..., object], is_real: bool) -> Array:
    """The caller's function sees only the eigenvalues of the members that have been decomposed."""
    chosen = np.zeros(values.shape, bool)
    flat, rows = (x.reshape(math.prod(run.batch), x.shape[-1]) for x in (chosen, values))
    arguments = 2 if is_real and _takes_two_arguments(sort) else 1
    for i in run.members(Status.DONE):
        parts = [(w.real, w.imag)[:arguments] if is_real else (w,) for w in rows[i].tolist()]
        flat[i] = [bool(sort(*x)) for x in parts]
    if is_real:
        members, first = np.nonzero(run.spectrum().values.imag > 0)
        flat[members, first] = flat[members, first + 1] = (
            flat[members, first] | flat[members, first + 1]
        )
    return chosen


def _takes_two_arguments(function: Callable[..., object]) -> bool:
    """SciPy passes the imaginary part only to a function that has room for it."""
    try:
        inspect.signature(function).bind(0.0, 0.0)
    except (TypeError, ValueError):
        return False
    return True
