"""Results that do not depend on a flush-to-zero mode of the calling thread."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from .._kernels.float_mode import call_in_default_mode

_Function = TypeVar("_Function", bound=Callable[..., object])


def gradual_underflow(function: _Function) -> _Function:
    """Run `function` in the default floating-point mode.

    Beside a tiny matrix, this costs a tenth of the time. The functions that are called most often
    therefore pass their arguments to `call_in_default_mode` themselves.
    """

    @wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> object:
        return call_in_default_mode(function, *args, **kwargs)

    return cast(_Function, wrapper)
