"""normal_schur."""

import inspect
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, overload

import numpy as np
import scipy.linalg

from ._core import checks
from ._core.docstrings import shared
from ._core.spectrum import Spectrum
from ._core.types import Array, MatrixLike, Method, Policy, Which
from ._dense import single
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
    is_plain = sort is None and k is None and (output, which) == ("real", "LI")
    quick = single.decompose(a, single.SCHUR, tol, nonnormal, method) if is_plain else None
    if type(quick) is tuple:
        return quick
    checks.check_choice("output", output)
    checks.check_choice("which", which)
    if not (sort is None or callable(sort) or (isinstance(sort, str) and sort in _REGIONS)):
        raise ValueError(f"`sort` must be None, a callable or one of {tuple(_REGIONS)}.")

    def normal(spectrum: Spectrum, _: object = None) -> tuple[Array, ...]:
        if output[0] == "c":
            spectrum = spectrum.as_complex()
        if sort is None:
            return spectrum.schur_form(), spectrum.vectors
        chosen = _select(spectrum, sort)
        spectrum = spectrum.columns(np.argsort(~chosen, kind="stable"))
        return spectrum.schur_form(), spectrum.vectors, chosen.sum(axis=1)

    def general(matrix: Array) -> tuple[Any, ...]:
        options: dict[str, Any] = {"output": output, "sort": sort}
        return scipy.linalg.schur(matrix, **options)

    if k is None:
        t, z, *sdim = whole.evaluate(a, normal, general, tol, nonnormal, method, known=quick)
    else:
        t, z, *sdim = partial.schur(a, k, which, normal, general, tol, nonnormal, method)
    if not sdim:
        return t, z
    return t, z, sdim[0] if t.ndim > 2 else int(sdim[0])


def _select(spectrum: Spectrum, sort: _Sort) -> Array:
    values = spectrum.values.astype(spectrum.complex_type)
    if isinstance(sort, str):
        return _REGIONS[sort](values.astype(complex))
    flat = values.ravel().tolist()
    if not spectrum.is_real:
        return np.array([bool(sort(w)) for w in flat], bool).reshape(values.shape)
    arguments = 2 if _takes_two_arguments(sort) else 1
    chosen = np.array([bool(sort(*(w.real, w.imag)[:arguments])) for w in flat], bool)
    first = np.flatnonzero(spectrum.values.imag > 0)
    chosen[first] = chosen[first + 1] = chosen[first] | chosen[first + 1]
    return chosen.reshape(values.shape)


def _takes_two_arguments(function: Callable[..., object]) -> bool:
    """SciPy passes the imaginary part only to a function that has room for it."""
    try:
        inspect.signature(function).bind(0.0, 0.0)
    except (TypeError, ValueError):
        return False
    return True
