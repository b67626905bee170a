// Whether a first-order correction is enough, judged entry by entry where norms cannot tell.
//
// Entries of G that rounding A's entries can explain do not count. The second order of the others
// may be as large as the effect of that rounding, block by block. If it is larger, the general
// algorithm is needed.
#pragma once

#include "drift.hpp"

// How a result, which is a value or a derivative, depends on G.
struct Dependence {
    const Drift& drift;
    Vector<double> sizes;             // of the result, at each eigenvalue
    Matrix<complex128> f = {};        // F for a value, and empty for a derivative
    double exponent = 0, weight = 0;  // near zero, a value changes by weight |G_ij|^exponent
    double max_ratio_across = INF;    // of G to its reach, across the cut

    bool is_value() const { return f.rows > 0; }
    double ratio(int i, int j) const { return modulus(drift.g(i, j)) / drift.reach(i, j); }
    bool is_dropped(int i, int j) const {
        return drift.reach.crosses_cut(i, j) && !(ratio(i, j) <= max_ratio_across);
    }
    // Of a change by x in G_ij. A second divided difference is at most a first one over the reach.
    double effect(int i, int j, double x) const {
        if (is_dropped(i, j))
            return 0;
        return is_value() ? modulus(f(i, j)) * x
                          : max(sizes[i], sizes[j]) * (x / drift.reach(i, j));
    }
};

// For each eigenvalue, the largest of something in its row and its column. NaN is passed over.
struct Maxima : Vector<double> {
    void raise(int i, int j, double x) const {
        (*this)[i] = max((*this)[i], x);
        (*this)[j] = max((*this)[j], x);
    }
};

// For the moduli of G that count. The first order at (i, j) is mixed with G_jk over the larger of
// the two reaches, and G_ik G_kj / reach acts as one more coupling. Norms bound the sums over k.
inline Maxima estimate_second_order(Scratch& scratch, const Dependence& result,
                                    Matrix<double> moduli) {
    const int n = moduli.rows;
    const Maxima second = {scratch.filled(n, 0.0)};
    const Vector<double> ratios = scratch.filled(n, 0.0), norms = scratch.filled(n, 0.0);
    const Vector<double> in_row = scratch.filled(n, 0.0), in_column = scratch.filled(n, 0.0);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            const double size = moduli(i, j), ratio = size > 0 ? result.ratio(i, j) : 0;
            if (ratio < 1) {
                for (const int k : {i, j})
                    ratios[k] += square(ratio), norms[k] = modulus({norms[k], size});
                in_row[i] += size * ratio, in_column[j] += size * ratio;
                continue;
            }
            second.raise(i, j, result.effect(i, j, size) * ratio);  // all orders are alike here
            if (ratio == INF || result.exponent > 0)
                second.raise(i, j, result.weight * std::pow(size, result.exponent));
        }
    const Vector<int> block = result.drift.blocks.of_column;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            if (block[i] == block[j] && result.drift.reach(i, j) > 0) {
                const auto mixing = [&](int k) {
                    return min(sqrt(ratios[k]), norms[k] / result.drift.reach(i, j));
                };
                const double mixed = moduli(i, j) * (mixing(i) + mixing(j));
                second.raise(i, j,
                             result.effect(i, j, mixed + sqrt(in_row[i]) * sqrt(in_column[j])));
            }
    return second;
}

// G, sorted by what rounding A explains and by where the expansion holds.
struct Sifted {
    Matrix<double> moduli;  // of the entries that count
    Matrix<complex128> g;   // without the entries at which the expansion fails
    Maxima largest;         // modulus, whether it counts or not
    Maxima allowed;         // the effect of relative errors of the given size in A
};

template <class T>
Sifted sift(Workspace& work, Scratch& scratch, const Member<T>& m, const Dependence& result,
            double error) {
    const int n = m.n();
    const Matrix<complex128> g = result.drift.g;
    const double unit = measure_values(m.schur.values).unit;
    const Matrix<double> moduli = transform_moduli(work, scratch, m, unit, 2);
    const Maxima largest = {scratch.filled(n, 0.0)}, allowed = {scratch.filled(n, 0.0)};
    const Matrix<complex128> kept = scratch.matrix<complex128>(n, n);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            const double size = modulus(g(i, j)), rounding = error * unit * sqrt(moduli(i, j));
            largest.raise(i, j, size);
            if (const double effect = result.effect(i, j, rounding); effect < INF)
                allowed.raise(i, j, effect);
            moduli(i, j) = size > rounding && !result.is_dropped(i, j) ? size : 0;
            kept(i, j) = result.ratio(i, j) < 1 && !result.is_dropped(i, j) ? g(i, j) : 0;
        }
    return {moduli, kept, largest, allowed};
}

struct Verdict {
    Matrix<complex128> g;             // as in Sifted
    int findings = 0;                 // NEEDS_DOUBLE, REFUSED or UNRESOLVED
    bool shows_second_order = false;  // beside the rounding errors of the result
};

// Marks the columns that need the general algorithm, if A is not refused.
//
// A matrix that is normal to rounding is never refused. That is judged block by block, but beside
// the whole of A for the value of a function with a cut. There, an eigenvalue that has been moved
// to zero or paired keeps its value, since the general algorithm would undo the move.
template <class T>
Verdict judge(Workspace& work, Scratch& scratch, const Member<T>& m, const Dependence& result,
              char* is_unresolved) {
    if (m.job.is_rough || !is_double<T>)  // the second lets the compiler drop the rest
        return {result.drift.g, NEEDS_DOUBLE};
    const Blocks& blocks = result.drift.blocks;
    const Vector<complex128> values = m.schur.values;
    const double error = rounding_level(m.n()) * m.job.eps;
    const Sifted sifted = sift(work, scratch, m, result, error);
    const Maxima second = estimate_second_order(scratch, result, sifted.moduli);
    const auto by_block = [&](auto size) { return largest_by_block(scratch, blocks, size); };
    const Vector<double> sizes = by_block([&](int j) { return result.sizes[j]; });
    const Vector<double> limits = by_block([&](int j) { return sifted.allowed[j]; });
    const Vector<double> norms = by_block([&](int j) { return modulus(values[j]); });
    const bool is_value_with_cut = result.is_value() && m.job.kind != EXPONENTIAL;
    const double least_norm = is_value_with_cut ? measure_values(values).unit : 0;

    Verdict verdict = {sifted.g};
    for (int j = 0; j < m.n(); j++) {
        const int block = blocks.of_column[j];
        const bool was_moved = values[j] == 0 || (j < m.paired() && values[j].im == 0);
        if (second[j] <= max(error * sizes[block], limits[block])) {
            verdict.shows_second_order |= second[j] > error * sizes[block];
        } else if (sifted.largest[j] > error * max(norms[block], least_norm)) {
            verdict.findings |= REFUSED;
        } else if (!(is_value_with_cut && was_moved)) {
            verdict.findings |= UNRESOLVED;
            is_unresolved[j] = is_unresolved[m.partner(j)] = 1;
        }
    }
    return verdict;
}
