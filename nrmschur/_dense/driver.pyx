"""The one entry to the compiled code, for one matrix or a stack and for any keywords.

A `Run` decomposes the members and forms their results, here and in `_functions/evaluation.pxd`.
Each member has a status, and Python is left only those that are not DONE.
"""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.string cimport memcpy, memset

from .._core.formats cimport join, partition, place
from .._kernels.threads cimport run_chunks
from .._kernels.workspace cimport address
from .batched.group cimport ALWAYS_BATCHED, batched_order
from .members cimport decompose_members
from .request cimport (
    ALL_COUPLINGS,
    BDSQR,
    DECOMPOSED,
    DONE,
    LEFT_BATCH,
    NEEDED_VECTORS,
    NOT_FINITE,
    NOT_NORMAL,
    PENDING,
    QR_ITERATION,
    TRIANGULAR,
    Outputs,
    Request,
    status_for,
)
from .source cimport Stack, item_size, members_of, read_layout, read_stack

from enum import IntEnum, IntFlag

from numpy import ascontiguousarray, dtype, empty, ndarray, zeros

from .._core import checks, tolerances
from .._core.spectrum import Spectrum

BATCHED_ORDER = ALWAYS_BATCHED
Status = IntEnum("Status", {
    "DONE": DONE, "DECOMPOSED": DECOMPOSED, "NOT_NORMAL": NOT_NORMAL, "NOT_FINITE": NOT_FINITE})
Retry = IntFlag("Retry", {
    "BDSQR": BDSQR, "ALL_COUPLINGS": ALL_COUPLINGS, "QR_ITERATION": QR_ITERATION,
    "TRIANGULAR": TRIANGULAR, "LEFT_BATCH": LEFT_BATCH, "NEEDED_VECTORS": NEEDED_VECTORS})

cdef double DEFAULT_RESIDUAL = tolerances.DEFAULT_RESIDUAL
cdef Py_ssize_t MAX_ORDER = checks.MAX_ORDER
cdef tuple TYPES = tuple(map(dtype, "dfDF"))


def start(a, double tol):
    """A Run on `a`, or None unless that is an (..., n, n) array which can be read as it is."""
    if type(a) is not ndarray:
        return None
    cdef Run run = Run.__new__(Run)
    cdef Py_buffer view
    try:
        PyObject_GetBuffer(a, &view, PyBUF_RECORDS_RO)
    except ValueError:  # dates, for example
        return None
    cdef int ndim = view.ndim
    cdef bint is_usable = read_layout(&view, &run.stack) and run.stack.n <= MAX_ORDER
    PyBuffer_Release(&view)
    if not is_usable:
        return None
    run.array, run.k, run.batch = a, run.stack.n, a.shape[:ndim - 2] if ndim > 2 else ()
    if ndim > 3:
        run.array = a.reshape(run.stack.count, run.k, run.k)
        run.stack = read_stack(run.array, 0, run.stack.count)
    run._allocate(tol)
    run.request.entrywise = True
    run.rows = empty(run.batch + (run.k, run.k), run.output_type(run.stack.is_complex))
    run.out.rows = address(run.rows)
    return run


def resume(spectrum, tuple batch, double tol, load):
    """A Run that goes on from the Lanczos route's spectrum. `load` gives the entries."""
    cdef Run run = Run.__new__(Run)
    run.stack.count, run.k, run.stack.n = spectrum.rows.shape
    run.stack.is_complex, run.stack.is_single = not spectrum.is_real, not spectrum.is_double
    run._allocate(tol)
    run.batch, run.load = batch, load
    run.adopt(spectrum, False)
    return run


def decompose(stack, double accepted, double tol=0, bint entrywise=True):
    """The Spectrum of a flat stack of a working type.

    That of a member whose departure is not at most `accepted` is meaningless.
    """
    cdef Run run = start(stack, tol)
    run.request.accepted, run.request.entrywise = accepted, entrywise
    run.decompose()
    return run.spectrum()


cdef int _decompose_chunk(void *job, Py_ssize_t first, Py_ssize_t stop, int threads) except -1:
    cdef Run run = <Run>job
    cdef Stack part = members_of(&run.stack, first, stop)
    cdef Request request = run.request
    cdef Outputs out = Outputs(
        <char *>run.out.rows + first * run.k * run.k * item_size(&part),
        run.out.values + first * run.k, run.out.departures + first, run.out.status + first)
    decompose_members(&part, &request, &out, threads)
    run.request.retries |= request.retries
    return 0


