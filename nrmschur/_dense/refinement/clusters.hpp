// Steps 5 and 7: the sets of columns V on which V^H A V must be decomposed again.
//
// Columns i and j belong to one cluster if the angle |G_ij| / |value_i - value_j| between them is
// too large for step 8. The paper compares the gap with a fixed threshold; measuring G also allows
// for the input's own noise.
#pragma once

#include "_dense/disjoint_sets.hpp"
#include "couplings.hpp"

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

    void join(int i, int j, Flags more) const {
        const Flags first = flags_of(i), second = flags_of(j);
        sets.join(i, j);
        flags[sets.root(i)] = {first.is_unsolved || second.is_unsolved || more.is_unsolved,
                               first.is_mirrored || second.is_mirrored || more.is_mirrored};
    }
};

// The pairs, and the clusters that have been solved.
inline Clusters known_clusters(Scratch& scratch, Vector<Label> labels, const Band& band) {
    const Clusters clusters(scratch, band.n);
    const Vector<int> first_members = scratch.filled(band.n, -1);
    for (int j = 0; j < band.n; j++) {
        clusters.flags[j].is_mirrored = j >= band.paired || labels[j].is_mirrored;
        if (j < band.paired && j % 2 == 1)
            clusters.join(j - 1, j, {});
        if (labels[j].has_cluster()) {
            int& first = first_members[labels[j].cluster];
            first = first < 0 ? j : first;
            clusters.join(first, j, {});
        }
    }
    return clusters;
}

// Joins the units between which the angle is above `limit`, and returns whether there were any.
// Couplings within a solved cluster are settled. One that is coupled anew is taken in whole.
template <class P>
bool join_coupled(const Clusters& clusters, const CouplingBand<P>& c, double limit) {
    const Band band = c.band;
    const double negligible = c.negligible;
    bool has_joined = false;
    const auto join = [&](int i, int j, bool is_mirrored) {
        clusters.join(i, j, {true, is_mirrored});
        has_joined = true;
    };
    const auto is_strong = [&](const Coupling<double>& coupling) {
        return coupling.strength() > max(negligible, square(limit) * abs2(coupling.gap));
    };
    for (int j = 0; j < band.n; j = band.next_unit(j)) {
        const Label label = c.labels[j];
        for (int i = band.first_row(j); i < j; i = band.next_unit(i)) {
            const auto [direct, mirror] = read_couplings(c, i, j);
            if (is_strong(direct) && !label.is_with(c.labels[i]))
                join(i, j, false);
            if (is_real<P> && is_strong(mirror) &&
                !(label.is_with(c.labels[i]) && label.is_mirrored))
                join(i, j, true);
        }
        const bool is_open_pair = j < band.paired && !label.is_mirrored;
        if (is_open_pair && may_be_real(read_block(c.g, band, j, j), c.values[j], negligible))
            join(j, j, true);
    }
    return has_joined;
}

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
    sort_columns(work, keys, schur, x);
    return unsolved;
}

// Returns the number of columns in unsolved clusters, which are now at the front.
//
// The correction removes angles under sqrt(eps) in one step. Making clusters of all larger ones
// pays, unless one such cluster is about as hard as the whole matrix. Then, or if `is_lenient`,
// angles up to MAX_STEP_ANGLE are left to repeated corrections.
template <class T, class P>
int gather_clusters(Workspace& work, const Iterate<T>& x, const CouplingBand<P>& c,
                    bool is_lenient) {
    constexpr int max_cheap_order = 16;
    Scratch scratch(work);
    const Clusters clusters = known_clusters(scratch, x.labels, x.band);
    if (!join_coupled(clusters, c, is_lenient ? MAX_STEP_ANGLE : sqrt(eps<T>)))
        return 0;
    const int largest = largest_problem(scratch, clusters);
    if (!is_lenient && largest > max_cheap_order && is_most_of(largest, x.band.n))
        return gather_clusters(work, x, c, true);
    return move_to_front(work, clusters, x);
}
