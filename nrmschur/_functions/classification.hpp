// The first step: whether A has drifted, and which eigenvalues are zero, negative or double.
//
// Most matrices need only their eigenvalues for that. Error bounds are computed where a bound
// relative to the norm of A leaves a doubt.
#pragma once

#include "branch.hpp"
#include "error_bounds.hpp"

// What matters of the exponents that go with one member. Any other function counts as the power 0.
struct Exponents {
    double least, largest_modulus;
    bool has_cut;  // one of them is not whole
};

inline Exponents exponents_of(const Job& job, Index member) {
    Exponents range = {INF, 0, job.kind == LOGARITHM || job.kind == GIVEN};
    for (Index k = 0; k < (job.exponents ? job.each : 1); k++) {
        const double t = job.exponent_of(member * job.each + k);
        if (job.kind == POWER && is_whole(t) && t >= 0)  // a product needs no eigenvalues
            continue;
        range = {min(range.least, t), max(range.largest_modulus, abs(t)),
                 range.has_cut || !is_whole(t)};
    }
    return range;
}

// Whether a normwise error bound could change what is decided about an eigenvalue. For the large
// ones, the widths of the cut allow for as much already.
template <class T>
bool needs_error_bounds(Workspace& work, const Member<T>& m, const Sizes& sizes, const Cut& cut) {
    const double norm = sqrt(m.n()) * sizes.root_mean_square();
    const double normwise_bound = (ROUNDING * m.job.eps + 4 * m.departure) * norm;
    Scratch scratch(work);
    Cut wide = cut;
    wide.bounds = scratch.filled(m.n(), normwise_bound);
    for (int j = 0; j < m.n(); j++) {
        const double size = magnitude(m.schur.values[j]);
        if (size <= normwise_bound)
            return true;
        if (size >= sizes.unit / 4)
            continue;
        if (wide.contains(j) != cut.contains(j))
            return true;
        if (is_real<T> && j > 0 && wide.are_twins(j - 1, j) != cut.are_twins(j - 1, j))
            return true;
    }
    return false;
}

// Computes the bounds, and moves the values that are within theirs to zero.
//
// Rounding of the data may have made a zero slightly negative, and a root must stay real. But it is
// no reason to give up the logarithm, a negative power or the derivative of a positive value.
template <class T>
void find_zeros(Workspace& work, const Member<T>& m, const Sizes& sizes, const Exponents& exponents,
                Vector<double> bounds) {
    Scratch scratch(work);
    const Vector<double> computed = scratch.vector<double>(m.n());
    bound_errors(work, m, sizes, bounds, computed);
    const bool has_pole = m.job.kind == LOGARITHM || exponents.least < 0 || m.job.directions;
    for (int j = 0; j < m.n(); j++) {
        complex128& value = m.schur.values[j];
        if (modulus(value) <= (has_pole && value.re > 0 ? computed[j] : bounds[j]))
            value = 0;
    }
}

// Whether the relative condition number of f at the centered A is large.
template <class T>
bool is_sensitive(const Member<T>& m, const Sizes& sizes, const Exponents& exponents) {
    double least = INF, squares = 0;
    for (int j = 0; j < m.n(); j++) {
        least = min(least, modulus(m.schur.values[j]) / sizes.unit);
        squares += abs2(m.logs[j]) / m.n();
    }
    const double spread = sqrt(max(sizes.mean_square - abs2(sizes.mean), 0.0));
    if (m.job.kind != POWER)
        return spread > SENSITIVE * least * sqrt(squares);
    const double gain = std::pow(least, std::clamp(exponents.least, 0.0, 1.0) - 1);
    return exponents.largest_modulus * gain * spread > SENSITIVE;
}

// Whether drift could carry a value across the cut, where f jumps. A simple real eigenvalue of a
// real matrix stays on the axis.
template <class T>
bool may_cross(const Member<T>& m, const Cut& cut) {
    for (int j = 0; j < m.n(); j++) {
        const bool is_real_value = is_real<T> && j >= m.paired();
        if (is_real_value ? j > 0 && cut.are_twins(j - 1, j) : cut.contains(j))
            return true;
    }
    return false;
}

template <class T>
int count_paired(Vector<complex128> values) {
    int paired = is_real<T> ? values.size() : 0;
    while (paired > 0 && values[paired - 1].im == 0)
        paired--;
    return paired;
}

// Returns NEEDS_DOUBLE, REFUSED or 0, and fills in the member's classification and logarithms.
template <class T>
int classify(Workspace& work, Member<T>& m) {
    const Job& job = m.job;
    if (job.is_rough && !m.is_accepted())
        return NEEDS_DOUBLE;
    const Sizes sizes = measure_values(m.schur.values);
    const Exponents exponents = exponents_of(job, m.index);
    const bool has_drifted = m.departure > job.tol && exceeds_rounding(m, sizes);
    m.classification = {has_drifted ? DRIFTED : 0, count_paired<T>(m.schur.values)};
    if (!exponents.has_cut && exponents.least >= 0)
        return 0;

    Scratch scratch(work);
    const Cut cut = cut_of(m, sizes, scratch.filled(m.n(), 0.0));
    if (needs_error_bounds(work, m, sizes, cut)) {
        if (job.is_rough)
            return NEEDS_DOUBLE;
        if constexpr (is_double<T>)
            find_zeros(work, m, sizes, exponents, cut.bounds);
    }
    if (!exponents.has_cut)
        return 0;
    if (!m.is_accepted() && may_cross(m, cut)) {
        if (job.kind != GIVEN)
            return REFUSED;
        m.classification.findings |= REFUSED;  // unless given.py finds that f has no jump there
    }
    take_logarithms(m, cut, is_real<T> && job.pairing && pair_negative_values(work, m, cut));
    if (job.kind == LOGARITHM)
        round_to_unit_circle(m);
    // The lanes work in double precision, which the departure then shows.
    const bool is_double_already = !is_double<T> && m.departure <= ROUNDING * eps<double>;
    const bool may_improve = job.is_rough && job.tol == 0 && !is_double_already;
    return may_improve && is_sensitive(m, sizes, exponents) ? NEEDS_DOUBLE : 0;
}
