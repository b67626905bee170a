// Steps 2.2 and 3: the Schur form of a skew-symmetric tridiagonal T from B = U diag(sigma) V^T.
//
// T, with the subdiagonal e, maps even coordinates to odd ones by the upper bidiagonal B with the
// diagonal e_0, e_2, ... and the superdiagonal -e_1, -e_3, .... If B v = sigma u, then v on the
// even coordinates and u on the odd ones span the block [[0, -sigma], [sigma, 0]].
#pragma once

#include "_dense/divide/bidiagonal.hpp"
#include "_kernels/lapack.hpp"

struct Bidiagonal {
    Vector<double> diagonal, upper;  // of one length
};

// The first p rows of B. Beyond T, the entries are zero.
inline Bidiagonal even_to_odd(Scratch& scratch, Vector<complex128> e, int p) {
    const Bidiagonal b = {scratch.vector<double>(p), scratch.vector<double>(p)};
    for (int j = 0; j < p; j++) {
        b.diagonal[j] = 2 * j < e.size() ? e[2 * j].re : 0;
        b.upper[j] = 2 * j + 1 < e.size() ? -e[2 * j + 1].re : 0;
    }
    return b;
}

// Puts v on the even coordinates of z and u on the odd ones, by decreasing sigma.
template <class R>
void interleave(Workspace& work, Vector<double> unsorted, Matrix<R> u, Matrix<R> v, Matrix<R> z,
                Vector<double> sigma) {
    const int n = z.rows, p = sigma.size();
    Scratch scratch(work);
    const Vector<int> order = stable_order(scratch, p, [&](int j) { return -unsorted[j]; });
    set_zero(z);
    for (int j = 0; j < p; j++) {
        const int k = order[j];
        sigma[j] = unsorted[k];
        for (int i = 0; i < p; i++) {
            z(2 * i, 2 * j) = v(i, k);
            z(2 * i + 1, 2 * j + 1) = u(i, k);
        }
    }
    if (n % 2 == 1)  // v has one more row, and a null vector
        for (int j = 0; j <= p; j++) {
            z(2 * p, 2 * j) = v(p, j < p ? order[j] : p);
            z(2 * j, 2 * p) = v(j, p);
        }
}

// T z = z S, where S has the blocks of sigma, and a zero if n is odd.
//
// Returns false if an iteration has not converged.
template <class R>
bool decompose_skew_tridiagonal(Workspace& work, Vector<complex128> e, Matrix<R> z,
                                Vector<double> sigma) {
    const int n = z.cols, p = n / 2;
    Scratch scratch(work);
    if (z.rows == 0) {  // a row of zeros makes B square if n is odd
        const Bidiagonal b = even_to_odd(scratch, e, n - p);
        const bool has_converged = lapack::lasq1(work, b.diagonal, b.upper);
        copy(b.diagonal.row_range(0, p), sigma);
        return has_converged;
    }
    // If n is even, B gets a last column of zeros, which no rotation touches.
    const Bidiagonal b = even_to_odd(scratch, e, p);
    const Matrix<R> u = scratch.matrix<R>(p, p), v = scratch.matrix<R>(p + 1, p + 1);
    set_identity(u);
    set_identity(v);
    if (!divide_and_conquer::singular_vectors(work, b.diagonal, b.upper, u, v))
        return false;
    interleave(work, b.diagonal, u, v, z, sigma);
    return true;
}
