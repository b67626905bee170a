"""The binding of the pipeline: it runs the steps on a Run's members, and keeps their statuses."""

cimport numpy as cnp
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libcpp cimport bool as cpp_bool

from .._core.results cimport DECOMPOSED, DONE, NOT_NORMAL, PENDING, Status
from .._dense.driver cimport Run, load_variants
from .._dense.interface cimport Outputs, Stack, complex128
from .._kernels.pool cimport acquire_semaphore, release_semaphore
from .._kernels.simd cimport active_index
from .._kernels.threads cimport run_chunks

from numpy import asarray, empty

cnp.import_array()

cdef extern from "_functions/interface.hpp" nogil:
    cpdef enum Kind:
        EXPONENTIAL, LOGARITHM, POWER, GIVEN

    cpdef enum Finding:
        COMPLEX_RESULT, DRIFTED, NEEDS_SPECTRUM, NEEDS_DOUBLE, REFUSED, UNRESOLVED
        UNRESOLVED_DERIVATIVE, SINGULAR, NEARLY_SINGULAR, ZERO_MATRIX, NO_DERIVATIVE, OVERFLOWS

    cdef enum Step:
        EXPONENTIATE, CLASSIFY, EVALUATE

    cdef struct Classification:
        int findings, paired

    cdef struct TableEntry:
        pass

    cdef struct Items:
        Py_ssize_t first, stop

    cdef cppclass Job:
        int kind
        bint pairing, is_strict, is_rough, has_complex_outputs
        double eps, tol, accepted, exponent
        Stack stack
        Outputs schur
        complex128 *logs
        Classification *classifications
        TableEntry *table
        Py_ssize_t each
        const double *exponents
        void *directions
        void *values
        void *changes
        int *findings
        char *is_unresolved

    ctypedef cpp_bool (*RunStep)(Step step, Job &job, Items items, int threads)
    double correctable_departure(double eps)

cdef RunStep variants[3]
load_variants(__package__, <void **>variants)


cdef int _run_chunk(void *argument, Py_ssize_t first, Py_ssize_t stop, int threads) except -1:
    cdef Evaluation evaluation = <Evaluation>argument
    acquire_semaphore()
    with nogil:
        has_succeeded = variants[active_index()](
            evaluation.step, evaluation.job, Items(first, stop), threads)
    release_semaphore()
    return 0 if has_succeeded else -1


