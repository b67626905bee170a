// The decomposition of a matrix that a permutation splits into diagonal blocks. Each block is
// decomposed at its own scale, and Z has exact zeros between them.
#pragma once

#include "batched/steps.hpp"
#include "connected.hpp"

// shares[k] = ||block k||_F / ||A||_F. Returns false if A is not finite.
template <class T>
bool measure_blocks(Input<T> a, const Components& components, Vector<double> shares) {
    const auto for_each_entry = [&](int k, auto action) {
        for (const int j : components.indices(k))
            for (const int i : components.indices(k))
                action(widen(a(i, j)));
    };
    double largest = 0, total = 0;
    for (int k = 0; k < components.count; k++)
        for_each_entry(
            k, [&](complex128 x) { largest = is_finite(x) ? max(largest, magnitude(x)) : INF; });
    if (largest == INF)
        return false;
    for (int k = 0; k < components.count; k++) {
        shares[k] = 0;
        if (largest > 0)
            for_each_entry(k, [&](complex128 x) { shares[k] += abs2(x / largest); });
        total += shares[k];
    }
    for (double& share : shares)
        share = total > 0 ? sqrt(share / total) : 0;
    return true;
}

// By the batched kernels if the block is tiny, and otherwise or if they fail by the general steps.
template <class T>
double decompose_block(Workspace& work, Input<T> block, const Options& options, Schur<T> schur) {
    double departure = 0;
    if (batched::takes(block.n, 1)) {
        const Stack alone = {block.data,    1,
                             block.n,       {0, block.row_stride, block.column_stride},
                             is_complex<T>, !is_double<T>};
        if (batched::decompose<T>(work, alone, options,
                                  {schur.z.data, schur.values.data, &departure, nullptr}))
            return departure;
    }
    return decompose_connected(work, block, options, schur);
}

// A block that is not normal at its own scale, but may be so beside the rest of A, of whose norm it
// has this share. It is judged as a level of a graded matrix is, and may raise `defect`.
template <class T>
double decompose_minor_block(Workspace& work, Input<T> block, double share, int n,
                             const Options& options, Schur<T> schur, double& defect) {
    Options lenient = options;
    lenient.accepted /= share;
    lenient.values_only = false;
    const double departure = decompose_connected(work, block, lenient, schur);
    if (!is_defective<T>(departure, options) || departure > lenient.accepted)
        return departure;
    if (departure * share > retry_error(n) * eps<T>)
        defect = max(defect, departure);
    Scratch scratch(work);
    const WorkingCopy<T> working = make_working_copy(scratch, block);
    qr_iteration(work, working.a, 0, schur);
    arrange(work, schur);
    const double residual = compute_errors(work, working.a, schur).residual;
    rescale_values(schur.values, working.exponent);
    return residual / sqrt(squared_norm(working.a));
}

// Returns the departure, which is NaN if the input is not finite.
template <class T>
double decompose_blocks(Workspace& work, Input<T> a, const Components& components,
                        const Options& options, Schur<T> schur) {
    Scratch scratch(work);
    const Vector<double> shares = scratch.vector<double>(components.count);
    if (!measure_blocks(a, components, shares))
        return NOT_A_NUMBER;
    set_zero(schur.z);
    double squares = 0, defect = 0;
    for (int k = 0; k < components.count; k++) {
        const Vector<int> indices = components.indices(k);
        const int m = indices.size();
        const Schur<T> own = schur.columns(components.starts[k], components.starts[k + 1]);
        Scratch for_block(work);
        const Matrix<T> block = for_block.matrix<T>(m, m);
        const Schur<T> result = {for_block.matrix<T>(m, m), own.values};
        gather_block(a, indices, block);
        double departure = decompose_block(work, as_input(block), options, result);
        if (!(departure <= options.accepted)) {
            if (!(departure * shares[k] <= COMMUTATOR_MARGIN * options.accepted))
                return departure < INF ? min(departure * shares[k], 1.0) : departure;
            departure = decompose_minor_block(work, as_input(block), shares[k], a.n, options,
                                              result, defect);
        }
        squares += square(departure * shares[k]);
        scatter_rows(result.z, indices, own.z);
    }
    arrange(work, schur);
    return max(sqrt(squares), defect);
}
