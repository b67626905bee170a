// T = Y diag(d) Y^T for a symmetric tridiagonal T, by Cuppen's divide and conquer.
//
// Without the entries e that join its halves, and with |e| taken off the two diagonal entries
// beside them, T has changed by a matrix of rank one. merge.hpp puts that back.
#pragma once

#include "_dense/tridiagonal/implicit_qr.hpp"
#include "merge.hpp"

namespace divide_and_conquer {

// For the diagonal d and the subdiagonal e, of one length and of norm near one. y must be zero
// off its diagonal.
//
// d comes back unsorted. Returns false if an iteration has failed.
template <class R>
bool eigenvectors(Workspace& work, Vector<double> d, Vector<double> e, Matrix<R> y) {
    constexpr int max_leaf_order = 24;  // beyond this, dividing is faster than QR iteration
    const int n = d.size(), cut = n / 2;
    Scratch scratch(work);
    if (n <= max_leaf_order) {
        const Matrix<R> padded = scratch.padded_matrix<R>(n, n);
        const bool has_converged = implicit_qr::eigenvectors(d, e, padded);
        copy(padded.row_range(0, n), y);
        return has_converged;
    }
    const double coupling = e[cut - 1];
    d[cut - 1] -= abs(coupling);
    d[cut] -= abs(coupling);
    for (const auto& [first, stop] : {std::pair(0, cut), std::pair(cut, n)})
        if (!eigenvectors(work, d.row_range(first, stop), e.row_range(first, stop),
                          y.diagonal_block(first, stop)))
            return false;

    const Vector<double> w = scratch.vector<double>(n);
    for (int j = 0; j < n; j++)
        w[j] = sqrt(2.0) * (j < cut ? abs(coupling) * y(cut - 1, j) : coupling * y(cut, j));
    return merge(work, Halves<R>{d, w, cut, y});
}

}  // namespace divide_and_conquer