cdef class Evaluation:
    """One function of the members of a Run.

    `companions` are the C-contiguous (count, m) exponents or (count, m, n, n) directions, if any.
    `outputs` has the derivatives if there are directions, and the values if they are wanted. They
    hold nothing of meaning for a member that is not DONE. One that stays DECOMPOSED needs double
    precision.
    """

    cdef Job job
    cdef Step step
    cdef Run run
    cdef object function, companions, table
    cdef char *is_settled
    cdef bint wants_value
    cdef readonly list outputs
    cdef readonly int findings  # of all members together

    def __cinit__(self, Run run, function, bint pairing, bint is_strict, cnp.ndarray companions,
                  bint wants_value):
        cdef Job *job = &self.job
        self.run, self.function = run, function
        self.companions, self.wants_value = companions, wants_value
        job.kind, job.exponent, job.each = function.kind, function.exponent, 1
        job.pairing, job.is_strict = pairing, is_strict
        job.is_rough = run.is_single or not run.entrywise
        job.eps, job.tol, job.accepted = run.eps, run.tol, run.accepted
        job.exponents = job.directions = job.values = job.changes = job.table = NULL
        if companions is not None:
            job.each = companions.shape[1]
            if companions.ndim == 2:
                job.exponents = <double *>companions.data
            else:
                job.directions = companions.data
        # One allocation holds the five arrays, in the order of their alignment.
        cdef Py_ssize_t count = run.count, n = run.n, items = count * job.each
        job.logs = <complex128 *>PyMem_Calloc(count, (
            n * sizeof(complex128) + sizeof(Classification) + job.each * (sizeof(int) + n) + 1))
        if job.logs == NULL:
            raise MemoryError
        job.classifications = <Classification *>(job.logs + count * n)
        job.findings = <int *>(job.classifications + count)
        job.is_unresolved = <char *>(job.findings + items)
        job.schur = run.outputs()
        job.schur.is_settled = self.is_settled = job.is_unresolved + items * n
        job.stack = run.read_entries()

    def __dealloc__(self):
        PyMem_Free(self.job.logs)

    def evaluate(self):
        cdef Run run = self.run
        if not self.job.is_strict:
            run.raise_limit(correctable_departure(run.eps))
        if self.job.kind == EXPONENTIAL:
            self._allocate(False)
            self._advance(EXPONENTIATE, PENDING)
            run.decompose()
            self._advance(EXPONENTIATE, NOT_NORMAL)
        else:
            run.decompose()
        self._advance(CLASSIFY, DECOMPOSED)
        if self.job.kind == GIVEN:
            self._tabulate()
        if self.job.kind != EXPONENTIAL:
            self._allocate(self._has_complex_result())
        self._advance(EVALUATE, DECOMPOSED)

    def compose(self, cnp.ndarray table):
        """The last step alone, for real vectors that are all in pairs, and conjugate values."""
        for i in range(self.run.count):
            self.job.classifications[i].paired = self.run.n // 2 * 2
        self.table, self.job.table = table, <TableEntry *>table.data
        self._allocate(False)
        self._advance(EVALUATE, DECOMPOSED)

    def details(self):
        """The (count, m) findings, and the (count, m, n) masks of unresolved columns."""
        cdef cnp.npy_intp[3] shape = [self.run.count, self.job.each, self.run.n]
        findings = cnp.PyArray_SimpleNewFromData(2, shape, cnp.NPY_INT, self.job.findings)
        masks = cnp.PyArray_SimpleNewFromData(3, shape, cnp.NPY_BOOL, self.job.is_unresolved)
        return findings.copy(), masks.copy()

    cdef int _tabulate(self) except -1:
        cdef cnp.npy_intp[2] shape = [self.run.count, 2]
        findings, paired = cnp.PyArray_SimpleNewFromData(
            2, shape, cnp.NPY_INT, self.job.classifications).T
        is_chosen = asarray([self._is_at(i, DECOMPOSED) for i in range(self.run.count)], bool)
        self.table = self.function.tabulate(self.run, is_chosen, paired, findings)
        self.job.table = <TableEntry *>(<cnp.ndarray>self.table).data
        return 0

    cdef bint _is_at(self, Py_ssize_t i, Status status) noexcept:
        """A member that needs double precision takes no further step here."""
        return self.run.status[i] == status and not (
            self.job.each and self.job.findings[i * self.job.each] & NEEDS_DOUBLE)

    cdef bint _has_complex_result(self) noexcept:
        for i in range(self.run.count):
            if self._is_at(i, DECOMPOSED) and self.job.classifications[i].findings & COMPLEX_RESULT:
                return True
        return False

    cdef int _allocate(self, bint is_complex) except -1:
        cdef Run run = self.run
        self.job.has_complex_outputs = is_complex = is_complex or run.is_complex
        self.outputs = []
        if self.companions is not None:
            self.outputs.append(
                empty(run.batch + (self.job.each, run.n, run.n), run.output_type(is_complex)))
        if self.wants_value and self.job.exponents == NULL:
            self.outputs.append(run.new_output(is_complex, run.n))
        if self.job.directions != NULL:
            self.job.changes = (<cnp.ndarray>self.outputs[0]).data
        if self.wants_value:
            self.job.values = (<cnp.ndarray>self.outputs[len(self.outputs) - 1]).data
        return 0

    cdef int _advance(self, Step step, Status status) except -1:
        """Run a step on the members that have this status, and give them their next one."""
        cdef Run run = self.run
        cdef Py_ssize_t n = run.n, each = self.job.each, chosen = 0, i, k
        cdef int findings
        for i in range(run.count):
            self.is_settled[i] = not self._is_at(i, status)
            chosen += not self.is_settled[i]
        if not chosen:
            return 0
        if n and each:
            self.step = step
            # About the time that one item takes, by which they are shared among threads.
            run_chunks(_run_chunk, <void *>self, run.count * (1 if step == CLASSIFY else each), n,
                       1e-7 + (1e-8 + 2e-10 * n) * n * n, not run.is_complex)
        for i in range(run.count):
            if self.is_settled[i]:
                continue
            findings = 0
            for k in range(i * each, (i + 1) * each):
                findings |= self.job.findings[k]
                self.job.findings[k] &= ~NEEDS_SPECTRUM
            if findings & NEEDS_DOUBLE:
                self.job.findings[i * each] = NEEDS_DOUBLE
                self.findings |= NEEDS_DOUBLE
            elif findings & REFUSED:
                run.status[i] = NOT_NORMAL
            elif step != CLASSIFY and not findings & NEEDS_SPECTRUM:
                run.status[i] = DONE
                self.findings |= findings
        return 0
