"""The core's workspace, seen through memoryviews that need no GIL.

A step notes `work.mark()`, and releases back to it when done. Whatever is left goes with `work`.
"""

cimport cython

from ..._kernels.pool cimport Host, acquire_semaphore, python_host, release_semaphore
from .scalars cimport scalar

cdef extern from "_functions/shim/shim.hpp" nogil:
    const Host *host

    ctypedef enum Dtype:
        FLOAT32, FLOAT64, COMPLEX64, COMPLEX128

    cdef struct AnyMatrix:
        void *data
        int rows, cols
        Py_ssize_t lead

    cdef cppclass Mark "Workspace::Mark":
        pass

    cdef cppclass Workspace:
        int threads
        Mark mark()
        void release(Mark mark)

    void *allocate "shim::allocate"(Workspace *work, size_t size) except NULL

cdef extern from *:
    """
    /* A memoryview slice whose owner is None. Cython counts no references on such a slice,
       so it can be made, sliced and passed without the GIL, and bounds checks still work.
       Cython offers no other way. */
    #define NRM_MATRIX(data, rows, cols, lead) (__Pyx_memviewslice{ \
        (struct __pyx_memoryview_obj *)Py_None, (char *)(data), {rows, cols}, \
        {Py_ssize_t(sizeof *(data)), (lead) * Py_ssize_t(sizeof *(data))}, {-1, -1}})
    #define NRM_VECTOR(data, size) NRM_MATRIX(data, size, 0, 0)
    /* The slice is Cython's private type. The build must fail if its layout ever changes. */
    #include <stddef.h>
    #define NRM_FIELD_AT(field, words) \
        (offsetof(__Pyx_memviewslice, field) == (words) * sizeof(void *))
    #define NRM_CHECK_SLICE_LAYOUT() ((void)sizeof(char[ \
        NRM_FIELD_AT(memview, 0) && NRM_FIELD_AT(data, 1) && NRM_FIELD_AT(shape, 2) \
        && NRM_FIELD_AT(strides, 10) && NRM_FIELD_AT(suboffsets, 18) \
        && sizeof(__Pyx_memviewslice) == 26 * sizeof(void *) ? 1 : -1]))
    #if defined(__GNUC__) && !defined(__clang__)  /* gcc misses Cython's test for None */
    #pragma GCC diagnostic ignored "-Wstringop-overflow"
    #endif
    """
    void _check_slice_layout "NRM_CHECK_SLICE_LAYOUT"() nogil
    float[::1, :] _matrix_s "NRM_MATRIX"(float *, Py_ssize_t, Py_ssize_t, Py_ssize_t) nogil
    double[::1, :] _matrix_d "NRM_MATRIX"(double *, Py_ssize_t, Py_ssize_t, Py_ssize_t) nogil
    float complex[::1, :] _matrix_c "NRM_MATRIX"(
        float complex *, Py_ssize_t, Py_ssize_t, Py_ssize_t) nogil
    double complex[::1, :] _matrix_z "NRM_MATRIX"(
        double complex *, Py_ssize_t, Py_ssize_t, Py_ssize_t) nogil
    double complex[::1] _complexes "NRM_VECTOR"(double complex *, Py_ssize_t) nogil


cdef inline void connect_module() noexcept:
    """Each extension module that uses the shim calls this when it is imported."""
    global host
    host = python_host()


cdef inline void open_workspace(Workspace *work, int threads) noexcept:
    """Until it is closed, the thread holds the semaphore that bounds the use of BLAS."""
    work.threads = threads
    acquire_semaphore()


cdef inline void close_workspace(Workspace *work) noexcept:
    release_semaphore()


cdef inline Dtype dtype_of(scalar[::1, :] like) noexcept nogil:
    if scalar is float:
        return FLOAT32
    elif scalar is double:
        return FLOAT64
    elif scalar is cython.floatcomplex:
        return COMPLEX64
    else:
        return COMPLEX128


cdef inline AnyMatrix untyped(scalar[::1, :] a) noexcept nogil:
    return AnyMatrix(&a[0, 0], a.shape[0], a.shape[1], leading(a))


cdef inline scalar[::1, :] matrix_at(
    scalar *data, Py_ssize_t rows, Py_ssize_t cols, Py_ssize_t lead
) noexcept nogil:
    _check_slice_layout()
    if scalar is float:
        return _matrix_s(data, rows, cols, lead)
    elif scalar is double:
        return _matrix_d(data, rows, cols, lead)
    elif scalar is cython.floatcomplex:
        return _matrix_c(data, rows, cols, lead)
    else:
        return _matrix_z(data, rows, cols, lead)


cdef inline int leading(scalar[::1, :] a) noexcept nogil:
    """The distance between columns, in elements."""
    return a.strides[1] // sizeof(scalar)


cdef inline scalar[::1, :] every_other(scalar[::1, :] a) noexcept nogil:
    """a[:, ::2], which Cython would no longer know to have contiguous columns."""
    return matrix_at(&a[0, 0], a.shape[0], (a.shape[1] + 1) // 2, 2 * leading(a))


cdef inline scalar[::1, :] new_matrix(
    Workspace *work, scalar[::1, :] like, Py_ssize_t rows, Py_ssize_t cols
) nogil:
    cdef scalar *data = <scalar *>allocate(work, rows * cols * sizeof(scalar))
    return matrix_at(data, rows, cols, rows)


cdef inline double complex[::1, :] new_complex_matrix(Workspace *work, Py_ssize_t n) nogil:
    cdef double complex *data = <double complex *>allocate(work, n * n * sizeof(double complex))
    return _matrix_z(data, n, n, n)


cdef inline double complex[::1] new_complexes(Workspace *work, Py_ssize_t size) nogil:
    return _complexes(<double complex *>allocate(work, size * sizeof(double complex)), size)
