// Small matrices side by side, one in each lane of a register, in double precision.
//
// In this folder L is `Reals` or `Complexes`, and a Matrix<L> holds one matrix in each lane.
// Nothing moves a number from one lane to another, so no result depends on a neighbour.
#pragma once

#include <array>

#include "_kernels/matrix.hpp"
#include "_kernels/simd.hpp"

namespace batched {

using Reals = Lanes<double>;
using Complexes = Lanes<complex128>;

constexpr int LANES = PER_REGISTER<double>;
constexpr int MAX_ORDER = 32;

template <class L>
using Column = std::array<L, MAX_ORDER>;

// One bit for each lane.
using LaneSet = int;
inline bool contains(LaneSet set, int lane) { return (set >> lane & 1) != 0; }

// x where the condition holds, and zero elsewhere.
template <class L>
ALWAYS_INLINE L only(Mask condition, L x) {
    return where(condition, x, L(0));
}

// x, or -x where y is negative.
ALWAYS_INLINE Reals signed_like(Reals x, Reals y) { return where(y < 0, -x, x); }

ALWAYS_INLINE void swap_where(Mask condition, Reals& x, Reals& y) {
    const Reals first = x;
    x = where(condition, y, x);
    y = where(condition, first, y);
}

// x = modulus phase. The phase is 1 where |x|^2 is at most `tiny`.
struct Polar {
    Complexes phase;
    Reals modulus;
};

ALWAYS_INLINE Polar polar(Complexes x, Reals tiny) {
    const Reals squared = abs2(x), modulus = sqrt(squared);
    const Mask is_tiny = squared <= tiny;
    // The division need not wait for the square root.
    return {where(is_tiny, Complexes(1), x * (1 / max(squared, tiny)) * modulus), modulus};
}

// Multiplies x + i y by the conjugate of `turn`.
ALWAYS_INLINE void rotate(Reals& x, Reals& y, Complexes turn) {
    const Reals first = x, second = y;
    x = turn.re * first + turn.im * second;
    y = turn.re * second - turn.im * first;
}

ALWAYS_INLINE void rotate_columns(Matrix<Reals> a, int j, int k, Complexes turn) {
    for (int i = 0; i < a.rows; i++)
        rotate(a(i, j), a(i, k), turn);
}

ALWAYS_INLINE void set_identity(Matrix<Reals> a) {
    for (int j = 0; j < a.cols; j++)
        for (int i = 0; i < a.rows; i++)
            a(i, j) = i == j ? 1 : 0;
}

enum class Form : char { PLAIN, ADJOINT, GRAM };  // a b, a^H b, and the upper triangle of a^H b

// For square matrices, in tiles of two columns and two complex or four real rows. That gives eight
// sums that do not wait for each other. At an edge, the last row or column is computed again.
template <Form form, class L>
void multiply(Matrix<L> a, Matrix<L> b, Matrix<L> c) {
    constexpr int height = is_real<L> ? 4 : 2;
    const int n = c.rows;
    for (int left = 0; left < n; left += 2)
        for (int top = 0; top < (form == Form::GRAM ? min(left + 2, n) : n); top += height) {
            const int columns[2] = {left, min(left + 1, n - 1)};
            int rows[height];
            L sums[height][2];
            UNROLLED_FOR (int r = 0; r < height; r++) {
                rows[r] = min(top + r, n - 1);
                sums[r][0] = sums[r][1] = L(0);
            }
            for (int k = 0; k < n; k++)
                UNROLLED_FOR (int r = 0; r < height; r++) {
                    const L x = form == Form::PLAIN ? a(rows[r], k) : conj(a(k, rows[r]));
                    sums[r][0] = add_product(sums[r][0], x, b(k, columns[0]));
                    sums[r][1] = add_product(sums[r][1], x, b(k, columns[1]));
                }
            UNROLLED_FOR (int r = 0; r < height; r++) {
                c(rows[r], columns[0]) = sums[r][0];
                c(rows[r], columns[1]) = sums[r][1];
            }
        }
}

}  // namespace batched
