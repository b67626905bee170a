"""Runs the given SciPy tests with our functions in place of SciPy's."""

import sys
from functools import partial

import pytest

import nrmschur

# Tests of behaviour in which we differ on purpose, and why. Each must fail.
DIFFERENCES = {
    "test_logm_type_preservation_and_conversion": "-I of order 2 has a real logarithm",
    "test_eigsh_for_k_greater": "any k up to n works for any input, and a larger one is an error",
}


class Swap:
    def pytest_collection_modifyitems(self, items):
        for item in items:
            for name in ("schur", "eig", "eigvals", "logm", "expm", "expm_frechet", "eigsh"):
                ours = partial(getattr(nrmschur, f"normal_{name}"), nonnormal="fallback")
                ours.__name__ = name
                setattr(item.module, name, ours)
            if reason := DIFFERENCES.get(item.originalname):
                item.add_marker(pytest.mark.xfail(reason=reason, strict=True))


if __name__ == "__main__":
    sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", *sys.argv[1:]], plugins=[Swap()]))
