"""SciPy's own installed tests pass under a patch."""

import subprocess
import sys
from pathlib import Path

import pytest
import scipy

SUITES = {  # the functions to patch, and the tests to choose
    "linalg/tests/test_decomp.py": (
        "schur,eig,eigvals",
        "TestSchur or TestEig and not (TestEigh or TestEigBanded or TestEigTridiagonal)",
    ),
    "linalg/tests/test_matfuncs.py": (
        "logm,sqrtm,fractional_matrix_power,expm",
        "TestLogM or TestSqrtM or TestFractionalMatrixPower or TestExpM and not TestExpmCondition",
    ),
    # Before SciPy 1.17 that test asks for the refusal of a nested call, which we accept.
    "sparse/linalg/_eigen/arpack/tests/test_arpack.py": ("eigs,eigsh", "not test_reentering"),
}


@pytest.mark.parametrize("name", SUITES)
def test_scipys_tests_pass(name, tmp_path):
    file = Path(scipy.__file__).parent / name
    if not file.exists():
        pytest.skip("this SciPy was installed without its tests")
    program = Path(__file__).with_name("under_patch.py")
    settings = tmp_path / "pytest.ini"  # or ours would apply to a SciPy inside the checkout
    settings.touch()
    functions, tests = SUITES[name]
    command = [sys.executable, program, functions, "-c", settings, file, "-k", tests]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert " passed" in run.stdout
