// Between the columns of Z and the eigenvectors of A, which differ only where Z is real.
//
// A pair (x, y) has the eigenvectors x - i y and x + i y. These are the columns of Z U, for the U
// that holds [[1, 1], [-i, i]] for each pair. So all products stay real, and U takes one pass.
#pragma once

#include "_kernels/product.hpp"

// x = U^-1 d U.
template <class T>
void to_eigenbasis(Matrix<T> d, int paired, Matrix<complex128> x) {
    for (int j = 0; j < d.cols; j++) {
        const double sign = j % 2 == 0 ? -1 : 1;
        const auto entry = [&](int i) {
            return j < paired ? complex128(widen(d(i, j & ~1)).re, sign * widen(d(i, j | 1)).re)
                              : widen(d(i, j));
        };
        for (int i = 0; i < paired; i += 2) {
            const complex128 p = entry(i) * 0.5, q = times_i(entry(i + 1)) * 0.5;
            x(i, j) = p + q, x(i + 1, j) = p - q;
        }
        for (int i = paired; i < d.rows; i++)
            x(i, j) = entry(i);
    }
}

// d = turn U x U^-1. A real d gets the real part.
template <class T>
void from_eigenbasis(Matrix<complex128> x, complex128 turn, int paired, Matrix<T> d) {
    for (int j = 0; j < d.cols; j++) {
        const double sign = j % 2 == 0 ? 1 : -1;
        const complex128 half = (j % 2 == 0 ? turn : times_i(turn)) * 0.5;
        const auto entry = [&](int i) {
            return j < paired ? (x(i, j & ~1) + x(i, j | 1) * sign) * half : x(i, j) * turn;
        };
        for (int i = 0; i < paired; i += 2) {
            const complex128 p = entry(i), q = entry(i + 1);
            d(i, j) = narrow<T>(p + q), d(i + 1, j) = narrow<T>(times_i(q - p));
        }
        for (int i = paired; i < d.rows; i++)
            d(i, j) = narrow<T>(entry(i));
    }
}
