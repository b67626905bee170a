"""What takes the place of one of SciPy's functions."""

import functools
import pkgutil
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from types import MethodType, ModuleType
from typing import Any

from scipy.sparse.linalg import ArpackNoConvergence

from .._core import errors, originals
from .._core.types import Branch
from . import namespaces

# A TypeError comes from arguments that only SciPy has, or that nobody has.
_REFUSALS = errors.Declined, ValueError, TypeError, MemoryError, ArpackNoConvergence


@dataclass(eq=False)
class Settings:
    """The options of one patch, and its counters."""

    tol: float
    branch: Branch
    calls: Counter[str] = field(default_factory=Counter)
    fallbacks: Counter[str] = field(default_factory=Counter)


class StandIn:
    """Tries our function under the newest active patch, and calls SciPy's if that declines.

    There is one for each function, for the life of the process. So a reference that `undo` cannot
    reach, as in a closure, acts as SciPy's function between patches, and as ours within any.
    """

    __name__: str

    def __init__(self, home: ModuleType, attempt: Callable[..., Any]) -> None:
        self.home, self.attempt = home, attempt
        self.original = self.displaced = getattr(originals, attempt.__name__)
        self.active: tuple[Settings, ...] = ()  # oldest first
        functools.update_wrapper(self, self.original)

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        active = self.active
        if not active or _is_called_by_scipy():
            return self.original(*args, **kwargs)
        settings = active[-1]
        settings.calls.update((self.__name__,))  # unlike +=, this is safe among threads
        token = errors.IS_STANDING_IN.set(True)
        try:
            return self.attempt(settings, *args, **kwargs)
        except _REFUSALS:
            settings.fallbacks.update((self.__name__,))
        finally:
            errors.IS_STANDING_IN.reset(token)
        return self.original(*args, **kwargs)

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        """In a class, it becomes a method, as a function does."""
        return self if instance is None else MethodType(self, instance)

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled as SciPy's public name, so another process needs nothing of ours."""
        return pkgutil.resolve_name, (f"{self.home.__name__}:{self.__name__}",)

    def __repr__(self) -> str:
        return f"<nrmschur's stand-in for {self.home.__name__}.{self.__name__}>"

    def install(self) -> None:
        """Take the name in SciPy's public module, whatever has been assigned to it."""
        if (current := getattr(self.home, self.__name__)) is not self:
            self.displaced = current
            setattr(self.home, self.__name__, self)

    def uninstall(self) -> None:
        """Give the name back, unless something else has been assigned to it meanwhile."""
        if getattr(self.home, self.__name__) is self:
            setattr(self.home, self.__name__, self.displaced)


def _is_called_by_scipy() -> bool:
    """Some of SciPy's own code looks up the public names, such as `expm_frechet` in a fallback."""
    caller = sys._getframe(1).f_back
    return caller is not None and namespaces.is_exempt(caller.f_globals.get("__name__"))
