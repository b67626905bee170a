"""Reading the caller's matrices where they are, with any strides."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memset, strcmp

from .._kernels.scalars cimport conjugate, scalar

cdef extern from "Python.h":
    const bint PY_LITTLE_ENDIAN

cdef enum:
    TILE = 16  # a tile and its mirror image stay in the first-level cache


cdef struct Stack:
    const char *data
    Py_ssize_t count, n
    Py_ssize_t strides[3]
    bint is_complex, is_single


cdef struct Source:
    # The caller's matrix, with its strides in bytes.
    const char *data
    Py_ssize_t row, column


cdef inline Stack read_stack(array, Py_ssize_t start, Py_ssize_t stop) except *:
    """Some members of a flat stack of a working type, for as long as the caller keeps it."""
    cdef Py_buffer view
    cdef Stack stack
    memset(&stack, 0, sizeof(stack))
    PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    cdef bint is_usable = read_layout(&view, &stack)
    PyBuffer_Release(&view)
    assert is_usable and stop <= stack.count
    return members_of(&stack, start, stop)


cdef inline Stack members_of(Stack *stack, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Stack part = stack[0]
    part.data, part.count = stack.data + start * stack.strides[0], stop - start
    return part


cdef inline bint read_layout(Py_buffer *view, Stack *stack) noexcept:
    """Whether this is a square matrix or a stack, aligned and of a native working type.

    The strides are those of the last three axes.
    """
    cdef int last = view.ndim - 1, axis
    cdef const char *code = view.format
    cdef size_t offsets = <size_t>view.buf
    if last < 1 or view.shape[last] != view.shape[last - 1]:
        return False
    stack.data, stack.n = <char *>view.buf, view.shape[last]
    stack.count, stack.strides[0] = 1, 0
    for axis in range(last - 1):
        stack.count, stack.strides[0] = stack.count * view.shape[axis], view.strides[axis]
    stack.strides[1], stack.strides[2] = view.strides[last - 1], view.strides[last]
    for axis in range(view.ndim):
        offsets |= view.strides[axis] if view.shape[axis] > 1 else 0
    code += code[0] == c'=' or code[0] == (c'<' if PY_LITTLE_ENDIAN else c'>')
    stack.is_complex = code[0] == c'Z'
    code += stack.is_complex
    stack.is_single = strcmp(code, "f") == 0
    cdef bint is_aligned = offsets % (8 >> stack.is_single) == 0 or stack.count * stack.n == 0
    return is_aligned and (stack.is_single or strcmp(code, "d") == 0)


cdef inline Py_ssize_t item_size(Stack *stack) noexcept nogil:
    return 8 << stack.is_complex >> stack.is_single


cdef inline scalar entry_at(
    Source *source, scalar[::1, :] like, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    return (<scalar *>(source.data + i * source.row + j * source.column))[0]


cdef inline Source as_source(scalar[::1, :] a) noexcept nogil:
    return Source(<char *>&a[0, 0], a.strides[0], a.strides[1])


cdef inline void copy_source(Source *source, scalar[::1, :] a) noexcept nogil:
    cdef Py_ssize_t n = a.shape[0], top = 0, i, j
    cdef Py_ssize_t height = n if source.row == sizeof(scalar) else TILE
    while top < n:
        for j in range(n):
            for i in range(top, min(top + height, n)):
                a[i, j] = entry_at(source, a, i, j)
        top += height


cdef inline int adjoint_sign(Source *source, scalar[::1, :] like) noexcept nogil:
    """1 for an exactly Hermitian matrix, -1 for an exactly skew-Hermitian one, and otherwise 0."""
    cdef Py_ssize_t i, j
    cdef bint hermitian = True, skew = True
    cdef scalar entry, mirror
    for j in range(like.shape[0]):
        for i in range(j, like.shape[0]):
            entry, mirror = entry_at(source, like, i, j), conjugate(entry_at(source, like, j, i))
            hermitian &= entry == mirror
            skew &= entry == -mirror
        if not (hermitian or skew):
            return 0
    return 1 if hermitian else -1
