// The step of divide and conquer that joins two halves, for eigenvalues and for singular values.
//
// In the vectors of its halves, a symmetric tridiagonal matrix is diag(d) + w w^T / ||w||. A
// bidiagonal one is M = diag(d) with w^T for its middle row, where d is zero, so that
// M^T M = diag(d^2) + w w^T. Both have the eigenvectors v = w / (poles - root) of secular.hpp, and
// the left singular vector M v is d v with -1 in the middle row.
#pragma once

#include "_kernels/product.hpp"
#include "deflation.hpp"
#include "secular.hpp"

namespace divide_and_conquer {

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

// Solves the secular equation of the active columns, whose w becomes its exact weights. `length`
// is ||w|| before the deflation.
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
    const Grouping grouping = group_columns(scratch, supports);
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
