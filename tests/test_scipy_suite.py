"""SciPy's own installed tests, with our functions swapped in."""

import subprocess
import sys
from pathlib import Path

import pytest
import scipy

SUITES = {
    "linalg/tests/test_decomp.py": "TestSchur or TestEig and not (TestEigh or TestEigBanded or "
    "TestEigTridiagonal)",
    "linalg/tests/test_matfuncs.py": "TestLogM or TestExpM and not TestExpmCondition",
    "sparse/linalg/_eigen/arpack/tests/test_arpack.py": "test_symmetric or test_hermitian or "
    "eigsh or test_parallel_threads or test_reentering",
}


@pytest.mark.parametrize("name", SUITES)
def test_scipys_tests_pass(name, tmp_path):
    file = Path(scipy.__file__).parent / name
    if not file.exists():
        pytest.skip("this SciPy was installed without its tests")
    program = Path(__file__).with_name("swap_into_scipy.py")
    settings = tmp_path / "pytest.ini"  # or ours would apply to a SciPy inside the checkout
    settings.touch()
    command = [sys.executable, program, "-c", settings, file, "-k", SUITES[name]]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert " passed" in run.stdout
