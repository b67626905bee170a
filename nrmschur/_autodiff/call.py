"""The arguments that are constants to a compiler, and their checks."""

from typing import Any, Literal, NamedTuple

from .._core import checks
from .._core.types import Branch, Method, Policy

# "polar" is the orthogonal factor of the polar decomposition, which is the nearest rotation.
Name = Literal["expm", "logm", "sqrtm", "power", "polar"]


class Call(NamedTuple):
    name: Name
    branch: Branch = "real"
    tol: float = 0.0  # zero for the default
    nonnormal: Policy = "fallback"
    method: Method = "auto"
    order_in_t: int = 0  # how often a power is differentiated in its exponent


def checked(name: Name, shape: tuple[int, ...], tol: Any, **choices: Any) -> Call:
    """Raises what can be seen without the entries, which a compiler does not have yet."""
    checks.check_square(shape)
    for keyword, choice in choices.items():
        checks.check_choice(keyword, choice)
    return Call(name, tol=checks.check_tolerance("tol", tol), **choices)


def check_exponent(shape: tuple[int, ...], is_complex: bool) -> None:
    """For a `t` that is an array of the framework."""
    if is_complex or any(length != 1 for length in shape):
        raise ValueError(
            f"`t` must be one real number, but it is {'complex' if is_complex else 'real'} and has "
            f"shape {shape}. For several exponents, use vmap."
        )
