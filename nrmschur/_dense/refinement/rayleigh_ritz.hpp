// Steps 5 and 7: for the columns V of a cluster, decompose V^H A V = Y T Y^H and take V Y.
//
// That is a smaller normal matrix. It is solved as A is, starting from another part.
#pragma once

#include "_dense/direct.hpp"
#include "clusters.hpp"
#include "noise.hpp"

// In solver.hpp.
template <class T>
bool solve(Workspace& work, Eigenproblem<T>& p);

// `is_whole` says that the block is nearly the whole of the matrix around it.
template <class T, class Outer>
void solve_block(Workspace& work, Matrix<T> block, const Iterate<Outer>& outer, bool is_whole,
                 Schur<T> schur) {
    constexpr int max_depth = 6;
    const Accuracy& accuracy = outer.accuracy;
    const Nesting nesting = {outer.nesting.depth + 1, is_whole};
    Eigenproblem<T> p = {block, center(block), accuracy, schur, outer.direction, nesting};
    const bool is_one_value = p.parts.spread() <= block.rows * square(accuracy.goal);
    const bool has_formula = is_real<T> && block.rows == 2;
    const bool is_stuck =
        !has_formula && (nesting.depth > max_depth || (is_whole && outer.nesting.is_stalled));
    if (is_one_value || (is_stuck && accuracy.real_vectors))  // gees would make the vectors complex
        read_diagonal(block, schur);
    else if (is_stuck)
        qr_iteration(work, block, accuracy.goal, schur);
    else
        solve(work, p);
    shift_values(schur.values, p.parts.shift);
}

// Away from the real axis, each 2x2 block [[c, -s], [s, c]] stands for the number c + is.
template <class R>
void solve_pairs(Workspace& work, Matrix<R> block, const Iterate<R>& outer, Schur<R> schur) {
    const int m = block.rows / 2;
    const Band pairs = {block.rows, block.rows};
    Scratch scratch(work);
    const Matrix<complex128> halved = scratch.matrix<complex128>(m, m);
    const Schur<complex128> result = {scratch.matrix<complex128>(m, m),
                                      scratch.vector<complex128>(m)};
    for (int j = 0; j < m; j++)
        for (int i = 0; i < m; i++)
            halved(i, j) = read_block(block, pairs, 2 * i, 2 * j).linear;
    solve_block(work, halved, outer, false, result);
    for (int j = 0; j < m; j++) {
        for (int i = 0; i < m; i++)
            write_block(schur.z, pairs, 2 * i, 2 * j, {result.z(i, j), 0});
        schur.set_pair(2 * j, result.values[j].re, result.values[j].im);
    }
}

// A square matrix in the memory of a tall, contiguous one.
template <class T>
Matrix<T> square_within(Matrix<T> a) {
    return {a.data, a.cols, a.cols, a.cols};
}

// For the columns V of `subspace`, where av holds A V. decompose(block, result) is to find Y and T,
// or return false to leave V as it is. y gets Y, and may share the memory of av.
template <class T, class Decompose>
bool rayleigh_ritz(Workspace& work, Schur<T> subspace, Matrix<T> av, Matrix<T> y,
                   Decompose decompose) {
    Scratch scratch(work);
    const Matrix<T> vy = scratch.matrix<T>(av.rows, av.cols), block = square_within(vy);
    multiply(work, adjoint(subspace.z), av, block);
    if (!decompose(block, Schur<T>{y, subspace.values}))
        return false;
    multiply(work, subspace.z, y, vy);
    copy(vy, subspace.z);
    return true;
}

// The same where A V is neither known nor wanted, and decompose(block, result) always finds Y.
template <class T, class Decompose>
void rayleigh_ritz(Workspace& work, Matrix<T> a, Schur<T> subspace, Decompose decompose) {
    Scratch scratch(work);
    const Matrix<T> av = scratch.matrix<T>(a.rows, subspace.size());
    multiply(work, a, subspace.z, av);
    rayleigh_ritz(work, subspace, av, square_within(av), [&](Matrix<T> block, Schur<T> result) {
        decompose(block, result);
        return true;
    });
}

// A V follows the columns of a small cluster. That of a large one makes room for Y.
template <class T>
void solve_cluster(Workspace& work, const Iterate<T>& x, int first, int stop) {
    const int m = stop - first, n = x.a.rows;
    // Noise is at its least only while one part of the block is diagonal.
    const bool may_be_left = m > MAX_CHEAP_CLUSTER && !x.all_couplings;
    const auto decompose = [&](Matrix<T> block, Schur<T> result) {
        if (may_be_left && is_noise(work, block, *x.accuracy.unavoidable))
            return false;
        if (x.labels[first].is_mirrored)
            solve_block(work, block, x, is_most_of(m, n), result);
        else if constexpr (is_real<T>)
            solve_pairs(work, block, x, result);
        return true;
    };
    const bool is_small = 2 * m <= n;
    Scratch scratch(work);
    const Matrix<T> av = x.az.columns(first, stop);
    const Matrix<T> y = is_small ? scratch.matrix<T>(m, m) : square_within(av);
    if (!rayleigh_ritz(work, x.schur.columns(first, stop), av, y, decompose))
        return;
    if (is_small)
        multiply(work, scratch.copy_of(av), y, av);
    else
        forget_products(av);
}

// For each run of equal labels among the columns from `first` to `end`.
template <class T>
void solve_clusters(Workspace& work, const Iterate<T>& x, int first, int end) {
    const Matrix<T> z = x.schur.z.columns(first, end), az = x.az.columns(first, end);
    complete_products(work, x, z.even_columns(), az.even_columns());
    complete_products(work, x, z.odd_columns(), az.odd_columns());
    for (int stop = first; first < end; first = stop) {
        while (stop < end && x.labels[stop].is_with(x.labels[first]))
            stop++;
        solve_cluster(work, x, first, stop);
    }
}
