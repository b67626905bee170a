// C = alpha op(A) op(B) + beta C for a small or thin B, with which BLAS spends most of its time in
// taking a buffer and packing the factors.
//
// A panel of rows of op(A), three registers high, is copied to the stack. Each tile of C beside it,
// four real columns wide, is then summed in twelve registers.
#pragma once

#include "loops.hpp"

// A factor of a product: a matrix, or its conjugate transpose.
template <class T>
struct Factor {
    Matrix<T> stored;
    bool is_adjoint;

    Factor(Matrix<T> a, bool is_adjoint = false) : stored(a), is_adjoint(is_adjoint) {}
    int rows() const { return is_adjoint ? stored.cols : stored.rows; }
    int cols() const { return is_adjoint ? stored.rows : stored.cols; }
    Factor columns(int first, int stop) const {
        return {is_adjoint ? stored.row_range(first, stop) : stored.columns(first, stop),
                is_adjoint};
    }
    Factor row_range(int first, int stop) const {
        return {is_adjoint ? stored.columns(first, stop) : stored.row_range(first, stop),
                is_adjoint};
    }
};

template <class T>
Factor<T> adjoint(Matrix<T> a) {
    return {a, true};
}

constexpr int MAX_SMALL_ORDER = 128;  // of B, which is to stay in the cache
constexpr int MAX_THIN_WIDTH = 32;    // of a B that may be taller, and is then taken in pieces

namespace small_product {

// The rows of op(A) from `top` on, as many as the panel has, and then zeros.
template <int height, class T>
ALWAYS_INLINE void pack(const Factor<T>& factor, int top, Matrix<T> panel) {
    constexpr int step = PER_REGISTER<T>, last = (height - 1) * step;
    const Matrix<T> a = factor.stored;
    const int rows = min(panel.rows, factor.rows() - top);
    if (factor.is_adjoint) {
        for (int k = 0; k < panel.cols; k++)
            store(&panel(last, k), Simd<Real<T>>(0));
        copy_adjoint(a.columns(top, top + rows), panel);
    } else {
        for (int k = 0; k < panel.cols; k++)
            UNROLLED_FOR (int i = 0; i <= last; i += step)
                store(&panel(i, k), load(&a(top + i, k), i < last ? step : rows - last));
    }
}

// The real and the imaginary parts of a complex column of B count as two of a tile's four columns.
template <class T>
constexpr int PARTS = is_real<T> ? 1 : 2;

// sums = panel op(B)[:, left:], where the last column of B is repeated beyond the edge.
template <int height, class T>
ALWAYS_INLINE void sum_tile(Matrix<T> panel, const Factor<T>& b, int left,
                            Simd<Real<T>> sums[4][height]) {
    const Matrix<Real<T>> parts = as_real(b.stored);
    const std::ptrdiff_t down = b.is_adjoint ? parts.lead : PARTS<T>;
    const std::ptrdiff_t across = b.is_adjoint ? PARTS<T> : parts.lead;
    const Real<T>* columns[4];
    UNROLLED_FOR (int j = 0; j < 4; j++) {
        columns[j] = parts.data + min(left + j / PARTS<T>, b.cols() - 1) * across + j % PARTS<T>;
        UNROLLED_FOR (int r = 0; r < height; r++)
            sums[j][r] = 0;
    }
    for (int k = 0; k < panel.cols; k++)
        UNROLLED_FOR (int j = 0; j < 4; j++)
            UNROLLED_FOR (int r = 0; r < height; r++)
                sums[j][r] += load(&panel(r * PER_REGISTER<T>, k)) * columns[j][k * down];
}

// column = sums + beta column, for this many rows.
template <int height, class T>
ALWAYS_INLINE void store_column(Simd<Real<T>> sums[], Real<T> beta, T* column, int rows) {
    constexpr int step = PER_REGISTER<T>, last = (height - 1) * step;
    if (beta != 0)
        UNROLLED_FOR (int i = 0; i <= last; i += step)
            sums[i / step] += load(column + i, i < last ? step : rows - last) * beta;
    UNROLLED_FOR (int i = 0; i <= last; i += step)
        store(column + i, i < last ? step : rows - last, sums[i / step]);
}

// For the rows of C from `top` on, `height` registers of them.
template <int height, class T>
void multiply_panel(Real<T> alpha, const Factor<T>& a, const Factor<T>& b, Real<T> beta,
                    const Matrix<T>& whole, int top) {
    constexpr int step = PER_REGISTER<T>, width = 4 / PARTS<T>;
    alignas(REGISTER_BYTES) T entries[height * step * MAX_SMALL_ORDER];
    const Matrix<T> panel = {entries, height * step, a.cols(), height * step};
    const Matrix<T> c = whole.row_range(top, top + panel.rows);
    const Real<T> imaginary_weight = b.is_adjoint ? -alpha : alpha;
    pack<height>(a, top, panel);
    for (int left = 0; left < c.cols; left += width) {
        Simd<Real<T>> sums[4][height];
        sum_tile<height>(panel, b, left, sums);
        UNROLLED_FOR (int j = 0; j < width; j++) {
            if (left + j == c.cols)
                break;
            T* column = c.column(left + j).data;
            UNROLLED_FOR (int r = 0; r < height; r++) {
                Simd<Real<T>>& sum = sums[PARTS<T> * j][r];
                sum = sum * alpha;
                if constexpr (is_complex<T>)
                    sum += times_i(sums[2 * j + 1][r]) * imaginary_weight;
            }
            store_column<height>(sums[PARTS<T> * j], beta, column, c.rows);
        }
    }
}

template <class T>
void multiply_panels(Real<T> alpha, const Factor<T>& a, const Factor<T>& b, Real<T> beta,
                     const Matrix<T>& c) {
    for (int top = 0, height = 0; top < c.rows; top += height * PER_REGISTER<T>) {
        const int remaining = ceil_divide(c.rows - top, PER_REGISTER<T>);
        height = remaining == 4 ? 2 : min(remaining, 3);  // a height of one is slow
        if (height == 3)
            multiply_panel<3>(alpha, a, b, beta, c, top);
        else if (height == 2)
            multiply_panel<2>(alpha, a, b, beta, c, top);
        else
            multiply_panel<1>(alpha, a, b, beta, c, top);
    }
}

template <class T>
void gemm(Real<T> alpha, const Factor<T>& a, const Factor<T>& b, Real<T> beta, const Matrix<T>& c) {
    if (a.cols() <= MAX_SMALL_ORDER)
        return multiply_panels(alpha, a, b, beta, c);
    const int depth = ceil_divide(a.cols(), ceil_divide(a.cols(), MAX_SMALL_ORDER));
    for (int k = 0; k < a.cols(); k += depth)
        multiply_panels(alpha, a.columns(k, k + depth), b.row_range(k, k + depth),
                        k == 0 ? beta : 1, c);
}

}  // namespace small_product
