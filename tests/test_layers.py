"""Imports run one way, down the package's layers, in Python, Cython and C++ alike."""

import graphlib
import re
from pathlib import Path

import pytest

LAYERS = [
    "_patching",
    "public",
    "_autodiff",
    "_routes",
    "_geometry",
    "_functions",
    "_krylov",
    "_dense",
    "_core",
    "_kernels",
]
PACKAGE = Path(__file__).parent.parent / "nrmschur"
IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) c?import (\([^)]*\)|.*)", re.MULTILINE)
INCLUDE = re.compile(r'^#include "(.*)"', re.MULTILINE)


def import_graph():
    """For each module, named by its path's parts, the modules that it imports."""
    files = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd")]
    graph = {path.relative_to(PACKAGE).with_suffix("").parts: set() for path in files}
    for path in files:
        module = path.relative_to(PACKAGE).with_suffix("").parts
        assert not re.search(r"^(from|c?import) nrmschur", path.read_text(), re.MULTILINE)
        for dots, name, items in IMPORT.findall(path.read_text()):
            base = (*module[: -len(dots)], *filter(None, name.split(".")))
            targets = {base, *((*base, item) for item in re.findall(r"\w+", items))}
            graph[module] |= targets & graph.keys()
    return graph


def include_graph():
    """The same for C++, where a name starts from the file's own folder or from the package."""
    graph = {}
    for path in PACKAGE.rglob("*.[ch]pp"):
        names = INCLUDE.findall(path.read_text())
        targets = [path.parent / x if (path.parent / x).exists() else PACKAGE / x for x in names]
        assert all(target.exists() for target in targets)
        graph[path.relative_to(PACKAGE).parts] = {x.relative_to(PACKAGE).parts for x in targets}
    return graph


def depth(module):
    if module == ("__init__",):  # it only gathers the public names
        return 0
    return LAYERS.index(module[0] if len(module) > 1 else "public")


@pytest.mark.skipif(not PACKAGE.exists(), reason="needs the source")
def test_imports_run_downwards_and_have_no_cycle():
    graph = import_graph() | include_graph()
    assert ("_kernels", "pool") in graph["_dense", "driver"]
    assert ("_kernels", "product.hpp") in graph["_dense", "verification.hpp"]
    assert not [(a, b) for a in graph for b in graph[a] if depth(b) < depth(a)]
    graphlib.TopologicalSorter(graph).prepare()


@pytest.mark.skipif(not PACKAGE.exists(), reason="needs the source")
def test_every_python_file_is_installed():
    for listing in PACKAGE.rglob("meson.build"):
        names = {path.name for path in listing.parent.glob("*.py*")}
        assert names <= set(re.findall(r"'([\w.]+)'", listing.read_text()))
