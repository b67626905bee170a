// The view of a matrix by columns. It owns nothing, and a copy of it shows the same entries.
#pragma once

#include <cassert>
#include <cstddef>

#include "scalar.hpp"

template <class T>
struct Matrix {
    T* data = nullptr;
    int rows = 0, cols = 0;
    std::ptrdiff_t lead = 0;  // the distance between columns

    ALWAYS_INLINE T& operator()(int i, int j) const {
        assert(0 <= i && i < rows && 0 <= j && j < cols);
        return data[i + j * lead];
    }

    // Slices are half-open and end at the edge, as in NumPy: a[first:stop, :] and a[:, first:stop].
    ALWAYS_INLINE Matrix row_range(int first, int stop) const {
        assert(0 <= first && first <= min(stop, rows));
        return {data + first, min(stop, rows) - first, cols, lead};
    }
    ALWAYS_INLINE Matrix columns(int first, int stop) const {
        assert(0 <= first && first <= min(stop, cols));
        return {data + first * lead, rows, min(stop, cols) - first, lead};
    }
    ALWAYS_INLINE Matrix column(int j) const {
        assert(0 <= j && j < cols);
        return {data + j * lead, rows, 1, lead};
    }
    Matrix diagonal_block(int first, int stop) const {
        return row_range(first, stop).columns(first, stop);
    }
    Matrix diagonal() const { return {data, 1, min(rows, cols), lead + 1}; }  // as a row
    Matrix even_columns() const { return {data, rows, (cols + 1) / 2, 2 * lead}; }
    Matrix odd_columns() const { return {data + (cols > 1 ? lead : 0), rows, cols / 2, 2 * lead}; }

    // For a matrix with one column.
    ALWAYS_INLINE T& operator[](int i) const { return (*this)(i, 0); }
    int size() const { return rows; }
    T* begin() const { return data; }
    T* end() const { return data + rows; }
};

// A matrix with one column.
template <class T>
using Vector = Matrix<T>;

template <class T>
Vector<T> vector_at(T* data, int size) {
    return {data, size, 1, size};
}

// a as a real matrix. If it is complex, real and imaginary parts are in alternate rows.
template <class T>
Matrix<Real<T>> as_real(Matrix<T> a) {
    constexpr int parts = is_real<T> ? 1 : 2;
    return {reinterpret_cast<Real<T>*>(a.data), parts * a.rows, a.cols, parts * a.lead};
}

constexpr int ceil_divide(int x, int y) { return (x + y - 1) / y; }
constexpr int round_up(int x, int multiple) { return ceil_divide(x, multiple) * multiple; }

// A band of this many rows stays in the cache together with its mirror image, so loops that read
// both a(i, j) and a(j, i) take one band at a time.
constexpr int TRANSPOSE_BAND = 16;
