// The decomposition of one matrix that no permutation splits into blocks.
#pragma once

#include "grading.hpp"

// Returns the departure, which is NaN if the input is not finite.
template <class T>
double decompose_connected(Workspace& work, Input<T> input, Options options, Schur<T> schur) {
    if (input.n == 1) {
        schur.z(0, 0) = T(1);
        schur.values[0] = widen(input(0, 0));
        return is_finite(input(0, 0)) ? 0 : NOT_A_NUMBER;
    }
    Scratch scratch(work);
    const WorkingCopy<T> working = make_working_copy(scratch, input);
    if (!working.is_finite)
        return NOT_A_NUMBER;
    if constexpr (is_complex<T>)
        options.real_vectors = equals_transpose(work, working);
    const auto [least, largest] =
        std::minmax_element(working.squares.begin(), working.squares.end());
    options.is_graded = options.entrywise && is_graded(*least, *largest);
    const double departure = options.is_graded
                                 ? decompose_graded(work, working, options, schur)
                                 : decompose_checked(work, working.a, 0, options, schur);
    rescale_values(schur.values, working.exponent);
    return departure;
}
