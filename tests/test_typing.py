"""What a user's type checker makes of the overloads."""

import subprocess
import sys
from pathlib import Path

import pytest

import nrmschur

PROGRAM = """
from typing import Any, assert_type
import numpy as np
import scipy.sparse
from numpy.typing import NDArray
import nrmschur as ns

A = NDArray[Any]
a = np.eye(3)
assert_type(ns.normal_schur(a), tuple[A, A])
assert_type(ns.normal_schur(scipy.sparse.eye_array(3), k=1), tuple[A, A])
assert_type(ns.normal_schur([[1.0]], sort="lhp"), tuple[A, A, int | Any])
assert_type(ns.normal_eig(a), tuple[A, A])
assert_type(ns.normal_eig(a, left=True), tuple[A, A, A])
assert_type(ns.normal_eig(a, right=False), A)
assert_type(ns.normal_logm(a), A)
assert_type(ns.normal_logm(a, disp=False), tuple[A, float | Any])
assert_type(ns.normal_eigs(a, 1), tuple[A, A])
assert_type(ns.normal_eigs(a, 1, return_eigenvectors=False), A)
assert_type(ns.normal_expm_frechet(a, a), tuple[A, A])
assert_type(ns.normal_logm_frechet(a, a, compute_logm=False), A)
assert_type(ns.rotation_log(a), A)
ns.normal_sqrtm(a, branch="upper")  # type: ignore[arg-type]
"""


def test_result_types(tmp_path, monkeypatch):
    pytest.importorskip("mypy")
    if "site-packages" not in nrmschur.__file__:  # mypy cannot follow an editable install
        monkeypatch.setenv("MYPYPATH", str(Path(nrmschur.__file__).parent.parent))
    options = ["--warn-unused-ignores", "--ignore-missing-imports", "--follow-imports=silent"]
    command = [sys.executable, "-m", "mypy", *options, "-c", PROGRAM]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
