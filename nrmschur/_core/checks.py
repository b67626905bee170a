"""Checks and conversions of arguments."""

import operator
import sys
from typing import Any, get_args

import numpy as np
import scipy.sparse
from numpy.typing import DTypeLike
from scipy.sparse.linalg import LinearOperator

from . import tolerances
from .types import Array, Branch, Method, Policy, Which

# LAPACK's 32-bit integers cannot count the entries of a much larger matrix.
MAX_ORDER = 46000

EPS = {code: float(np.finfo(code).eps) for code in "fdFD"}
_LARGEST = sys.float_info.max
_WORKING_TYPES = {"e": "f", "f": "f", "F": "F", "D": "D", "G": "D"}
CHOICES = {
    "branch": get_args(Branch),
    "method": get_args(Method),
    "nonnormal": get_args(Policy),
    "output": ("real", "complex", "r", "c"),
    "which": get_args(Which),
}
# The usual choices, which need no check. That would be a tenth of the time for a tiny matrix.
WARN, RAISE, AUTO, REAL, LARGEST_IMAGINARY = "warn", "raise", "auto", "real", "LI"


def check_choice(name: str, value: object) -> None:
    if type(value) is not str or value not in CHOICES[name]:
        check_among(name, value, CHOICES[name])


def check_among(name: str, value: object, choices: tuple[str | None, ...]) -> None:
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"`{name}` must be one of {choices}, not {value!r}.")


def check_count(name: str, value: Any, low: int, high: float = np.inf) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        raise ValueError(f"`{name}` must be an integer, not {value!r}.") from None
    if not low <= count <= high:
        bounds = f"at least {low}" if high == np.inf else f"between {low} and {high}"
        raise ValueError(f"`{name}` must be {bounds}, not {count}.")
    return count


def check_maxiter(value: Any) -> int:
    """A whole number, which may be written as a float, such as 1e3."""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return check_count("maxiter", int(value) if is_whole else value, 0)


def check_real(name: str, value: Any, low: float = -np.inf) -> float:
    # torch.compile can trace these comparisons on a symbolic number, but not math.isfinite.
    if type(value) in (float, int) and low <= value and -_LARGEST <= value <= _LARGEST:
        return float(value)
    number = as_numbers(value, name)
    if number.ndim or number.dtype.kind not in "iuf" or not (np.isfinite(number) and number >= low):
        bound = "" if low == -np.inf else f" of at least {low}"
        raise ValueError(f"`{name}` must be a finite real number{bound}, not {value!r}.")
    return float(number)


def check_tolerance(name: str, value: Any) -> float:
    """Zero for None. Both stand for the default."""
    return 0.0 if value is None else check_real(name, value, 0)


def accepted_residual(tol: float | None, dtype: np.dtype[Any]) -> float:
    return check_tolerance("tol", tol) or tolerances.DEFAULT_RESIDUAL * EPS[dtype.char]


def check_square(shape: tuple[int, ...]) -> None:
    if len(shape) < 2 or shape[-1] != shape[-2]:
        raise ValueError(
            f"Expected a square matrix or a stack of shape (..., n, n), but got shape {shape}."
        )


def check_order(n: int) -> None:
    if n > MAX_ORDER:
        raise ValueError(
            f"A full decomposition of order {n} is too large; the limit is {MAX_ORDER}. Ask for "
            "a few eigenvalues with normal_schur(a, k=...) or normal_eigs(a, k)."
        )


def check_fits(shape: tuple[int, ...], dtype: DTypeLike) -> None:
    """Refuse a stack whose results cannot be allocated, before its entries are read.

    A broadcast or memory-mapped stack can be far larger than the memory. The trial allocation is
    never written to, so its cost does not grow with the stack.
    """
    try:
        np.empty(shape, dtype)
    except MemoryError:
        raise too_large(shape) from None


def too_large(shape: tuple[int, ...]) -> MemoryError:
    return MemoryError(
        f"There is not enough memory for a result of shape {shape}. If the input is a stack, pass "
        "it in parts."
    )


def working_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The LAPACK type in which data of this type is decomposed."""
    if dtype.kind not in "biufc":
        raise ValueError(f"Expected numbers, but got data of type {dtype}. Convert it to float.")
    return np.dtype(_WORKING_TYPES.get(dtype.char, "d"))


def is_integer_or_lapack_type(dtype: np.dtype[Any]) -> bool:
    return dtype.char in EPS or dtype.kind in "iu"


def is_matrix_free(a: object) -> bool:
    """Whether `a` is sparse or an operator."""
    return type(a) is not np.ndarray and (scipy.sparse.issparse(a) or isinstance(a, LinearOperator))


def as_square(a: Any) -> Array:
    """`a` as an array of shape (..., n, n). An array is neither copied nor converted."""
    if type(a) is not np.ndarray:
        if scipy.sparse.issparse(a):
            check_order(a.shape[-1])
            a = a.toarray()
        elif isinstance(a, LinearOperator):
            a = _columns(a)
    a = as_numbers(a)
    check_square(a.shape)
    return a


def _columns(operators: Any) -> Array:
    """The matrices of a stack of operators, which can only be applied all together."""
    check_square(operators.shape)
    n = operators.shape[-1]
    check_order(n)
    dtype = working_type(np.dtype(operators.dtype))
    stack = np.empty(operators.shape, dtype)
    for j in range(n):
        unit = np.zeros(operators.shape[:-1], dtype)
        unit[..., j] = 1
        np.copyto(stack[..., j], operators.matvec(unit), casting="same_kind")
    return stack


def as_numbers(a: Any, name: str = "") -> Array:
    """`a` as an array. One of Python objects, as pandas and SymPy give, becomes real or complex."""
    if type(a) is not np.ndarray:
        if np.ma.is_masked(a):
            raise ValueError("Masked entries are not supported. Fill them first.")
        a = np.asarray(a)
    if a.dtype.kind != "O":
        return a
    values = np.empty(a.shape, complex)
    for index, entry in np.ndenumerate(a):
        try:
            values[index] = complex(None if isinstance(entry, str | bytes) else entry)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            where = (f" in `{name}`" if name else "") + (f" at index {index}" if index else "")
            raise ValueError(
                f"Expected numbers, but got {entry!r}{where}. Fill in missing values, and give "
                "symbols a value."
            ) from None
    is_complex = values.imag.any() or any(isinstance(x, complex | np.complex64) for x in a.flat)
    return values if is_complex else values.real.copy()


def as_working(a: Array) -> Array:
    """`a` in its working type, aligned and in native byte order; a copy only if it is not."""
    if a.dtype.char in EPS and a.dtype.isnative and a.flags.aligned:
        return a
    return a.astype(working_type(a.dtype))


def in_precision_of(matrix: Array, result: Array) -> Array:
    kind = np.complex64 if np.iscomplexobj(result) else np.float32
    return result.astype(np.promote_types(matrix.dtype, kind))


def first_index(mask: Array | np.bool_) -> int | None:
    """Of a true entry of the flattened mask, for an error that names it."""
    return int(mask.argmax()) if mask.any() else None


def not_finite(who: str) -> ValueError:
    return ValueError(f"{who} not finite: input must not contain infs or NaNs.")
