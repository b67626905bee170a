// A product that is known to be Hermitian or skew-Hermitian. One triangle gives it exactly so.
#pragma once

#include "product.hpp"

// c = a b + beta c, which is known to equal sign c^H unless sign is 0.
template <class T>
void hermitian_product(Workspace& work, Matrix<T> a, FactorOf<T> b, double beta, int sign,
                       Matrix<T> c) {
    if (sign == 0)
        return multiply_add(work, 1, a, b, beta, c);
    // Slabs are a multiple of the register tiles of BLAS. More would save little of the triangle.
    constexpr int narrowest = 24, max_slabs = 9;
    const int n = c.rows, width = narrowest * (n / (max_slabs * narrowest) + 1);
    parallel_for(work, ceil_divide(n, width), 0.5 * n * n * a.cols, [&](int slab, int) {
        const int first = slab * width, stop = first + width;
        gemm(1, a.row_range(first, n), b.columns(first, stop), beta,
             c.row_range(first, n).columns(first, stop));
    });
    const Real<T> factor = Real<T>(sign);
    for (int top = 0; top < n; top += TRANSPOSE_BAND)
        for (int j = top; j < n; j++)
            for (int i = top; i < min(top + TRANSPOSE_BAND, j); i++)
                c(i, j) = conj(c(j, i)) * factor + T(0);  // the sum clears the sign of a zero
    for (int j = 0; j < n; j++)
        c(j, j) = (c(j, j) + conj(c(j, j)) * factor) * Real<T>(0.5);
}
