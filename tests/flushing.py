"""The mode in which the processor flushes subnormal numbers to zero, as frameworks set it."""

import ctypes
import platform
import sys
from contextlib import contextmanager

# Which 32-bit word of Linux's fenv_t is the control register, and the bits that flush.
_CONTROL = {"x86_64": (7, 0x8040), "aarch64": (0, 1 << 24)}
CAN_FLUSH = sys.platform == "linux" and platform.machine() in _CONTROL


def flushes():
    return sys.float_info.min / 2 == 0


@contextmanager
def flushing():
    libm, (word, bits) = ctypes.CDLL(None), _CONTROL[platform.machine()]
    before = (ctypes.c_uint32 * 8)()
    libm.fegetenv(before)
    mode = type(before)(*before)
    mode[word] |= bits
    libm.fesetenv(mode)
    try:
        assert flushes()
        yield
    finally:
        libm.fesetenv(before)
