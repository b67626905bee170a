// A semaphore that bounds the threads inside BLAS on our behalf, callers and helpers together.
//
// OpenBLAS has a fixed number of buffers, and can corrupt the heap when they run out.
#pragma once

namespace nrmschur::blas_semaphore {

// SciPy's OpenBLAS has 128 buffers, of which its own pool takes up to 64. On Windows it has 50,
// and takes up to 24. We leave a quarter of the others to the rest of the program.
#if defined(_WIN32) || defined(NRMSCHUR_LIKE_WINDOWS)
constexpr int PERMITS = (50 - 24) * 3 / 4;
#else
constexpr int PERMITS = (128 - 64) * 3 / 4;
#endif

// Once, before any other function.
void set_up();

// Fails if no permit is free, or if a caller waits for one. A thread that has one succeeds.
bool try_acquire();
void acquire();
void release();

// The most permits that were taken at once since the last call.
int peak_holders();

}  // namespace nrmschur::blas_semaphore
