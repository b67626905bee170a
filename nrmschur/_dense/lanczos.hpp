// Steps 2.1 and 4 for a sparse matrix: W = Q T Q^T for its skew part W, by the Lanczos recurrence
//
//     W q_j = b_j q_(j+1) - b_(j-1) q_(j-1).
//
// The inner products of q_(j+1) with earlier vectors are at most
//
//     w_(j+1) = (||W|| (w_j + eps) + b_(j-1) w_(j-1)) / b_j.
//
// While they stay under the root of eps, the couplings b are to rounding those of the
// orthonormalized basis (H. D. Simon). So the recurrence runs unchecked until then, about a dozen
// steps, and two matrix products orthonormalize that block.
#pragma once

#include "_kernels/probes.hpp"
#include "_kernels/product.hpp"
#include "tolerances.hpp"

// 2^-exponent W. A sparse one lists one entry of each pair, and any other is stored in full.
template <class R>
struct SkewOperator {
    struct Entry {
        int row, column;
        R value;
    };
    Vector<Entry> entries = {};
    Matrix<R> full = {};
    int exponent = 0;
};

// Calls action(i, j, W[i, j]) for one entry of each pair that is not zero.
template <class R, class Action>
void for_each_skew_entry(Matrix<R> a, Action action) {
    for (int j = 0; j < a.cols; j++)
        for (int i = 0; i < a.rows; i++)
            if (a(i, j) != 0 && a(i, j) != a(j, i) && (i > j || a(j, i) == 0))
                action(i, j, (double(a(i, j)) - a(j, i)) / 2);
}

template <class R>
SkewOperator<R> skew_operator(Scratch& scratch, Matrix<R> a) {
    constexpr int cost_of_entry = 16;  // in entries of a full matrix
    SkewOperator<R> w;
    int count = 0;
    double largest = 0;
    for_each_skew_entry(a, [&](int, int, double value) {
        count++;
        largest = max(largest, abs(value));
    });
    std::frexp(largest, &w.exponent);
    if (count > a.rows * a.cols / cost_of_entry) {
        w.full = scratch.matrix<R>(a.rows, a.cols);
        set_zero(w.full);
    } else {
        w.entries = scratch.vector<typename SkewOperator<R>::Entry>(std::exchange(count, 0));
    }
    for_each_skew_entry(a, [&](int i, int j, double value) {
        const R scaled = R(std::ldexp(value, -w.exponent));
        if (w.full.data)
            w.full(j, i) = -(w.full(i, j) = scaled);
        else
            w.entries[count++] = {i, j, scaled};
    });
    return w;
}

// y = W x.
template <class R>
void multiply_vector(const SkewOperator<R>& w, Vector<R> x, Vector<R> y) {
    if (w.full.data)
        return multiply_vector(1, w.full, x, y);
    set_zero(y);
    for (const auto& [i, j, value] : w.entries) {
        const R down = value * x[j], up = value * x[i];
        y[i] += down;
        y[j] -= up;
    }
}

// Returns the length that x had.
template <class R>
double normalize(Vector<R> x) {
    const double length = sqrt(squared_norm(x));
    scale(x, R(length > square(square(eps<R>)) ? 1 / length : 0), x);
    return length;
}

// x -= q q^T x, for a thin x.
template <class R>
void project_out(Workspace& work, Matrix<R> q, Matrix<R> x) {
    constexpr int slab = 192;
    const double multiplications = double(q.rows) * q.cols * x.cols;
    Scratch scratch(work);
    const Matrix<R> parts = scratch.matrix<R>(x.cols, q.cols);  // x^T q, so that q is not packed
    parallel_for(work, ceil_divide(q.cols, slab), multiplications, [&](int k, int) {
        const int first = k * slab, stop = first + slab;
        small_product::gemm<R>(1, adjoint(x), q.columns(first, stop), 0,
                               parts.columns(first, stop));
    });
    parallel_for(work, ceil_divide(q.rows, slab), multiplications, [&](int k, int) {
        const int first = k * slab, stop = first + slab;
        gemm(-1, q.row_range(first, stop), adjoint(parts), 1, x.row_range(first, stop));
    });
}

