// Steps 2.2 and 3: the Schur form of a skew-symmetric tridiagonal T from B = U diag(sigma) V^T.
//
// T, with the subdiagonal e, maps even coordinates to odd ones by the upper bidiagonal B with the
// diagonal e_0, e_2, ... and the superdiagonal -e_1, -e_3, .... If B v = sigma u, then v on the
// even coordinates and u on the odd ones span the block [[0, -sigma], [sigma, 0]].
#pragma once

#include "_dense/interface.hpp"
#include "_dense/schur.hpp"
#include "_kernels/lapack.hpp"
#include "golub_kahan.hpp"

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

// For odd n, B has one more column than rows. This rotates its entry up and out of the matrix.
inline void remove_last_column(const Bidiagonal& b, Vector<Givens> rotations) {
    const int p = b.diagonal.size();
    double extra = std::exchange(b.upper[p - 1], 0);
    for (int j = p - 1; j >= 0; j--) {
        rotations[j] = {1, 0};
        // The entry decays geometrically; a subnormal one would give an inaccurate rotation.
        if (square(extra) != 0) {
            const double r = std::hypot(b.diagonal[j], extra);
            rotations[j] = {b.diagonal[j] / r, extra / r};
            b.diagonal[j] = r;
        }
        if (j > 0) {
            extra = -rotations[j].s * b.upper[j - 1];
            b.upper[j - 1] *= rotations[j].c;
        }
    }
}

// Applies those rotations to the even coordinates of the even columns of z.
template <class R>
void restore_last_column(Vector<Givens> rotations, Matrix<R> z) {
    const int p = rotations.size();
    for (int j = 0; j < z.cols; j += 2) {
        double last = z(2 * p, j);
        for (int i = 0; i < p; i++) {
            const auto [c, s] = rotations[i];
            const double entry = z(2 * i, j);
            z(2 * i, j) = R(c * entry - s * last);
            last = s * entry + c * last;
        }
        z(2 * p, j) = R(last);
    }
}

template <class R>
struct Svd {
    Matrix<R> u, v;        // padded
    Vector<double> sigma;  // unsorted and signed
};

template <class R>
bool small_svd(Workspace& work, const Bidiagonal& b, const Svd<R>& svd) {
    constexpr int max_order = 100;  // beyond this LAPACK is as fast, and more accurate
    if (b.diagonal.size() > max_order || !is_on(SMALL_SVD))
        return false;
    Scratch scratch(work);
    const Vector<double> upper = scratch.vector<double>(b.upper.size());
    copy(b.diagonal, svd.sigma);
    copy(b.upper, upper);
    return golub_kahan::svd(svd.sigma, upper, svd.u, svd.v);
}

template <class R>
bool lapack_svd(Workspace& work, const Bidiagonal& b, bool use_bdsqr, const Svd<R>& svd,
                Matrix<R> spare) {
    const int p = b.diagonal.size();
    Scratch scratch(work);
    const Vector<R> d = scratch.vector<R>(p), e = scratch.vector<R>(p);
    for (int j = 0; j < p; j++) {
        d[j] = R(b.diagonal[j]);
        e[j] = R(b.upper[j]);
    }
    const bool has_converged = use_bdsqr ? lapack::bdsqr(work, d, e, svd.u, svd.v)
                                         : lapack::bdsdc(work, d, e, svd.u, svd.v, spare);
    for (int j = 0; j < p; j++) {
        svd.sigma[j] = d[j];
        for (int i = 0; i < j; i++)
            std::swap(svd.v(i, j), svd.v(j, i));
    }
    return has_converged;
}

// Puts v on the even coordinates of z and u on the odd ones, by decreasing sigma >= 0.
template <class R>
void interleave(Workspace& work, const Svd<R>& svd, Matrix<R> z, Vector<double> sigma) {
    Scratch scratch(work);
    const Vector<int> order =
        stable_order(scratch, sigma.size(), [&](int j) { return -abs(svd.sigma[j]); });
    set_identity(z);
    for (int j = 0; j < sigma.size(); j++) {
        const int k = order[j];
        const R sign = svd.sigma[k] < 0 ? -1 : 1;
        sigma[j] = abs(svd.sigma[k]);
        for (int i = 0; i < sigma.size(); i++) {
            z(2 * i, 2 * j) = svd.v(i, k);
            z(2 * i + 1, 2 * j + 1) = sign * svd.u(i, k);
        }
    }
}

// T z = z S, where S has the blocks of sigma, and a zero if n is odd. z is contiguous.
//
// Returns false if no method has converged.
template <class R>
bool decompose_skew_tridiagonal(Workspace& work, Vector<complex128> e, bool use_bdsqr, Matrix<R> z,
                                Vector<double> sigma) {
    const int n = z.cols, p = n / 2;
    Scratch scratch(work);
    if (z.rows == 0) {  // a row of zeros makes B square if n is odd
        const Bidiagonal b = even_to_odd(scratch, e, n - p);
        const bool has_converged = lapack::lasq1(work, b.diagonal, b.upper);
        copy(b.diagonal.row_range(0, p), sigma);
        return has_converged;
    }
    const Bidiagonal b = even_to_odd(scratch, e, p);
    const Vector<Givens> rotations = scratch.vector<Givens>(p);
    if (n % 2)
        remove_last_column(b, rotations);

    const Svd<R> svd = {scratch.padded_matrix<R>(p, p), scratch.padded_matrix<R>(p, p),
                        scratch.vector<double>(p)};
    bool has_converged =
        !use_bdsqr && (small_svd(work, b, svd) || lapack_svd(work, b, false, svd, z));
    if (!has_converged)
        has_converged = lapack_svd(work, b, true, svd, z);

    interleave(work, svd, z, sigma);
    if (n % 2)
        restore_last_column(rotations, z);
    return has_converged;
}
