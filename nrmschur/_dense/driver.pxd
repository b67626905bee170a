from .request cimport Outputs, Request
from .source cimport Stack


cdef int decompose_stack(Stack *stack, Request *request, Outputs *out, int threads) except -1
