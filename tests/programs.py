"""Programs that run in a process of their own, because they change it or could hang."""

import subprocess
import sys

from matrices import TESTS

DEADLINE = 300  # seconds; only a hang comes near it


def run_program(source):
    """What it prints. It can import the tests' helpers, and must end without an error."""
    path = f"import sys; sys.path.insert(0, {str(TESTS)!r})\n"
    run = subprocess.run(
        [sys.executable, "-P", "-c", path + source],
        capture_output=True,
        text=True,
        timeout=DEADLINE,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout
