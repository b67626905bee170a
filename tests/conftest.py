import pytest
from hypothesis import settings

from nrmschur._kernels import simd

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=simd.variants())
def variant(request):
    """Each SIMD variant that this processor can run."""
    simd.use_variant(request.param)
    yield request.param
    simd.use_variant(simd.variants()[0])
