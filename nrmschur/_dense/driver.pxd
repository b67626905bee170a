from .._core.results cimport Results
from .interface cimport Outputs, Stack

cdef extern from "_dense/interface.hpp":
    cpdef enum Shortcut:
        BATCHED, EQUILIBRATION, SMALL_SVD, EIGENVALUES_ONLY, HALF_OF_VECTORS, EXP_SERIES
        LOG_SERIES, SMALL_ROTATIONS, REAL_PRODUCTS, SINGLE_CORRECTION, LOW_RANK, UNCORRECTED_VALUES

cpdef bint is_on(int shortcut) noexcept nogil
cdef int load_variants(str package, void **variants) except -1
cdef Stack read_stack(array) except *


cdef class Run(Results):
    cdef Stack stack
    cdef object array, load
    cdef readonly int retries
    cdef public bint by_lanczos

    cpdef decompose(self)
    cdef Outputs outputs(self) noexcept
    cdef Stack read_entries(self) except *
