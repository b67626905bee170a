// Fixed random vectors, with which a result is checked in O(n^2).
#pragma once

#include <cstdint>

#include "loops.hpp"

// Fills with uniform numbers from Knuth's MMIX generator, and returns their sum of squares.
template <class T>
double draw_probes(Matrix<T> probes, int seed = 1) {
    std::uint64_t state = seed;
    for (int j = 0; j < probes.cols; j++)
        for (int i = 0; i < probes.rows; i++) {
            state = state * 6364136223846793005U + 1442695040888963407U;
            probes(i, j) = narrow<T>(std::int32_t(state >> 32) * 0x1p-31);
        }
    return squared_norm(probes);
}
