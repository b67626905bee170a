// B = U [diag(d) 0] V^T for an upper bidiagonal B with one more column than rows, by Gu and
// Eisenstat's divide and conquer. The last column of V is a null vector.
//
// Without its middle row, B falls into two halves of the same shape. merge.hpp puts that row back.
#pragma once

#include "_dense/interface.hpp"
#include "_dense/skew_svd/golub_kahan.hpp"
#include "merge.hpp"

namespace divide_and_conquer {

// For the diagonal d and the superdiagonal e, of one length and of norm near one. u and v must
// be identity matrices.
//
// d comes back unsorted and not negative. Returns false if an iteration has failed.
template <class R>
bool singular_vectors(Workspace& work, Vector<double> d, Vector<double> e, Matrix<R> u,
                      Matrix<R> v) {
    constexpr int max_leaf_order = 20;  // beyond this, dividing is faster than QR iteration
    const int p = d.size(), middle = p / 2, cut = middle + 1;
    if (p == 0 || (p <= max_leaf_order && is_on(SMALL_SVD) && golub_kahan::svd(work, d, e, u, v)))
        return true;
    for (const auto& [first, stop] : {std::pair(0, middle), std::pair(cut, p)})
        if (!singular_vectors(work, d.row_range(first, stop), e.row_range(first, stop),
                              u.diagonal_block(first, stop), v.diagonal_block(first, stop + 1)))
            return false;

    Scratch scratch(work);
    const Vector<double> w = scratch.vector<double>(p + 1);
    for (int j = 0; j <= p; j++)
        w[j] = j < cut ? d[middle] * v(middle, j) : e[middle] * v(cut, j);
    // One combination of the null vectors of the halves has no weight, and is that of B.
    rotate_columns<false>(v, middle, p, annihilate(w[middle], w[p]));
    d[middle] = 0;
    return merge(work, Halves<R>{d, w.row_range(0, p), cut, v.columns(0, p), u});
}

}  // namespace divide_and_conquer
