"""The decompositions of a stack's members, their status, and SciPy's formats for them.

This is `Spectrum` without the cost of NumPy arrays, which would exceed that of a tiny matrix.
"""

cimport numpy as cnp
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport isnan
from libc.string cimport memcpy, memset

from .formats cimport join, partition, place

from numpy import ascontiguousarray, dtype, empty

from . import checks, tolerances
from .spectrum import Spectrum

cnp.import_array()

cdef enum:
    MAX_DIMENSIONS = 64  # of an array in NumPy 2

cdef double DEFAULT_RESIDUAL = tolerances.DEFAULT_RESIDUAL
cdef tuple TYPES = tuple(map(dtype, "dfDF"))


cdef inline void *_data(array) noexcept:
    return cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline void _copy(void *saved, void *own, Py_ssize_t size, bint is_saving) noexcept:
    memcpy(saved if is_saving else own, own if is_saving else saved, size)


def saved_bytes(n, itemsize):
    """What `Results.save` takes for one member of order n."""
    return sizeof(double) + sizeof(double complex) * n + itemsize * n * n


cdef class Results:
    """Outputs have the stack's leading dimensions, `batch`, and hold nothing of meaning for a
    member that is not DONE."""

    cdef int allocate(self, double tol) except -1:
        """All but the vectors. Every member is PENDING, and has a negative departure."""
        cdef Py_ssize_t i
        self.values = <double complex *>PyMem_Calloc(
            self.count, self.k * sizeof(double complex) + sizeof(double) + 1)
        if self.values == NULL:
            raise checks.too_large((self.count, self.k, self.n))
        self.departures = <double *>(self.values + self.count * self.k)
        self.status = <char *>(self.departures + self.count)
        if self.k:  # a matrix of order zero has its departure already
            for i in range(self.count):
                self.departures[i] = -1
        self.tol, self.eps = tol, FLT_EPSILON if self.is_single else DBL_EPSILON
        self.limit = self.accepted = tol or DEFAULT_RESIDUAL * self.eps
        return 0

    def __dealloc__(self):
        PyMem_Free(self.values)

    cdef object output_type(self, bint is_complex):
        return TYPES[2 * is_complex + self.is_single]

    cdef object new_output(self, bint is_complex, Py_ssize_t columns=-1, bint zeros=False):
        """A k x columns matrix for each member, or a vector. np.empty would take twice as long."""
        cdef cnp.npy_intp[MAX_DIMENSIONS] shape
        cdef int ndim = 0, code = (<cnp.dtype>self.output_type(is_complex)).type_num
        for length in self.batch:
            shape[ndim] = length
            ndim += 1
        shape[ndim], shape[ndim + 1] = self.k, columns
        ndim += 1 if columns < 0 else 2
        if zeros:
            return cnp.PyArray_ZEROS(ndim, shape, code, False)
        return cnp.PyArray_EMPTY(ndim, shape, code, False)

    cdef void *vector_data(self) noexcept:
        return _data(self.rows)

    cdef Py_ssize_t count_of(self, Status status) noexcept:
        cdef Py_ssize_t total = 0, i
        for i in range(self.count):
            total += self.status[i] == status
        return total

    cdef void judge(self, Py_ssize_t first, Py_ssize_t stop) noexcept:
        """Give these members the status of their departure, if they are PENDING and have one."""
        cdef Py_ssize_t i
        for i in range(first, stop):
            if self.status[i] != PENDING or self.departures[i] < 0:
                continue
            if self.departures[i] <= self.limit:
                self.status[i] = DECOMPOSED
            else:
                self.status[i] = NOT_FINITE if isnan(self.departures[i]) else NOT_NORMAL

    cdef void raise_limit(self, double limit) noexcept:
        """For a result that can be corrected for a departure above the accepted one."""
        cdef Py_ssize_t i
        self.limit = max(self.limit, limit)
        for i in range(self.count):
            if self.status[i] == NOT_NORMAL and self.departures[i] <= self.limit:
                self.status[i] = DECOMPOSED

    cpdef decompose(self):
        """Decompose the members that are PENDING."""
        raise NotImplementedError

    cdef int _finish(self) except -1:
        """For a result that is the spectrum. Failed members get zeros, which any format takes."""
        cdef Py_ssize_t i
        self.decompose()
        for i in range(self.count):
            if self.status[i] == DECOMPOSED or self.status[i] == DONE:
                self.status[i] = DONE
            else:
                memset(self.values + i * self.k, 0, self.k * sizeof(double complex))
        return 0

    def adopt(self, spectrum):
        """Go on from the spectrum of an operator, and share its vectors."""
        self.rows = ascontiguousarray(spectrum.rows).reshape(self.batch + (self.k, self.n))
        self.entrywise = False
        values = ascontiguousarray(spectrum.values, complex)
        departures = ascontiguousarray(spectrum.departures, float)
        memcpy(self.values, _data(values), values.nbytes)
        memcpy(self.departures, _data(departures), departures.nbytes)
        self.judge(0, self.count)

    def save(self):
        """The departure, the eigenvalues and the vectors of each member, in 32-bit words."""
        cdef Py_ssize_t size = saved_bytes(self.n, self.rows.itemsize)
        words = empty((*self.batch, size // 4), "i4")
        memset(_data(words), 0, self.count * size)
        self._transfer(<char *>_data(words), size, True)
        return words

    def restore(self, saved, bint entrywise):
        """Go on from what `save` gave for the same matrices."""
        cdef Py_ssize_t size = saved_bytes(self.n, self.rows.itemsize)
        cdef cnp.ndarray words = ascontiguousarray(saved)
        if cnp.PyArray_NBYTES(words) != self.count * size:
            raise ValueError("The saved decomposition is not that of these matrices.")
        self._transfer(words.data, size, False)
        self.entrywise = entrywise
        self.judge(0, self.count)

    cdef void _transfer(self, char *saved, Py_ssize_t size, bint is_saving) noexcept:
        cdef Py_ssize_t values = self.n * sizeof(double complex), i
        cdef Py_ssize_t vectors = size - values - sizeof(double)
        for i in range(self.count):
            _copy(saved, self.departures + i, sizeof(double), is_saving)
            if not self.departures[i] < 0:  # a member that is PENDING has nothing more
                _copy(saved + sizeof(double), self.values + i * self.n, values, is_saving)
                _copy(saved + size - vectors, <char *>self.vector_data() + i * vectors, vectors,
                      is_saving)
            saved += size

    def schur(self, bint is_complex):
        """T and Z. With `is_complex`, those of a real matrix are complex too."""
        self._finish()
        is_complex |= self.is_complex
        t = self.new_output(is_complex, self.k, zeros=True)
        place(self.values, self.count, self.k, _data(t), is_complex, self.is_single)
        return t, self._vectors(is_complex)

    def eigenvalues(self, bint values_only):
        """In the precision of the matrices. With `values_only`, the vectors may be left out."""
        cdef Py_ssize_t j
        self.values_only = values_only
        self._finish()
        w = self.new_output(True)
        cdef void *data = _data(w)
        for j in range(self.count * self.k):
            if self.is_single:
                (<float complex *>data)[j] = <float complex>self.values[j]
            else:
                (<double complex *>data)[j] = self.values[j]
        return w

    def eigenvectors(self):
        """They are real if the matrices and all eigenvalues are."""
        cdef Py_ssize_t j
        cdef double part
        for j in range(self.count * self.k):
            part = self.values[j].imag
            if (<float>part if self.is_single else part) != 0:
                return self._vectors(True)
        return self._vectors(False)

    cdef object _vectors(self, bint is_complex):
        if self.is_complex or not is_complex:
            return self.rows.mT
        joined = self.new_output(True, self.n)
        join(self.values, self.count * self.k, self.n, _data(self.rows), _data(joined),
             self.is_single)
        return joined.mT

    def move_to_front(self, chosen, bint is_complex):
        """Reorder the columns by a mask. It may split pairs only with `is_complex`."""
        if is_complex and not self.is_complex:
            self.rows, self.is_complex = self._vectors(True).mT, True
        mask = ascontiguousarray(chosen, "?")
        partition(<char *>_data(mask), self.count, self.k, self.values, <char *>_data(self.rows),
                  self.n * cnp.PyArray_ITEMSIZE(self.rows))

    @property
    def is_done(self):
        return self.count_of(DONE) == self.count

    @property
    def dtype(self):
        return self.output_type(self.is_complex)

    @property
    def is_real(self):
        return not self.is_complex

    def members(self, Status status):
        return [i for i in range(self.count) if self.status[i] == status]

    def take_statuses(self, members, Results part):
        """From the Results of these members alone."""
        cdef Py_ssize_t i, k
        for k, i in enumerate(members):
            self.status[i] = part.status[k]

    def departure(self, members):
        """The largest among these members."""
        return max([self.departures[<Py_ssize_t>i] for i in members])

    def spectrum(self):
        """It shares the vectors."""
        values, departures = empty((self.count, self.k), complex), empty(self.count)
        memcpy(_data(values), self.values, self.count * self.k * sizeof(double complex))
        memcpy(_data(departures), self.departures, self.count * sizeof(double))
        return Spectrum(self.rows.reshape(self.count, self.k, self.n), values, departures)
