// The step of divide and conquer that joins two halves, for eigenvalues and for singular values.
//
// In the vectors of its halves, a symmetric tridiagonal matrix is diag(d) + w w^T / ||w||. A
// bidiagonal one is M = diag(d) with w^T for its middle row, where d is zero, so that
// M^T M = diag(d^2) + w w^T. Both have the eigenvectors v = w / (poles - root) of secular.hpp, and
// the left singular vector M v is d v with -1 in the middle row.
#pragma once

#include "_dense/qr_sweeps.hpp"
#include "_dense/schur.hpp"
#include "_kernels/product.hpp"
#include "secular.hpp"

namespace divide_and_conquer {

// The rows in which a vector is not zero.
enum class Support : char { UPPER, BOTH, LOWER };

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
    const double length = sqrt(square(w[i]) + square(w[j])), c = w[j] / length, s = w[i] / length;
    rotate_columns<false>(halves.v, j, i, {c, s});
    if (halves.is_svd())
        rotate_columns<false>(halves.u, j, i, {c, s});
    const double moved = (d[j] - d[i]) * s * s;
    d[j] = max(d[j] - moved, d[i]);  // rounding must not take it to the pole before
    d[i] += moved;
    w[i] = 0;
    w[j] = length;
}

// Lists, by ascending d, the columns that take part in the secular equation. The others are
// deflated: they are vectors of the whole already, and get the weight zero.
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
            w[j] = 0;
            continue;
        }
        if (count > 0 && !halves.is_middle(active[count - 1])) {
            const int i = active[count - 1];
            if (abs((d[j] - d[i]) * w[i] * w[j]) <= negligible * (square(w[i]) + square(w[j]))) {
                move_weight(halves, i, j);
                supports[j] = supports[j] == supports[i] ? supports[j] : Support::BOTH;
                count--;
            }
        }
        active[count++] = j;
    }
    return active.row_range(0, count);
}

// The columns in the order UPPER, BOTH, LOWER, deflated. That lets products skip the zeros.
struct Grouping {
    Vector<int> columns;
    int both, lower, deflated;  // where these groups start
};

inline Grouping group_columns(Scratch& scratch, Vector<double> w, Vector<Support> supports) {
    const Vector<int> columns = scratch.vector<int>(w.size());
    int ends[4], filled = 0;
    for (int group = 0; group < 4; group++) {
        for (int j = 0; j < w.size(); j++)
            if ((w[j] == 0 ? 3 : int(supports[j])) == group)
                columns[filled++] = j;
        ends[group] = filled;
    }
    return {columns, ends[0], ends[1], ends[2]};
}

// The vectors of the merged matrix, restricted to these columns: the left ones or the right ones.
template <class R>
void form_vectors(Workspace& work, const Halves<R>& halves, Vector<int> columns,
                  const secular::Roots& roots, bool is_left, Matrix<R> vectors) {
    const int n = columns.size();
    const double multiplications = 2 * secular::DIVISION * n * n;
    Scratch scratch(work);
    const Vector<double> poles = scratch.vector<double>(n), tops = scratch.vector<double>(n);
    const Matrix<double> spare = scratch.matrix<double>(n, threads_for(work, multiplications));
    int middle = -1;
    for (int i = 0; i < n; i++) {
        const int k = columns[i];
        poles[i] = halves.pole(k);
        tops[i] = is_left ? halves.d[k] * halves.w[k] : halves.w[k];
        middle = is_left && halves.is_middle(k) ? i : middle;
    }
    parallel_for(work, n, multiplications, [&](int j, int worker) {
        const Vector<double> x = spare.column(worker);
        const double origin = roots.origins[j], offset = roots.offsets[j];
        Simd<double> squares = 0;
        for_each_register<double>(n, [&](int i, int count) {
            const Simd<double> top = load(&tops[i], count);
            const Simd<double> entries =
                where(top == 0, 0, top / (load(&poles[i], count) - origin - offset));
            squares += square(entries);
            store(&x[i], count, entries);
        });
        const double factor = 1 / sqrt(sum_lanes(squares) + (is_left ? 1 : 0));
        VECTORIZED_FOR (int i = 0; i < n; i++)
            vectors.column(j).data[i] = R(factor * x[i]);
        if (is_left)
            vectors(middle, j) = R(-factor);
    });
}

