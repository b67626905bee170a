// The diagonal blocks into which a permutation splits a matrix. f acts on each block alone.
#pragma once

#include <numeric>

#include "_dense/components.hpp"
#include "_dense/working_copy.hpp"
#include "member.hpp"

// The number of the block that each index of A, and each column of Z, belongs to.
struct Blocks {
    int count;
    Vector<int> of_index, of_column;
};

template <class T>
Blocks find_blocks(Scratch& scratch, const Member<T>& m) {
    const Components components = find_components(scratch, m.a);
    const Blocks blocks = {components.count, scratch.filled(m.n(), 0), scratch.filled(m.n(), 0)};
    if (blocks.count == 1)
        return blocks;
    for (int k = 0; k < blocks.count; k++)
        for (const int i : components.indices(k))
            blocks.of_index[i] = k;
    for (int j = 0; j < m.n(); j++) {
        const Vector<T> z = m.schur.z.column(j);
        const auto is_smaller = [](T x, T y) { return magnitude(x) < magnitude(y); };
        blocks.of_column[j] =
            blocks.of_index[int(std::max_element(z.begin(), z.end(), is_smaller) - z.begin())];
    }
    return blocks;
}

// For each block, the largest size(j) among its columns j.
template <class Size>
Vector<double> largest_by_block(Scratch& scratch, const Blocks& blocks, Size size) {
    const Vector<double> largest = scratch.filled(blocks.count, 0.0);
    for (int j = 0; j < blocks.of_column.size(); j++)
        largest[blocks.of_column[j]] = max(largest[blocks.of_column[j]], size(j));
    return largest;
}

// Calls action(block, indices) with a copy of each block, which the action may overwrite.
template <class T, class Action>
void for_each_block(Workspace& work, Input<T> a, Action action) {
    Scratch scratch(work);
    const Components components = find_components(scratch, a);
    const Vector<int> all = scratch.vector<int>(a.n);
    std::iota(all.begin(), all.end(), 0);
    for (int k = 0; k < components.count; k++) {
        const Vector<int> indices = components.count == 1 ? all : components.indices(k);
        Scratch for_block(work);
        const Matrix<T> block = for_block.matrix<T>(indices.size(), indices.size());
        components.count == 1 ? copy(a, block) : gather_block(a, indices, block);
        action(block, indices);
    }
}

// The inverse of gather_block, into the first part of each entry of `out` (see Member::value).
template <class T>
void scatter_block(Matrix<T> block, Vector<int> indices, Matrix<T> out) {
    const int parts = out.rows / out.cols;
    for (int j = 0; j < block.cols; j++)
        for (int i = 0; i < block.rows; i++)
            out(parts * indices[i], indices[j]) = block(i, j);
}
