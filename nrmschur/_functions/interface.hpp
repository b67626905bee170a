// What the binding (compiled.pyx) asks of the pipeline, and what it gets back.
#pragma once

#include "_dense/interface.hpp"
#include "tolerances.hpp"

using Index = std::ptrdiff_t;

enum Kind : int { EXPONENTIAL, LOGARITHM, POWER, GIVEN };  // GIVEN: the caller's own function

// What the steps find out about a matrix, as bits.
enum Finding : int {
    COMPLEX_RESULT = 1 << 0,  // f(A) is not real, if A is
    DRIFTED = 1 << 1,         // Z T Z^H leaves out more of A than rounding errors
    HALF_TURN = 1 << 2,       // two eigenvalues coincide, yet their logarithms are 2 pi i apart

    // Why a result is missing or incomplete.
    NEEDS_SPECTRUM = 1 << 3,  // the series alone has not given the exponential
    NEEDS_DOUBLE = 1 << 4,    // a rough decomposition is not accurate enough
    REFUSED = 1 << 5,         // the general algorithm is needed, because A is not normal
    UNRESOLVED = 1 << 6,      // it is needed for a part of f(A), though A is normal to rounding
    UNRESOLVED_DERIVATIVE = 1 << 7,  // the same for the whole of the derivative

    // What the caller is warned of.
    SINGULAR = 1 << 8,
    NEARLY_SINGULAR = 1 << 9,
    ZERO_MATRIX = 1 << 10,
    NO_DERIVATIVE = 1 << 11,
    OVERFLOWS = 1 << 12,
};

// Of each member.
struct Classification {
    int findings;
    int paired;  // so many of the first real columns form 2x2 blocks
};

// What is known of the caller's function at one eigenvalue. Only drift needs more than the value.
struct TableEntry {
    complex128 value, slope;
    double step;   // of the finite difference that gave the slope
    double scale;  // the distance over which the slope changes
};

// One function of a stack. Each member has `each` exponents or directions, and an *item* is a
// member with one of those. Matrices are stored by rows, without gaps.
struct Job {
    int kind;
    bool pairing;     // double negative eigenvalues of a real matrix become rotations by pi
    bool is_strict;   // a departure above `accepted` is refused, even if it could be corrected
    bool is_rough;    // the decomposition is in single precision, or has not seen the entries
    double eps;       // of the caller's data, which may have been widened since
    double tol;       // a departure up to this is dropped
    double accepted;  // `tol`, or the default in its place

    Stack stack;
    Outputs schur;  // the classification moves and reorders the eigenvalues in place
    complex128* logs;
    Classification* classifications;
    TableEntry* table;

    Index each;
    double exponent;           // 0 unless f is a power
    const double* exponents;   // one for each item in place of that, or null
    void* directions;          // one for each item, or null
    void *values, *changes;    // f(A) and L(A, E), or null where they are not wanted
    bool has_complex_outputs;  // also if the stack is real
    int* findings;             // of each item
    char* is_unresolved;       // for each item, a mask of the columns of Z

    double exponent_of(Index item) const { return exponents ? exponents[item] : exponent; }
    // The directions of a member share its value, which goes with the first.
    bool has_value(Index item) const { return values && (exponents || item % each == 0); }
};

struct Items {
    Index first, stop;
};

// The first is for exponentials that need no decomposition. The range of the second counts members.
enum Step : int { EXPONENTIATE, CLASSIFY, EVALUATE };

// What a variant offers. It needs no GIL, and skips the members that are settled. Returns false if
// a Python exception is set.
using RunStep = bool (*)(Step step, const Job& job, Items range, int threads);
