// What the binding (driver.pyx) asks of the core, and what it gets back.
#pragma once

#include "_kernels/host.hpp"
#include "_kernels/stack.hpp"

// Bits by which tests see the path that gave the answer.
enum Retry : int {
    CHOLESKY_QR = 1,
    ALL_COUPLINGS = 2,
    QR_ITERATION = 4,
    TRIANGULAR = 8,
    LEFT_BATCH = 16,
    NEEDED_VECTORS = 32,
};

// A switch for each special path, so that benchmarks can show what it gains (shortcuts.py).
enum Shortcut : int {
    BATCHED = 1,
    EQUILIBRATION = 2,
    SMALL_SVD = 4,
    EIGENVALUES_ONLY = 8,
    HALF_OF_VECTORS = 16,
    EXP_SERIES = 32,
    LOG_SERIES = 64,
    SMALL_ROTATIONS = 128,
    REAL_PRODUCTS = 256,
    SINGLE_CORRECTION = 512,
    LOW_RANK = 1024,
    UNCORRECTED_VALUES = 2048,
};

inline const int* switched_off = nullptr;
inline bool is_on(Shortcut shortcut) { return (*switched_off & shortcut) == 0; }

struct Options {
    double accepted;       // the relative residual above which a matrix counts as not normal
    double tol;            // the relative residual at which to stop working; 0 for full precision
    bool entrywise;        // A is given by its entries, so even tiny ones and zeros are exact
    bool values_only;      // the vectors may be left out
    bool by_lanczos;       // a real skew part is reduced by Lanczos, unless A is graded
    bool real_vectors;     // set by the core: A is complex symmetric, and is to get real vectors
    bool is_graded;        // set by the core: A has small entries that are not rounding errors
    std::ptrdiff_t count;  // of the whole stack, of which a call may get only a chunk
    int* retries;          // where second attempts are noted

    void note(Retry retry) const { *retries |= retry; }
};

// For each member of a stack, without gaps.
struct Outputs {
    void* vectors;  // the n columns of Z, in the type of the stack
    complex128* values;
    double* departures;      // the relative residual; NaN if the member is not finite
    const char* is_settled;  // the members for which it is not zero are skipped

    Outputs from_member(const Stack& stack, std::ptrdiff_t first) const {
        return {static_cast<char*>(vectors) + first * stack.n * stack.n * stack.item_size(),
                values + first * stack.n, departures + first, is_settled + first};
    }
};

// What a variant offers (module.cpp). It needs no GIL, and returns false if a Python exception is
// set.
using Decompose = bool (*)(const Stack& stack, const Options& options, Outputs out, int threads);
