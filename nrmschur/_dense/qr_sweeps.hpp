// What the QR iterations share: the deflation, the shift, and plane rotations.
#pragma once

#include "_kernels/loops.hpp"
#include "tolerances.hpp"

// Calls sweep(first, stop) on the last unreduced block of a matrix of order n, until it is
// diagonal. is_coupled(k) says whether e[k], between rows k and k + 1, is still too large to drop.
// Returns false if a sweep does, or if the iteration is slow.
template <class Coupled, class Sweep>
bool iterate_qr(int n, Vector<double> e, Coupled is_coupled, Sweep sweep) {
    constexpr int max_sweeps_per_value = 8;  // two are typical
    for (int last = n - 1, sweeps = 0; last > 0;) {
        int first = last;
        while (first > 0 && is_coupled(first - 1))
            first--;
        if (first > 0)
            e[first - 1] = 0;
        if (first == last)
            last--;
        else if (++sweeps > max_sweeps_per_value * n || !sweep(first, last + 1))
            return false;
    }
    return true;
}

// The eigenvalue of [[above, off], [off, corner]] that is nearer to the corner.
inline double wilkinson_shift(double above, double off, double corner) {
    const double half_gap = (above - corner) / 2;
    return corner -
           square(off) / (half_gap + std::copysign(sqrt(square(half_gap) + square(off)), half_gap));
}

// Takes the columns x, y to c x + s y, c y - s x.
struct Givens {
    double c, s;
};

// The rotation that takes (x, y) to (r, 0) with r >= 0. r replaces x.
inline Givens annihilate(double& x, double y) {
    const double r = modulus({x, y});
    if (r < TINY * TINY) {  // a subnormal one would give an inaccurate rotation
        x = 0;
        return {1, 0};
    }
    return {std::exchange(x, r) / r, y / r};
}

// Of the columns i and j. In a sweep, whose matrices are padded to whole registers, this costs
// little: the processor does it while it waits for the square root of the next rotation.
template <bool is_padded = true, class R>
ALWAYS_INLINE void rotate_columns(Matrix<R> a, int i, int j, Givens rotation) {
    const Simd<R> c = R(rotation.c), s = R(rotation.s);
    for (int top = 0; top < a.rows; top += PER_REGISTER<R>) {
        const int count = is_padded ? PER_REGISTER<R> : a.rows - top;
        const Simd<R> x = load(&a(top, i), count), y = load(&a(top, j), count);
        store(&a(top, i), count, c * x + s * y);
        store(&a(top, j), count, c * y - s * x);
    }
}
