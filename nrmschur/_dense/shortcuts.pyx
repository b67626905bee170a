"""A switch for each special path, so that benchmarks can show what it gains."""

cdef int unused = 0


cpdef bint is_on(int shortcut) noexcept nogil:
    return not unused & shortcut


def switch_off(int shortcuts):
    """Leave out these shortcuts, and use all others, in the whole process."""
    global unused
    unused = shortcuts
