"""SciPy's own installed tests, with our functions swapped in."""

import subprocess
import sys
from pathlib import Path

import pytest
import scipy.linalg

FOLDER = Path(scipy.linalg.__file__).parent / "tests"
SUITES = {
    "test_decomp.py": "TestSchur TestEig TestEigVals",
    "test_matfuncs.py": "TestLogM TestExpM TestExpmFrechet",
}


@pytest.mark.skipif(not FOLDER.exists(), reason="this SciPy was installed without its tests")
def test_scipys_tests_pass(tmp_path):
    chosen = [f"{FOLDER / file}::{name}" for file in SUITES for name in SUITES[file].split()]
    program = Path(__file__).with_name("swap_into_scipy.py")
    settings = tmp_path / "pytest.ini"  # or ours would apply to a SciPy inside the checkout
    settings.touch()
    command = [sys.executable, program, "-c", settings, *chosen]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert " passed" in run.stdout
