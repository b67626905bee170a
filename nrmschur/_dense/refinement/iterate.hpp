// The state that the steps of the refinement work on.
#pragma once

#include "_dense/eigenproblem.hpp"
#include "band.hpp"

// Between sweeps Z is unitary, its pairs are adjacent, and columns with the same label span a
// cluster that has been solved.
template <class T>
struct Iterate : Eigenproblem<T> {
    bool all_couplings;  // no part of A is known to be diagonal, so all couplings are computed
    Vector<Label> labels;
    Matrix<T> r;     // in a sweep: the residual, then the couplings, then the rotations
    Band band = {};  // of this sweep
};