@cython.final
cdef class Run:
    """The work on one stack. Results have its leading dimensions, `batch`, and hold nothing of
    meaning for a member that is not DONE."""

    cdef int _allocate(self, double tol) except -1:
        cdef Py_ssize_t count = self.stack.count, i
        self.out.values = <double complex *>PyMem_RawCalloc(
            count, self.k * sizeof(double complex) + sizeof(double) + 1)
        if self.out.values == NULL:
            raise checks.too_large((count, self.k, self.stack.n))
        self.out.departures = <double *>(self.out.values + count * self.k)
        self.out.status = <char *>(self.out.departures + count)
        for i in range(count if self.k else 0):
            self.out.departures[i] = -1
        self.request.tol, self.request.batched_order = tol, batched_order(count)
        self.request.accepted = tol or DEFAULT_RESIDUAL * (
            FLT_EPSILON if self.stack.is_single else DBL_EPSILON)
        return 0

    def __dealloc__(self):
        PyMem_RawFree(self.out.values)

    cdef object output_type(self, bint is_complex):
        return TYPES[2 * is_complex + self.stack.is_single]

    cdef Py_ssize_t count_of(self, char status) noexcept:
        cdef Py_ssize_t total = 0, i
        for i in range(self.stack.count):
            total += self.out.status[i] == status
        return total

    cdef void mark(self, char old, char new) noexcept:
        cdef Py_ssize_t i
        for i in range(self.stack.count):
            self.out.status[i] = new if self.out.status[i] == old else self.out.status[i]

    cpdef decompose(self):
        """Decompose the members that are PENDING."""
        cdef Py_ssize_t n = self.k
        cdef double seconds = (
            (3e-8 if n <= self.request.batched_order else 1e-7) + 3e-10 * n) * n * n
        if n == 0:
            self.mark(PENDING, DECOMPOSED)
        if self.count_of(PENDING):
            run_chunks(_decompose_chunk, <void *>self, self.stack.count, n, seconds,
                       not self.stack.is_complex)

    cdef int _decompose_and_finish(self) except -1:
        """For a result that is the spectrum. Failed members get zeros, which any format takes."""
        cdef Py_ssize_t i
        self.decompose()
        self.mark(DECOMPOSED, DONE)
        for i in range(self.stack.count):
            if self.out.status[i] != DONE:
                memset(self.out.values + i * self.k, 0, self.k * sizeof(double complex))
        return 0

    def adopt(self, spectrum, bint entrywise):
        """Go on from this spectrum, whose vectors it shares. A negative departure means PENDING."""
        cdef Py_ssize_t i
        self.rows = ascontiguousarray(spectrum.rows).reshape(self.batch + (self.k, self.stack.n))
        self.out.rows, self.request.entrywise = address(self.rows), entrywise
        values = ascontiguousarray(spectrum.values, complex)
        departures = ascontiguousarray(spectrum.departures, float)
        memcpy(self.out.values, address(values), values.nbytes)
        memcpy(self.out.departures, address(departures), departures.nbytes)
        for i in range(self.stack.count):
            if not self.out.departures[i] < 0:
                self.out.status[i] = status_for(self.out.departures[i], self.request.accepted)

    def schur(self, bint is_complex):
        """T and Z. With `is_complex`, those of a real matrix are complex too."""
        self._decompose_and_finish()
        is_complex |= self.stack.is_complex
        t = zeros(self.batch + (self.k, self.k), self.output_type(is_complex))
        place(self.out.values, self.stack.count, self.k, address(t), is_complex,
              self.stack.is_single)
        return t, self.vectors(is_complex)

    def eigenvalues(self, bint values_only):
        """In the precision of the matrices. With `values_only`, the vectors may be left out."""
        cdef Py_ssize_t j
        self.request.values_only = values_only
        self._decompose_and_finish()
        w = empty(self.batch + (self.k,), self.output_type(True))
        cdef void *data = address(w)
        for j in range(self.stack.count * self.k):
            if self.stack.is_single:
                (<float complex *>data)[j] = <float complex>self.out.values[j]
            else:
                (<double complex *>data)[j] = self.out.values[j]
        return w

    def eigenvectors(self):
        """They are real if the matrices and all eigenvalues are."""
        cdef Py_ssize_t j
        cdef double part
        for j in range(self.stack.count * self.k):
            part = self.out.values[j].imag
            if (<float>part if self.stack.is_single else part) != 0:
                return self.vectors(True)
        return self.vectors(False)

    cdef object vectors(self, bint is_complex):
        if self.stack.is_complex or not is_complex:
            return self.rows.mT
        joined = empty(self.rows.shape, self.output_type(True))
        join(self.out.values, self.stack.count * self.k, self.stack.n, self.out.rows,
             address(joined), self.stack.is_single)
        return joined.mT

    def move_to_front(self, chosen, bint is_complex):
        """Reorder the columns by a C-contiguous mask. It may split pairs only with `is_complex`."""
        if is_complex and not self.stack.is_complex:
            self.rows, self.stack.is_complex = self.vectors(True).mT, True
            self.out.rows = address(self.rows)
        partition(<char *>address(chosen), self.stack.count, self.k, self.out.values,
                  <char *>self.out.rows, self.stack.n * item_size(&self.stack))

    @property
    def is_done(self):
        return self.count_of(DONE) == self.stack.count

    @property
    def is_real(self):
        return not self.stack.is_complex

    @property
    def tol(self):
        return self.request.tol

    @property
    def accepted(self):
        return self.request.accepted

    @property
    def entrywise(self):
        """Whether the decomposition has seen the entries, and not only products."""
        return self.request.entrywise

    @property
    def retries(self):
        return self.request.retries

    def members(self, char status):
        return [i for i in range(self.stack.count) if self.out.status[i] == status]

    def departure(self, members):
        """The largest among these members."""
        return max([self.out.departures[<Py_ssize_t>i] for i in members])

    def entries(self):
        """The flat stack, which is not to be changed."""
        if self.array is None:
            self.array = self.load()
        return self.array if self.array.ndim == 3 else self.array[None]

    def spectrum(self):
        """It shares the vectors."""
        cdef Py_ssize_t count = self.stack.count
        values, departures = empty((count, self.k), complex), empty(count)
        memcpy(address(values), self.out.values, count * self.k * sizeof(double complex))
        memcpy(address(departures), self.out.departures, count * sizeof(double))
        return Spectrum(self.rows.reshape(count, self.k, self.stack.n), values, departures)
