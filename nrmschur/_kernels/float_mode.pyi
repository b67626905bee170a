from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")

def call_in_default_mode(
    function: Callable[..., _Result], /, *args: Any, **kwargs: Any
) -> _Result: ...
