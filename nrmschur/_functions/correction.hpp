// The third step, for a member that has drifted: f(diag(a) + G) = diag(f(a)) + F * G + ...
//
// F * G is the derivative in the direction of the drift. verdict.hpp says when it is enough.
#pragma once

#include "second_derivative.hpp"
#include "verdict.hpp"

// The diagonal of G, or this share of it, moves the eigenvalues themselves. G may be empty.
inline Nodes moved_by_diagonal(Scratch& scratch, const Nodes& nodes, const Drift& drift,
                               double share) {
    return moved(scratch, nodes, [&](int j) -> complex128 {
        if (drift.g.rows == 0 || !(magnitude(drift.g(j, j)) < MAX_MOVE * drift.reach(j, j)))
            return 0;
        return quotient(drift.g(j, j) * share, nodes.values.kind == EXPONENTIAL ? 1 : nodes.a[j]);
    });
}

// Whether norms alone show that the second order is a rounding error in every block.
inline bool is_first_order_enough(Scratch& scratch, const Dependence& value, double error) {
    const Blocks& blocks = value.drift.blocks;
    const Vector<double> norms = scratch.filled(blocks.count, 0.0);
    for (int j = 0; j < value.sizes.size(); j++)
        norms[blocks.of_column[j]] = modulus({norms[blocks.of_column[j]], value.sizes[j]});
    double slope = 0;
    for (int j = 0; j < value.f.cols; j++)
        for (int i = j; i < value.f.rows; i++)
            slope = max(slope, magnitude(value.f(i, j)));
    return slope * value.drift.second_order <=
           error * *std::min_element(norms.begin(), norms.end());
}

// f(diag(a) + G). It is meaningless if the findings get NEEDS_DOUBLE or REFUSED.
template <class T>
Matrix<complex128> corrected_values(Workspace& work, Scratch& scratch, const Member<T>& m,
                                    const Drift& drift, const Values& values, Index item) {
    // The slopes of a power can leave the range of numbers where its values do not.
    const double weight = values.kind == POWER ? 1 / measure_values(values.f).unit : 1;
    Nodes nodes = nodes_of(m, values);
    nodes.values.f = scratch.vector<complex128>(m.n());
    const Vector<double> sizes = scratch.vector<double>(m.n());
    for (int j = 0; j < m.n(); j++)
        sizes[j] = magnitude(nodes.values.f[j] = values.f[j] * weight);
    Matrix<complex128> f = divided_differences(scratch, nodes, NEAR_FOR_DRIFT);

    // f jumps across the cut. If the second order counts there, accepted drift is best dropped: the
    // value is then exact for a matrix within the drift.
    const double error = rounding_level(m.n()) * m.job.eps;
    const Dependence value = {drift,           sizes,  f,
                              values.exponent, weight, m.is_accepted() ? sqrt(error) : INF};
    Verdict verdict = {drift.g};
    if (!is_first_order_enough(scratch, value, error))
        verdict = judge(work, scratch, m, value, m.job.is_unresolved + item * m.n());
    m.job.findings[item] |= verdict.findings;

    // The second order is half the change that G makes in the first.
    const bool adds_second =
        verdict.shows_second_order && !verdict.findings && values.kind != GIVEN;
    if (adds_second)
        f = divided_differences(scratch, moved_by_diagonal(scratch, nodes, drift, 0.5),
                                NEAR_FOR_DERIVATIVE);
    multiply_entries(verdict.g, f);
    if (adds_second)
        add_change(work, 0.5, second_derivative(scratch, nodes, verdict.g), verdict.g, f);
    if (weight != 1)
        scale(f, complex128(1 / weight), f);
    for (int j = 0; j < m.n(); j++)
        f(j, j) += values.f[j];
    return f;
}
