// Steps 5 and 7: the sets of columns V on which V^H A V must be decomposed again.
//
// Columns i and j belong to one cluster if the angle |G_ij| / |value_i - value_j| between them is
// too large for step 8. The paper compares the gap with a fixed threshold; measuring G also allows
// for the input's own noise.
#pragma once

#include "_dense/disjoint_sets.hpp"
#include "couplings.hpp"

constexpr int MAX_CHEAP_CLUSTER = 16;

// Whether a cluster of this size leaves the problem nearly as hard as it was.
inline bool is_most_of(int size, int n) { return 4 * size > 3 * n; }

// A partition of the columns. The flags of a set are kept at its root.
struct Clusters {
    struct Flags {
        bool is_unsolved, is_mirrored;
    };
    DisjointSets sets;
    Vector<Flags> flags;

    Clusters(Scratch& scratch, int n) : sets(scratch, n), flags(scratch.filled(n, Flags{})) {}

    Flags flags_of(int j) const { return flags[sets.root(j)]; }

    bool has_unsolved() const {
        return std::any_of(flags.begin(), flags.end(), [](Flags x) { return x.is_unsolved; });
    }

    void join(int i, int j, Flags more) const {
        const Flags first = flags_of(i), second = flags_of(j);
        sets.join(i, j);
        flags[sets.root(i)] = {first.is_unsolved || second.is_unsolved || more.is_unsolved,
                               first.is_mirrored || second.is_mirrored || more.is_mirrored};
    }
};

// Joins the pairs, and the clusters that have been solved. One that is coupled anew is thus taken
// in whole.
inline void join_known(Scratch& scratch, const Clusters& clusters, Vector<Label> labels,
                       const Band& band) {
    const Vector<int> first_members = scratch.filled(band.n, -1);
    for (int j = 0; j < band.n; j++) {
        const int unit = j < band.paired ? j / 2 * 2 : j;
        clusters.join(unit, j, {false, j >= band.paired || labels[j].is_mirrored});
        if (labels[j].has_cluster()) {
            int& first = first_members[labels[j].cluster];
            first = first < 0 ? j : first;
            clusters.join(first, j, {});
        }
    }
}

// The correction removes angles under sqrt(eps) in one step, and angles up to MAX_STEP_ANGLE if it
// is repeated. `strict` joins the units at angles above the first, and `lenient` above the second.
struct Candidates {
    Clusters strict, lenient;

    void join(int i, int j, bool is_mirrored, bool is_large) const {
        strict.join(i, j, {true, is_mirrored});
        if (is_large)
            lenient.join(i, j, {true, is_mirrored});
    }
};

// The order of the largest problem that the unsolved clusters pose.
inline int largest_problem(Scratch& scratch, const Clusters& clusters) {
    const int n = clusters.flags.size();
    const Vector<int> sizes = scratch.filled(n, 0);
    int largest = 0;
    for (int j = 0; j < n; j++)
        if (const int root = clusters.sets.root(j); clusters.flags[root].is_unsolved)
            largest = max(largest, ++sizes[root] / (clusters.flags[root].is_mirrored ? 1 : 2));
    return largest;
}

// Labels the clusters, moves the unsolved ones to the front, and counts their columns.
template <class T>
int move_to_front(Workspace& work, const Clusters& clusters, const Iterate<T>& x) {
    const Schur<T> schur = x.schur;
    const Vector<Label> labels = x.labels;
    Scratch scratch(work);
    const Vector<SortKey> keys = scratch.vector<SortKey>(schur.size());
    int unsolved = 0;
    for (int j = 0; j < schur.size(); j++) {
        const int root = clusters.sets.root(j);
        const auto [is_unsolved, is_mirrored] = clusters.flags[root];
        keys[j] = {is_unsolved ? root : INF, 0};
        unsolved += is_unsolved ? 1 : 0;
        if (is_unsolved || labels[j].has_cluster())
            labels[j] = {root, is_mirrored};
    }
    sort_columns(work, keys, schur, x.attached());
    return unsolved;
}

// Returns the number of columns in unsolved clusters, which are now at the front.
//
// The strict clusters pay, unless one of them is about as hard as the whole matrix.
template <class T>
int gather_clusters(Workspace& work, const Iterate<T>& x, const Candidates& candidates) {
    if (!candidates.strict.has_unsolved())
        return 0;
    Scratch scratch(work);
    for (const Clusters& clusters : {candidates.strict, candidates.lenient})
        join_known(scratch, clusters, x.labels, x.band);
    const int largest = largest_problem(scratch, candidates.strict);
    const bool is_hard = largest > MAX_CHEAP_CLUSTER && is_most_of(largest, x.band.n);
    return move_to_front(work, x.all_couplings || is_hard ? candidates.lenient : candidates.strict,
                         x);
}
