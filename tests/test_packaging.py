"""The settings that installers, PyPI and the hosted workflow read."""

import re
import tomllib

import pytest
from matrices import TESTS

ROOT = TESTS.parent
pytestmark = pytest.mark.skipif(not (ROOT / "pyproject.toml").exists(), reason="needs the source")


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_editable_installs_keep_their_build_tools():
    settings = tomllib.loads(read("pyproject.toml"))
    needed = {*settings["build-system"]["requires"], "ninja"}
    listed = {x for x in read("requirements-build.txt").splitlines() if not x.startswith("#")}
    assert listed == set(settings["dependency-groups"]["dev"]) == needed
    assert settings["tool"]["uv"]["no-build-isolation-package"] == ["nrmschur"]
    assert "dynamic" not in settings["project"]  # uv would build before it has the tools


def test_readme_has_no_link_that_breaks_on_pypi():
    readme = read("README.md")
    targets = re.findall(r"(?:\]\(|\]: |\b(?:src|href)=.)(\S+)", readme)
    assert not [target for target in targets if not target.startswith("https://")]
    pages = re.findall(r"`(doc/[\w./]+)`", readme)
    assert pages
    assert not [page for page in pages if not (ROOT / page).exists()]


def test_workflow_names_no_runner_that_will_be_retired():
    runners = set(
        re.findall(r"\b(?:ubuntu|macos|windows)-[\w.-]+", read(".github/workflows/ci.yml"))
    )
    assert "macos-latest" in runners
    pinned = {runner for runner in runners if not runner.endswith("-latest")}
    assert pinned <= {"ubuntu-24.04-arm"}  # ARM Linux has no moving label
