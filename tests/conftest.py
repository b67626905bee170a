import pytest
from hypothesis import settings

from nrmschur._kernels import simd

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--simd", choices=simd.variants(), help="the kernels to use, if not the best")


def pytest_configure(config):
    simd.use_variant(config.getoption("simd") or simd.variants()[0])


@pytest.fixture(params=simd.variants())
def variant(request):
    """Each SIMD variant that this processor can run."""
    before = simd.variant()
    simd.use_variant(request.param)
    yield request.param
    simd.use_variant(before)


# What `pytest -m quick` runs: a part of each layer, which takes seconds and starts no process.
QUICK = [
    *("test_input", "test_schur_and_eig", "test_batched", "test_shortcuts", "test_eigsh"),
    *("test_matfuncs", "test_blocks", "test_small_things", "test_rotations", "test_driver"),
    *("test_nonnormal", "test_patched_calls"),
]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.stem in QUICK:
            item.add_marker(pytest.mark.quick)
