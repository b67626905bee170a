// What merge.hpp starts from, and which of its columns need no secular equation.
//
// A vector of a half is one of the whole if its weight w is negligible. Taking those out leaves
// distinct poles and weights that are not zero, as secular.hpp needs them.
#pragma once

#include "_dense/qr_sweeps.hpp"
#include "_dense/schur.hpp"

namespace divide_and_conquer {

// The rows in which a vector is not zero, unless it takes no part in the products.
enum class Support : char { UPPER, BOTH, LOWER, DEFLATED };

template <class R>
struct Halves {
    Vector<double> d, w;
    int cut;           // the rows and columns before it are those of the upper half
    Matrix<R> v;       // the eigenvectors, or the right singular vectors
    Matrix<R> u = {};  // the left singular vectors; the middle row is the last of the upper half

    bool is_svd() const { return u.cols > 0; }
    bool is_middle(int j) const { return is_svd() && j == cut - 1; }
    double pole(int j) const { return is_svd() ? square(d[j]) : d[j]; }
};

// Scales d and w to a norm near one, and returns the factor that undoes it.
template <class R>
double normalize(const Halves<R>& halves) {
    double largest = TINY * TINY;
    for (int j = 0; j < halves.d.size(); j++)
        largest = max({largest, abs(halves.d[j]), abs(halves.w[j])});
    const double unit = std::ldexp(0.5, exponent_of(largest));
    scale(halves.d, 1 / unit, halves.d);
    scale(halves.w, 1 / unit, halves.w);
    return unit;
}

// A rotation gives the whole weight of the columns i and j to the latter.
template <class R>
void move_weight(const Halves<R>& halves, int i, int j) {
    const Vector<double> d = halves.d, w = halves.w;
    const Givens rotation = annihilate(w[j], w[i]);
    rotate_columns<false>(halves.v, j, i, rotation);
    if (halves.is_svd())
        rotate_columns<false>(halves.u, j, i, rotation);
    const double moved = (d[j] - d[i]) * rotation.s * rotation.s;
    d[j] = max(d[j] - moved, d[i]);  // rounding must not take it to the pole before
    d[i] += moved;
}

// Lists, by ascending d, the columns that take part in the secular equation. The others are
// deflated: they are vectors of the whole already.
//
// A column is deflated if its weight is negligible, or can be moved to one with nearly the same d.
template <class R>
Vector<int> deflate(Scratch& scratch, const Halves<R>& halves, Vector<Support> supports) {
    constexpr double negligible = DEFLATION * eps<R>;
    const Vector<double> d = halves.d, w = halves.w;
    const Vector<int> active = scratch.vector<int>(d.size());
    int count = 0;
    for (const int j : stable_order(scratch, d.size(), [&](int k) { return d[k]; })) {
        if (abs(w[j]) <= negligible && !halves.is_middle(j)) {
            supports[j] = Support::DEFLATED;
            continue;
        }
        if (count > 0 && !halves.is_middle(active[count - 1])) {
            const int i = active[count - 1];
            if (abs((d[j] - d[i]) * w[i] * w[j]) <= negligible * (square(w[i]) + square(w[j]))) {
                move_weight(halves, i, j);
                supports[j] = supports[j] == supports[i] ? supports[j] : Support::BOTH;
                supports[i] = Support::DEFLATED;
                count--;
            }
        }
        active[count++] = j;
    }
    return active.row_range(0, count);
}

// The columns in the order of their supports. That lets products skip the zeros.
struct Grouping {
    Vector<int> columns;
    int both, lower, deflated;  // where these groups start
};

inline Grouping group_columns(Scratch& scratch, Vector<Support> supports) {
    const Vector<int> columns = scratch.vector<int>(supports.size());
    int ends[4], filled = 0;
    for (int group = 0; group < 4; group++) {
        for (int j = 0; j < supports.size(); j++)
            if (int(supports[j]) == group)
                columns[filled++] = j;
        ends[group] = filled;
    }
    return {columns, ends[0], ends[1], ends[2]};
}

// The middle row cannot be deflated. So its weight must not vanish, nor another d equal its own.
template <class R>
void separate_middle(const Halves<R>& halves) {
    constexpr double least = square(eps<double>);
    for (int j = 0; j < halves.d.size(); j++) {
        double& x = halves.is_middle(j) ? halves.w[j] : halves.d[j];
        x = max(x, least);
    }
}

}  // namespace divide_and_conquer
