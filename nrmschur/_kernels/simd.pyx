"""The choice among the SIMD kernels."""

cdef extern from "simd_variants.h":
    const Variant *nrm_supported_variant(int index)

cdef const Variant *active = nrm_supported_variant(0)


def variants():
    """Names of the kernel variants that this processor can run, fastest first."""
    names = []
    while nrm_supported_variant(len(names)) != NULL:
        names.append(nrm_supported_variant(len(names)).name.decode())
    return names


def variant():
    """Name of the variant in use."""
    return active.name.decode()


def use_variant(name):
    """Switch the whole process to another variant, for tests and benchmarks."""
    global active
    active = nrm_supported_variant(variants().index(name))


cdef const Variant *active_variant() noexcept nogil:
    return active
