// The connected components of the graph that has an edge for each nonzero entry of a matrix.
//
// A permutation that lists the indices component by component makes the matrix block diagonal.
#pragma once

#include "_kernels/stack.hpp"
#include "disjoint_sets.hpp"

// The vectors are filled in only if there are several components.
struct Components {
    int count = 1;
    Vector<int> order = {};   // of the indices, by component and then ascending
    Vector<int> starts = {};  // of each component in that order, and then n

    Vector<int> indices(int k) const { return order.row_range(starts[k], starts[k + 1]); }
};

// A counting sort by root.
inline Components list_components(Scratch& scratch, const DisjointSets& sets, int count) {
    const int n = sets.parents.size();
    const Components components = {count, scratch.vector<int>(n), scratch.filled(count + 1, 0)};
    const Vector<int> sizes = scratch.filled(n, 0), next_places = scratch.vector<int>(n);
    for (int j = 0; j < n; j++)
        sizes[sets.root(j)]++;
    for (int j = 0, k = 0; j < n; j++) {
        if (sets.root(j) == j) {
            next_places[j] = components.starts[k];
            components.starts[k + 1] = components.starts[k] + sizes[j];
            k++;
        }
        components.order[next_places[sets.root(j)]++] = j;
    }
    return components;
}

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
    int leading_nonzeros = 1;
    while (leading_nonzeros < a.n && is_nonzero(a(leading_nonzeros, 0)))
        leading_nonzeros++;
    if (leading_nonzeros == a.n)
        return {};

    const DisjointSets sets(scratch, a.n);
    int count = a.n;
    for (int j = 0; j < a.n && count > 1; j++)
        for (int i = 0; i < a.n; i++)
            if (is_nonzero(a(i, j)) && sets.join(i, j))
                count--;
    return count == 1 ? Components() : list_components(scratch, sets, count);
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