// Makes the columns from `first` on orthonormal, by one pass of Gram-Schmidt. Returns the length
// that was left of the last.
template <class R>
double orthonormalize_block(Workspace& work, Matrix<R> q, int first) {
    project_out(work, q.columns(0, first), q.columns(first, q.cols));
    double left = 0;
    for (int j = first; j < q.cols; j++) {
        for (int i = first; i < j; i++)
            add_multiple(q.column(j), q.column(i), R(-dot(q.column(i), q.column(j)).re));
        left = normalize(q.column(j));
    }
    return left;
}

// The same, but the last column may be far from orthogonal, and then takes further passes. If
// nothing is left of it, the others span an invariant subspace, and a random vector replaces it.
template <class R>
double orthonormalize(Workspace& work, Matrix<R> q, int first) {
    constexpr int max_passes = 6;
    const int last = q.cols - 1;
    double left = orthonormalize_block(work, q, first), total = left;
    for (int pass = 1; pass < max_passes && left < 0.9; pass++) {
        if (left <= eps<R> || (total > 0 && total <= square(eps<R>))) {
            draw_probes(q.column(last), last * max_passes + pass);
            normalize(q.column(last));
            total = 0;
        }
        left = orthonormalize_block(work, q, last);
        total *= left;
    }
    return total;
}

// Adds columns to the `done` ones of q until they need to be orthonormalized, and returns how many
// there are then. `norm` is a running estimate of ||W||.
template <class R>
int recur(const SkewOperator<R>& w, Matrix<R> q, int done, Vector<complex128> b, double& norm) {
    const int stop = min(done + MAX_THIN_WIDTH, q.cols);
    double before = eps<R>, overlap = eps<R>;
    for (; done < stop && overlap <= SEMI_ORTHOGONAL * sqrt(eps<R>); done++) {
        const int j = done - 1;
        const double previous = j > 0 ? b[j - 1].re : 0;
        multiply_vector(w, q.column(j), q.column(j + 1));
        add_multiple(q.column(j + 1), q.column(max(j - 1, 0)), R(previous));
        b[j] = normalize(q.column(j + 1));
        norm = max(norm, previous + b[j].re);
        const double growth = previous * before + norm * (overlap + eps<R>);
        before = std::exchange(overlap, growth < b[j].re ? growth / b[j].re : 1);
    }
    return done;
}

// Fills q, and b with the subdiagonal of T.
template <class R>
void lanczos(Workspace& work, const SkewOperator<R>& w, Matrix<R> q, Vector<complex128> b) {
    draw_probes(q.column(0), 2);
    normalize(q.column(0));
    double norm = 1;  // the largest entry is about that
    for (int done = 1; done < q.cols;) {
        const int stop = recur(w, q, done, b, norm);
        b[stop - 2].re *= orthonormalize(work, q.columns(0, stop), done);
        done = stop;
        work.poll_signals();
    }
}

// z = q z, for the vectors z of T. Its even columns have only even rows, and its odd ones odd rows.
template <class R>
void apply_basis(Workspace& work, Matrix<R> q, Matrix<R> z) {
    for (int parity = 0; parity < 2; parity++) {
        const Matrix<R> half = parity == 0 ? z.even_columns() : z.odd_columns();
        Scratch scratch(work);
        const Matrix<R> packed = scratch.matrix<R>(half.cols, half.cols);
        for (int j = 0; j < half.cols; j++)
            for (int i = 0; i < half.cols; i++)
                packed(i, j) = half(2 * i + parity, j);
        multiply(work, parity == 0 ? q.even_columns() : q.odd_columns(), packed, half);
    }
}
