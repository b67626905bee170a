// The state that the steps of the refinement work on.
#pragma once

#include "_dense/eigenproblem.hpp"
#include "_dense/interface.hpp"
#include "_kernels/product.hpp"
#include "band.hpp"

// Between sweeps Z is unitary, its pairs are adjacent, and columns with the same label span a
// cluster that has been solved. `az` holds the columns of A Z that are known. The others start with
// NaN.
template <class T>
struct Iterate : Eigenproblem<T> {
    Vector<Label> labels;
    Matrix<T> az;
    bool all_couplings;  // no part of A is known to be diagonal, so all couplings are computed
    Band band = {};      // of this sweep

    Attached<T> attached() const { return {labels, az}; }
};

template <class T>
void forget_products(Matrix<T> az) {
    for (int j = 0; j < az.cols; j++)
        az(0, j) = narrow<T>(NOT_A_NUMBER);
}

// az = A z for some columns of the iterate, from the first that is not known to the last.
template <class T>
void complete_products(Workspace& work, const Iterate<T>& x, Matrix<T> z, Matrix<T> az) {
    int first = 0, stop = z.cols;
    while (first < stop && is_finite(az(0, first)))
        first++;
    while (first < stop && is_finite(az(0, stop - 1)))
        stop--;
    if constexpr (is_complex<T>)
        if (x.accuracy.real_vectors && is_on(REAL_PRODUCTS))
            return multiply_by_real(work, x.a, z.columns(first, stop), az.columns(first, stop));
    multiply(work, x.a, z.columns(first, stop), az.columns(first, stop));
}
