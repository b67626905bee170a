// A partition of the indices 0, ..., n - 1 (union-find). The root of a set is its least index.
#pragma once

#include <numeric>

#include "_kernels/workspace.hpp"

struct DisjointSets {
    Vector<int> parents;

    DisjointSets(Scratch& scratch, int n) : parents(scratch.vector<int>(n)) {
        std::iota(parents.begin(), parents.end(), 0);
    }

    int root(int j) const {
        while (parents[j] != j) {
            parents[j] = parents[parents[j]];
            j = parents[j];
        }
        return j;
    }

    // Returns whether the two were in different sets.
    bool join(int i, int j) const {
        const int first = root(i), second = root(j);
        parents[max(first, second)] = min(first, second);
        return first != second;
    }
};
