// The decomposition of each member of a stack: side by side if they are small, or else one by one.
#pragma once

#include "blocks.hpp"

// The scratch memory of a matrix without large clusters: A, its skew part, and the SVD's.
template <class T>
std::size_t typical_workspace(int n) {
    constexpr int padding = 10;
    return std::size_t(2.85 * square(double(n + padding))) * sizeof(T);
}

// Returns the departure.
template <class T>
double decompose_member(Workspace& work, Input<T> a, const Options& options, Schur<T> schur) {
    Scratch scratch(work);
    const Components components = find_components(scratch, a);
    if (components.count > 1)
        return decompose_blocks(work, a, components, options, schur);
    return decompose_connected(work, a, options, schur);
}

template <class T>
void decompose_members(const Stack& stack, const Options& options, Outputs out, int threads) {
    const int n = int(stack.n);
    const bool is_batched = batched::takes(n, options.count);
    Workspace work;
    work.threads = threads;
    work.reserve(max(typical_workspace<T>(n), is_batched ? batched::workspace<T>(n) : 0));

    std::ptrdiff_t first = 0, stop = 0;  // the members that were last in the lanes
    batched::LaneSet solved = 0;
    for (std::ptrdiff_t i = 0; i < stack.count; i++) {
        if (out.is_settled[i])
            continue;
        if (is_batched && i >= stop) {
            first = i;
            stop = min(i + batched::LANES, stack.count);
            solved = batched::decompose<T>(work, stack.members(first, stop), options,
                                           out.from_member(stack, i));
        }
        if (!is_batched || !batched::contains(solved, int(i - first))) {
            if (is_batched)
                options.note(LEFT_BATCH);
            const Outputs own = out.from_member(stack, i);
            const Schur<T> schur = {{static_cast<T*>(own.vectors), n, n, n},
                                    vector_at(own.values, n)};
            out.departures[i] = decompose_member(work, stack.member<T>(i), options, schur);
        }
    }
}
