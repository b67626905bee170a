// What the core needs from the process around it. The core itself links to neither Python nor BLAS.
#pragma once

#include <cstddef>
#include <exception>

// `worker` is under the number of threads, and no two threads have the same one at a time.
using Task = void (*)(void* argument, int index, int worker);

struct Host {
    // SciPy's routines, in the order of Dtype (stack.hpp).
    void *gemm[4], *gees[4], *potrf[4], *dlasq1, *dsterf, *dgesv, *zgesv;

    void (*run_tasks)(int threads, int count, Task task, void* argument);

    // A null result of the first, or a true one of the last, means that a Python exception is set.
    void* (*allocate)(std::size_t bytes);
    void (*free)(void* block);
    bool (*is_interrupted)();
};

// Each extension module sets its own copy of this pointer when it is loaded.
inline const Host* host = nullptr;

// Fortran takes each argument by its address, so the arguments give the routine's signature.
template <class... Arguments>
void call_fortran(void* routine, Arguments*... arguments) {
    reinterpret_cast<void (*)(Arguments*...)>(routine)(arguments...);
}

// Thrown to end the work once a Python exception is set. It never leaves its extension module.
struct PythonError : std::exception {};
