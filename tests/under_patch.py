"""Runs pytest under a patch: `python under_patch.py name,name,... [pytest's arguments]`.

It fails if every call went to SciPy, since then the tests have not tried our functions.
"""

import sys

import pytest

import nrmschur


class Plugin:
    def pytest_collection_finish(self):
        self.patch = nrmschur.patch(*names)


if __name__ == "__main__":
    names, plugin = sys.argv[1].split(","), Plugin()
    status = pytest.main(["-q", "-p", "no:cacheprovider", *sys.argv[2:]], plugins=[plugin])
    sys.exit(status or ("We took no call." if plugin.patch.calls == plugin.patch.fallbacks else 0))
