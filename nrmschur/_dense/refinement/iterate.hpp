// The state that the steps of the refinement work on.
#pragma once

#include "_dense/eigenproblem.hpp"
#include "_dense/schur.hpp"
#include "band.hpp"

// Where a matrix stands among nested clusters.
struct Nesting {
    int depth = 0;
    complex128 direction = 1;  // in the complex plane, of the part that was diagonalized first
    bool is_stalled = false;   // this cluster is nearly the whole of the matrix around it
};

// Between sweeps Z is unitary, its pairs are adjacent, and columns with the same label span a
// cluster that has been solved.
template <class T>
struct Iterate {
    Matrix<T> a;
    Accuracy accuracy;
    Nesting nesting;
    bool all_couplings;  // no part of A is known to be diagonal, so all couplings are computed
    Schur<T> schur;
    Vector<Label> labels;
    Matrix<T> r;     // in a sweep: the residual, then the couplings, then the rotations
    Band band = {};  // of this sweep
};
