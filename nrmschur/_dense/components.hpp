// The connected components of the graph that has an edge for each nonzero entry of a matrix.
//
// A permutation that lists the indices component by component makes the matrix block diagonal.
#pragma once

#include "_kernels/stack.hpp"
#include "disjoint_sets.hpp"
#include "schur.hpp"

// The vectors are filled in only if there are several components.
struct Components {
    int count = 1;
    Vector<int> order = {};   // of the indices, by component and then ascending
    Vector<int> starts = {};  // of each component in that order, and then n

    Vector<int> indices(int k) const { return order.row_range(starts[k], starts[k + 1]); }
};

// With one branch. NaN is not zero.
template <class T>
bool is_nonzero(T x) {
    return abs(widen(x).re) + abs(widen(x).im) != 0;
}

template <class T>
Components find_components(Scratch& scratch, Input<T> a) {
    // The transpose has the same components, so the entries are read in the order of memory.
    if (abs(a.row_stride) > abs(a.column_stride))
        a = a.transposed();
    const DisjointSets sets(scratch, a.n);
    int count = a.n;
    for (int j = 0; j < a.n && count > 1; j++)
        for (int i = 0; i < a.n; i++)
            if (is_nonzero(a(i, j)) && sets.join(i, j))
                count--;
    if (count == 1)
        return {};
    const Vector<int> order = stable_order(scratch, a.n, [&](int j) { return sets.root(j); });
    const Vector<int> starts = scratch.filled(count + 1, a.n);
    for (int place = 0, k = 0; place < a.n; place++)
        if (sets.root(order[place]) == order[place])
            starts[k++] = place;
    return {count, order, starts};
}

// block = a[indices, :][:, indices].
template <class T>
void gather_block(Input<T> a, Vector<int> indices, Matrix<T> block) {
    for (int j = 0; j < block.cols; j++)
        for (int i = 0; i < block.rows; i++)
            block(i, j) = a(indices[i], indices[j]);
}

// target[indices, :] = rows.
template <class T>
void scatter_rows(Matrix<T> rows, Vector<int> indices, Matrix<T> target) {
    for (int j = 0; j < rows.cols; j++)
        for (int i = 0; i < rows.rows; i++)
            target(indices[i], j) = rows(i, j);
}
