"""Our attempts at the functions of `scipy.sparse.linalg`.

They decline the arguments to which SciPy gives another meaning than we do, or for which it returns
other types.
"""

import inspect
from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from .._core import checks, originals
from .._core.errors import Declined
from .._core.types import Array
from .._eigs import normal_eigs
from .._eigsh import normal_eigsh
from .._expm_multiply import normal_expm_multiply
from .._krylov.targets import reciprocal, target_for
from .stand_in import Settings


def eigs(settings: Settings, /, *args: Any, **kwargs: Any) -> Any:
    call = _arguments("eigs", args, kwargs)
    a, sigma = call["A"], call["sigma"]
    # With a complex shift on a real matrix, SciPy ranks a part of the inverse, as OPpart says.
    takes_part = call["OPpart"] is not None or (a.dtype.kind != "c" and np.iscomplex(sigma))
    wants_farthest = sigma is not None and call["which"] == "SM"
    if takes_part or wants_farthest or call["k"] >= a.shape[0] - 1:
        raise Declined
    result = normal_eigs(**call)
    return result if call["return_eigenvectors"] else result[::-1].copy()  # SciPy's best is last


def eigsh(settings: Settings, /, *args: Any, **kwargs: Any) -> Any:
    call = _arguments("eigsh", args, kwargs)
    a, m, is_complex = call["A"], call["M"], call["A"].dtype.kind == "c"
    has_other_type = m is not None and np.promote_types(a.dtype, _checked(m).dtype) != a.dtype
    is_refused = (is_complex and call["which"] == "BE") or (
        call["sigma"] is not None and call["Minv"] is not None
    )
    # SciPy gives all eigenvalues if k is too large for ARPACK.
    if has_other_type or is_refused or call["k"] >= a.shape[0] - is_complex:
        raise Declined
    result = normal_eigsh(**call)
    if not is_complex:
        return result
    # For complex input SciPy calls eigs, and keeps its order.
    if not call["return_eigenvectors"]:
        return result[_best_first(result, call["which"], call["sigma"])[::-1]]
    order = _best_first(result[0], call["which"], call["sigma"])
    return result[0][order], result[1][:, order]


def expm_multiply(settings: Settings, /, *args: Any, **kwargs: Any) -> Any:
    call = _arguments("expm_multiply", args, kwargs)
    a, b = call.pop("A"), _checked(call.pop("B"))
    # SciPy leaves single precision for a grid, for a given trace and for an operator.
    leaves_single = a.dtype.char in "fF" and (
        isinstance(a, LinearOperator) or any(x is not None for x in call.values())
    )
    if leaves_single or type(b) is not np.ndarray or isinstance(a, np.matrix):
        raise Declined
    return normal_expm_multiply(a, b, **call, tol=settings.tol)


ATTEMPTS = eigs, eigsh, expm_multiply


def _best_first(values: Array, which: str, sigma: Any) -> Array:
    """The order of real values under `eigsh`'s target."""
    ranked = values if sigma is None else reciprocal(values - sigma)
    return target_for(which.replace("A", "R"), None, True).best(ranked, len(values))


def _arguments(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """All arguments by name, as the installed SciPy would read them."""
    call = inspect.signature(getattr(originals, name)).bind(*args, **kwargs)
    call.apply_defaults()
    checks.check_square(_checked(call.arguments["A"]).shape)
    return call.arguments


def _checked(x: Any) -> Any:
    """An array, a sparse matrix or an operator, of integers or of one of LAPACK's types."""
    is_known = type(x) in (np.ndarray, np.matrix) or issparse(x) or isinstance(x, LinearOperator)
    if not is_known or x.dtype is None or not checks.is_integer_or_lapack_type(x.dtype):
        raise Declined
    return x
