// Matrix products. A factor is a matrix, or `adjoint(matrix)`.
#pragma once

#include "parallel.hpp"
#include "small_product.hpp"
#include "stack.hpp"

// T is deduced from the result alone, so that a matrix converts to a factor.
template <class T>
using FactorOf = const typename std::common_type<Factor<T>>::type&;

// c = alpha a b + beta c, on this thread.
template <class T>
void gemm(double alpha, FactorOf<T> a, FactorOf<T> b, double beta, const Matrix<T>& c) {
    assert(a.rows() == c.rows && a.cols() == b.rows() && b.cols() == c.cols);
    int m = c.rows, n = c.cols, k = a.cols();
    if (m == 0 || n == 0)
        return;
    if (n <= MAX_THIN_WIDTH || (k <= MAX_SMALL_ORDER && n <= MAX_SMALL_ORDER))
        return small_product::gemm(Real<T>(alpha), a, b, Real<T>(beta), c);

    char op_a = a.is_adjoint ? 'C' : 'N', op_b = b.is_adjoint ? 'C' : 'N';
    int lda = int(a.stored.lead), ldb = int(b.stored.lead), ldc = int(c.lead);
    T s = narrow<T>(alpha), t = narrow<T>(beta);
    call_fortran(host->gemm[dtype_of<T>], &op_a, &op_b, &m, &n, &k, &s, a.stored.data, &lda,
                 b.stored.data, &ldb, &t, c.data, &ldc);
}

// The width of the slabs of columns in which a product is shared out. Narrow ones spend too long in
// packing the left factor, and wide ones keep Ctrl-C waiting.
inline int slab_width(const Workspace& work, int columns) {
    constexpr int narrowest = 64, widest = 512;
    const int at_once = work.threads == 1 ? 1 : 2 * work.threads;
    if (columns <= 2 * narrowest)
        return 2 * narrowest;
    return max(narrowest, ceil_divide(columns, round_up(ceil_divide(columns, widest), at_once)));
}

// c = alpha a b + beta c, on the workspace's threads.
template <class T>
void multiply_add(Workspace& work, double alpha, FactorOf<T> a, FactorOf<T> b, double beta,
                  const Matrix<T>& c) {
    const double multiplications = double(c.rows) * c.cols * a.cols();
    if (multiplications < MIN_SHARE)
        return gemm(alpha, a, b, beta, c);
    const int width = slab_width(work, c.cols);
    parallel_for(work, ceil_divide(c.cols, width), multiplications, [&](int slab, int) {
        const int first = slab * width, stop = first + width;
        gemm(alpha, a, b.columns(first, stop), beta, c.columns(first, stop));
    });
}

// c = a b.
template <class T>
void multiply(Workspace& work, FactorOf<T> a, FactorOf<T> b, const Matrix<T>& c) {
    multiply_add(work, 1, a, b, 0, c);
}

// c = a Re(b), which for complex matrices takes half the operations of a b.
template <class T>
void multiply_by_real(Workspace& work, Matrix<T> a, Matrix<T> b, Matrix<T> c) {
    Scratch scratch(work);
    const auto real_part = scratch.matrix<Real<T>>(b.rows, b.cols);
    for (int j = 0; j < b.cols; j++)
        for (int i = 0; i < b.rows; i++)
            real_part(i, j) = narrow<Real<T>>(widen(b(i, j)));
    multiply(work, as_real(a), real_part, as_real(c));
}
