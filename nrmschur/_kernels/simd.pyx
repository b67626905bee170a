"""The choice among the variants of the core, of which there is one for each instruction set."""

cdef extern from "processor.hpp":
    int widest_register()

cdef int active = 0


def variants():
    """Names of the variants that this processor can run, fastest first."""
    widths = {"avx512": 64, "avx2": 32, "portable": 16}
    return [name for name, width in widths.items() if width <= widest_register()]


def variant():
    """Name of the variant in use."""
    return variants()[active]


def use_variant(name):
    """Switch the whole process to another variant, for tests and benchmarks."""
    global active
    active = variants().index(name)


cdef int active_index() noexcept nogil:
    return active
