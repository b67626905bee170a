"""The references to functions that loaded modules hold."""

import gc
import sys
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

import numpy as np


def is_exempt(module_name: object) -> bool:
    """Whether this is a module of ours or of SciPy's. SciPy's tests are callers like any other."""
    name = f"{module_name}."
    return name.startswith(("nrmschur.", "scipy.")) and ".tests." not in name


def rebind(pairs: Iterable[tuple[object, object]]) -> None:
    """Replace the first of each pair by the second, wherever we can reach a reference to it."""
    replacements = {id(old): new for old, new in pairs}
    for namespace in _namespaces():
        for key, value in namespace.copy().items():
            if id(value) in replacements:
                namespace[key] = replacements[id(value)]


def _namespaces() -> Iterator[dict[str, Any]]:
    """The globals of modules, and the attributes of `numpy.vectorize` objects. Libraries such as
    geomstats and Pymanopt wrap SciPy's functions in those, to apply them to stacks."""
    for name, module in sys.modules.copy().items():
        if issubclass(type(module), ModuleType) and not is_exempt(name):
            # Any ordinary access, even isinstance, would make a lazy module load itself.
            yield object.__getattribute__(module, "__dict__")
    # An instance refers to its class.
    yield from (vars(x) for x in gc.get_referrers(np.vectorize) if type(x) is np.vectorize)
