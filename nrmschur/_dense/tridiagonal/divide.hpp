// T = Y diag(d) Y^T for a symmetric tridiagonal T, by Cuppen's divide and conquer. This is the
// method of LAPACK's stedc, but with work that our own threads share.
//
// Cutting T in two leaves a change of rank one. In the eigenvectors of the halves, T is then
// diag(d) + rho w w^T, whose eigenvectors come from secular.hpp.
#pragma once

#include "_dense/schur.hpp"
#include "_kernels/product.hpp"
#include "implicit_qr.hpp"
#include "secular.hpp"

namespace divide_and_conquer {

// The rows in which a column of Y is not zero.
enum class Support : char { UPPER, BOTH, LOWER };

// Lists, by ascending pole, the columns of y that are not eigenvectors already.
//
// One is an eigenvector if its weight is negligible. Of two with nearly equal poles, a rotation
// gives the whole weight to the second.
template <class R>
Vector<int> deflate(Scratch& scratch, const secular::Equation& equation, Matrix<R> y,
                    Vector<Support> supports) {
    const Vector<double> d = equation.poles, w = equation.weights;
    double norm = equation.rho;
    for (const double pole : d)
        norm = max(norm, abs(pole));
    const double negligible = DEFLATION * eps<R> * norm;
    const Vector<int> active = scratch.vector<int>(d.size());
    int count = 0;
    for (const int j : stable_order(scratch, d.size(), [&](int k) { return d[k]; })) {
        if (equation.rho * abs(w[j]) <= negligible)
            continue;
        if (count > 0) {
            const int last = active[count - 1];
            const double length = std::hypot(w[last], w[j]), c = w[j] / length;
            const double s = w[last] / length;
            if (abs((d[j] - d[last]) * c * s) <= negligible) {
                VECTORIZED_FOR (int i = 0; i < y.rows; i++) {
                    const double first = y(i, last), second = y(i, j);
                    y(i, last) = R(c * first - s * second);
                    y(i, j) = R(s * first + c * second);
                }
                const double moved = (d[j] - d[last]) * s * s;
                d[last] += moved;
                d[j] -= moved;
                w[j] = length;
                supports[j] = supports[j] == supports[last] ? supports[j] : Support::BOTH;
                count--;
            }
        }
        active[count++] = j;
    }
    return active.row_range(0, count);
}

// y[:, targets] = y[:, sources] rotation, a slab of rows at a time.
template <class R>
void rotate(Workspace& work, Matrix<R> y, Vector<int> sources, Matrix<R> rotation,
            Vector<int> targets) {
    constexpr int max_height = 256;
    if (sources.size() == 0)
        return;
    const int height = ceil_divide(y.rows, ceil_divide(y.rows, max_height));
    for (int top = 0; top < y.rows; top += height) {
        const Matrix<R> rows = y.row_range(top, top + height);
        Scratch scratch(work);
        const Matrix<R> before = scratch.matrix<R>(rows.rows, sources.size());
        const Matrix<R> after = scratch.matrix<R>(rows.rows, targets.size());
        for (int j = 0; j < sources.size(); j++)
            copy(rows.column(sources[j]), before.column(j));
        multiply(work, before, rotation, after);
        for (int j = 0; j < targets.size(); j++)
            copy(after.column(j), rows.column(targets[j]));
    }
}

// Replaces the active columns of y, and their poles, by the eigenpairs of the whole.
template <class R>
bool solve_active(Workspace& work, const secular::Equation& whole, Vector<int> active,
                  Vector<Support> supports, Matrix<R> y) {
    const int count = active.size(), half = y.rows / 2;
    Scratch scratch(work);
    const secular::Equation equation = {scratch.vector<double>(count),
                                        scratch.vector<double>(count), whole.rho};
    // With the rows of the rotation ordered by support, each product can skip the zeros of y.
    const Vector<int> places = scratch.vector<int>(count), sources = scratch.vector<int>(count);
    int ends[3], filled = 0;
    for (const Support support : {Support::UPPER, Support::BOTH, Support::LOWER}) {
        for (int j = 0; j < count; j++)
            if (supports[active[j]] == support) {
                places[j] = filled;
                sources[filled++] = active[j];
            }
        ends[int(support)] = filled;
    }
    for (int j = 0; j < count; j++) {
        equation.poles[j] = whole.poles[active[j]];
        equation.weights[j] = whole.weights[active[j]];
    }
    const Matrix<R> rotation = scratch.matrix<R>(count, count);
    if (!secular::eigenvectors(work, equation, places, rotation))
        return false;
    for (int j = 0; j < count; j++)
        whole.poles[active[j]] = equation.poles[j];
    const int first = ends[int(Support::UPPER)], stop = ends[int(Support::BOTH)];
    rotate(work, y.row_range(0, half), sources.row_range(0, stop), rotation.row_range(0, stop),
           active);
    rotate(work, y.row_range(half, y.rows), sources.row_range(first, count),
           rotation.row_range(first, count), active);
    return true;
}

// y and d hold the eigenpairs of the two halves, which `coupling` joins.
template <class R>
bool merge(Workspace& work, Vector<double> d, double coupling, Matrix<R> y) {
    const int n = d.size(), half = n / 2;
    Scratch scratch(work);
    const secular::Equation equation = {d, scratch.vector<double>(n), 2 * abs(coupling)};
    const Vector<Support> supports = scratch.vector<Support>(n);
    for (int j = 0; j < n; j++) {
        supports[j] = j < half ? Support::UPPER : Support::LOWER;
        equation.weights[j] =
            sqrt(0.5) * (j < half ? y(half - 1, j) : std::copysign(1, coupling) * y(half, j));
    }
    const Vector<int> active = deflate(scratch, equation, y, supports);
    return active.size() == 0 || solve_active(work, equation, active, supports, y);
}

// For the diagonal d and the subdiagonal e, of one length and of norm near one.
//
// d comes back unsorted. Returns false if an iteration has failed.
template <class R>
bool eigenvectors(Workspace& work, Vector<double> d, Vector<double> e, Matrix<R> y) {
    constexpr int max_leaf_order = 100;  // beyond this, dividing is faster than QR iteration
    const int n = d.size(), half = n / 2;
    if (n <= max_leaf_order) {
        Scratch scratch(work);
        const Matrix<R> padded = scratch.padded_matrix<R>(n, n);
        const bool has_converged = implicit_qr::eigenvectors(d, e, padded);
        copy(padded.row_range(0, n), y);
        return has_converged;
    }
    const double coupling = e[half - 1];
    d[half - 1] -= abs(coupling);
    d[half] -= abs(coupling);
    const Matrix<R> upper = y.row_range(0, half), lower = y.row_range(half, n);
    set_zero(upper.columns(half, n));
    set_zero(lower.columns(0, half));
    return eigenvectors(work, d.row_range(0, half), e.row_range(0, half), upper.columns(0, half)) &&
           eigenvectors(work, d.row_range(half, n), e.row_range(half, n), lower.columns(half, n)) &&
           merge(work, d, coupling, y);
}

}  // namespace divide_and_conquer