// y = y[:, grouping.columns] diag(rotation, I), a slab of rows at a time.
template <class R>
void rotate(Workspace& work, Matrix<R> y, int cut, const Grouping& grouping, Matrix<R> rotation) {
    constexpr int max_height = 256;
    const int count = grouping.deflated;
    const auto rotate_half = [&](Matrix<R> half, int first, int stop) {
        const int height = ceil_divide(half.rows, ceil_divide(half.rows, max_height));
        for (int top = 0; top < half.rows; top += height) {
            const Matrix<R> rows = half.row_range(top, top + height);
            Scratch scratch(work);
            const Matrix<R> before = scratch.matrix<R>(rows.rows, y.cols);
            for (int j = first; j < y.cols; j++)
                if (j < stop || j >= count)
                    copy(rows.column(grouping.columns[j]), before.column(j));
            multiply(work, before.columns(first, stop), rotation.row_range(first, stop),
                     rows.columns(0, count));
            copy(before.columns(count, y.cols), rows.columns(count, y.cols));
        }
    };
    rotate_half(y.row_range(0, cut), 0, grouping.lower);
    if (cut < y.rows)
        rotate_half(y.row_range(cut, y.rows), grouping.both, count);
}

// Solves the secular equation of the active columns, whose w becomes its exact weights.
template <class R>
bool find_roots(Workspace& work, const Halves<R>& halves, Vector<int> active, double length,
                const secular::Roots& roots) {
    const int n = active.size();
    const double factor = halves.is_svd() ? 1 : 1 / sqrt(length);
    Scratch scratch(work);
    const secular::Equation equation = {scratch.vector<double>(n), scratch.vector<double>(n)};
    for (int i = 0; i < n; i++) {
        equation.poles[i] = halves.pole(active[i]);
        equation.weights[i] = factor * halves.w[active[i]];
    }
    if (!secular::find_roots(work, equation, roots))
        return false;
    secular::fit_weights(work, equation, roots);
    for (int i = 0; i < n; i++)
        halves.w[active[i]] = equation.weights[i];
    return true;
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

// Replaces d and the vectors by those of the whole, unsorted. Returns false if a root is not found.
template <class R>
bool merge(Workspace& work, const Halves<R>& halves) {
    const int n = halves.d.size();
    const double unit = normalize(halves), length = sqrt(squared_norm(halves.w));
    Scratch scratch(work);
    const Vector<Support> supports = scratch.filled(n, Support::LOWER);
    std::fill_n(supports.begin(), halves.cut, Support::UPPER);
    if (halves.is_svd()) {
        supports[halves.cut - 1] = Support::BOTH;
        separate_middle(halves);
    }
    const Vector<int> active = deflate(scratch, halves, supports);
    const Grouping grouping = group_columns(scratch, halves.w, supports);
    const int count = active.size();

    const secular::Roots roots = {scratch.vector<double>(count), scratch.vector<double>(count)};
    if (!find_roots(work, halves, active, length, roots))
        return false;
    const Vector<int> columns = grouping.columns.row_range(0, count);
    const Matrix<R> vectors = scratch.matrix<R>(count, count);
    form_vectors(work, halves, columns, roots, false, vectors);
    rotate(work, halves.v, halves.cut, grouping, vectors);
    if (halves.is_svd()) {
        form_vectors(work, halves, columns, roots, true, vectors);
        rotate(work, halves.u, halves.cut, grouping, vectors);
    }

    const Vector<double> before = scratch.copy_of(halves.d);
    for (int j = 0; j < count; j++) {
        const double root = roots.origins[j] + roots.offsets[j];
        halves.d[j] = unit * (halves.is_svd() ? sqrt(root) : root);
    }
    for (int j = count; j < n; j++)
        halves.d[j] = unit * before[grouping.columns[j]];
    return true;
}

}  // namespace divide_and_conquer
