// Which members the lanes take. Those that are reducible, graded, extreme in scale or not finite
// are left to the general steps.
#pragma once

#include "_dense/grading.hpp"
#include "lanes.hpp"

namespace batched {

// Whether nonzero entries lead from index 0 to all others, so that no permutation splits a.
template <class L>
Mask is_connected(Matrix<L> a) {
    const int n = a.rows;
    Column<Mask> is_reached;
    Mask reaches_all = ~Mask{};
    for (int i = 1; i < n; i++) {
        is_reached[i] = abs2(a(i, 0)) > 0;
        reaches_all &= is_reached[i];
    }
    for (int steps = 2; steps < n && any(~reaches_all); steps++) {
        reaches_all = ~Mask{};
        for (int i = 1; i < n; i++) {
            for (int j = 1; j < n; j++)
                is_reached[i] |= is_reached[j] & (abs2(a(i, j)) > 0);
            reaches_all &= is_reached[i];
        }
    }
    return reaches_all;
}

// ||A - A^T||_F^2 / 4.
template <class L>
Reals squared_asymmetry(Matrix<L> a) {
    Reals total = 0;
    for (int j = 0; j < a.cols; j++)
        for (int i = j + 1; i < a.rows; i++)
            total += abs2(a(i, j) - a(j, i));
    return 0.5 * total;
}

struct Screening {
    Mask is_taken;
    Reals squared_norm;  // of A, or 1 for a member that is not taken
};

// Members that are not taken become zero, and so cost no iterations.
template <class L>
Screening screen(Matrix<L> a, double data_eps, const Options& options) {
    Reals total = 0, off_diagonal = 0, least = INF, largest = 0;
    Mask is_taken = is_connected(a);
    for (int j = 0; j < a.cols; j++) {
        Reals row = 0, column = 0;
        for (int i = 0; i < a.rows; i++)
            if (i != j) {
                row += abs2(a(j, i));
                column += abs2(a(i, j));
            }
        is_taken &= (row > 0) & (column > 0);  // no one-way coupling
        off_diagonal += column;
        column += abs2(a(j, j));
        total += column;
        least = min(least, column);
        largest = max(largest, column);
    }
    is_taken &= (off_diagonal >= TINY) & (total <= 1 / TINY);
    if (options.entrywise && any(is_graded(least, largest))) {
        // Nothing of a real symmetric matrix is dropped, so there our double precision can stand in
        // for the levels of a matrix in single precision.
        const Reals spare =
            is_real<L> ? where(squared_asymmetry(a) == 0, Reals(data_eps / eps<double>), 1) : 1;
        is_taken &= ~is_graded(least * spare, largest);
    }
    if (any(~is_taken))
        for (int j = 0; j < a.cols; j++)
            for (L& entry : a.column(j))
                entry = only(is_taken, entry);
    return {is_taken, where(is_taken, total, 1)};
}

}  // namespace batched
