// Transposition, by squares that are transposed within the registers.
#pragma once

#include "loops.hpp"

// The blocks of `size` lanes of x and of y in turn: the even ones, or with offset = size the odd
// ones.
template <int offset, int size, class R, int... i>
ALWAYS_INLINE Simd<R> shuffle(Simd<R> x, Simd<R> y, std::integer_sequence<int, i...>) {
#ifdef __clang__
    return __builtin_shufflevector(x.lanes, y.lanes,
                                   (i + offset + (i & size ? PER_REGISTER<R> - size : 0))...);
#else
    return __builtin_shuffle(
        x.lanes, y.lanes,
        typename Simd<R>::Mask{(i + offset + (i & size ? PER_REGISTER<R> - size : 0))...});
#endif
}

// For a square of one register's order, by exchanging ever larger blocks.
template <class R, int size = 1>
ALWAYS_INLINE void transpose_registers(Simd<R> rows[]) {
    constexpr auto lanes = std::make_integer_sequence<int, PER_REGISTER<R>>();
    UNROLLED_FOR (int k = 0; k < PER_REGISTER<R>; k++)
        if ((k & size) == 0) {
            const Simd<R> x = rows[k], y = rows[k + size];
            rows[k] = shuffle<0, size>(x, y, lanes);
            rows[k + size] = shuffle<size, size>(x, y, lanes);
        }
    if constexpr (2 * size < PER_REGISTER<R>)
        transpose_registers<R, 2 * size>(rows);
}

template <class R>
ALWAYS_INLINE void transpose_square(const R* source, std::ptrdiff_t source_lead, R* target,
                                    std::ptrdiff_t target_lead) {
    Simd<R> rows[PER_REGISTER<R>];
    UNROLLED_FOR (int k = 0; k < PER_REGISTER<R>; k++)
        rows[k] = load(source + k * source_lead);
    transpose_registers(rows);
    UNROLLED_FOR (int k = 0; k < PER_REGISTER<R>; k++)
        store(target + k * target_lead, rows[k]);
}

// The top left corner of the target gets the conjugate transpose.
template <class T>
void copy_adjoint(Matrix<T> source, Matrix<T> target) {
    constexpr int step = PER_REGISTER<T>;
    if constexpr (is_real<T>)
        if (min(source.rows, source.cols) >= step) {
            for (int left = 0; left < source.cols; left += step) {
                const int j = min(left, source.cols - step);  // the last squares overlap others
                for (int i = 0; i + step < source.rows; i += step)
                    transpose_square(&source(i, j), source.lead, &target(j, i), target.lead);
                const int last = source.rows - step;
                transpose_square(&source(last, j), source.lead, &target(j, last), target.lead);
            }
            return;
        }
    for (int j = 0; j < source.cols; j++)
        for (int i = 0; i < source.rows; i++)
            target(j, i) = conj(source(i, j));
}
