// The second step: f at the eigenvalues.
//
// An overflow in one block of A must spare the others, where 0 * inf would spoil them. So the
// values of such a block are divided by a scale, and its entries multiplied by that at the end.
// Where the caller's function is infinite, so is the scale, and the block becomes NaN.
#pragma once

#include "branch.hpp"

struct Values {
    int kind;
    double exponent;
    Vector<complex128> f;
    int findings = 0;
    Blocks blocks = {};  // these two are empty unless a value is huge
    Vector<double> log_scales = {};

    double log_scale(int j) const { return blocks.count > 0 ? log_scales[blocks.of_column[j]] : 0; }
    // Value i at the larger of the scales of i and j.
    complex128 beside(int i, int j) const {
        return log_scale(i) < log_scale(j) ? f[i] * std::exp(log_scale(i) - log_scale(j)) : f[i];
    }
};

template <class T>
complex128 value_at(const Member<T>& m, double t, int j) {
    switch (m.job.kind) {
        case EXPONENTIAL:
            return exp(m.schur.values[j]);
        case LOGARITHM:
            return m.logs[j];
        case POWER:
            return from_polar(std::pow(modulus(m.schur.values[j]), t), t * m.logs[j].im);
        default:
            return m.table()[j].value;
    }
}

// log f, which does not overflow where f does. Of the caller's function only the real part is used.
template <class T>
complex128 log_of_value(const Member<T>& m, const Values& values, int j) {
    if (values.kind == EXPONENTIAL || values.kind == POWER)
        return values.kind == POWER ? m.logs[j] * values.exponent : m.schur.values[j];
    return std::log(magnitude(values.f[j]));
}

// Scales the blocks that have a value above `limit`, so that their largest one is about 1.
template <class T>
void scale_huge_blocks(Scratch& scratch, const Member<T>& m, double limit, Values& values) {
    values.blocks = find_blocks(scratch, m);
    values.log_scales = largest_by_block(scratch, values.blocks, [&](int j) {
        return magnitude(values.f[j]) <= limit ? 0 : log_of_value(m, values, j).re;
    });
    for (int j = 0; j < m.n(); j++) {
        const double log_scale = values.log_scale(j), half = std::exp(log_scale / 2);
        if (is_finite(values.f[j]))
            values.f[j] = values.f[j] / half / half;
        else
            values.f[j] = log_scale < INF ? exp(log_of_value(m, values, j) - log_scale) : 0;
    }
}

// As SciPy does, puts a tiny modulus in place of zero. Returns the findings.
inline int regularize_logarithms(Vector<complex128> logs) {
    constexpr double log_of_least_number = -744.44;
    double least = INF, largest = -INF;
    for (const complex128 x : logs)
        least = min(least, x.re), largest = max(largest, x.re);
    if (least > -INF)
        return least < LOG_SINGULAR ? NEARLY_SINGULAR : 0;
    const double tiny = LOG_SINGULAR + (largest > -INF ? min(largest, 0.0) : 0);
    for (complex128& x : logs)
        if (x.re == -INF)
            x.re = max(tiny, log_of_least_number);
    return SINGULAR | (largest == -INF ? ZERO_MATRIX : 0);
}

template <class T>
Values take_values(Scratch& scratch, const Member<T>& m, double exponent) {
    Values values = {m.job.kind, exponent, scratch.vector<complex128>(m.n())};
    const Vector<complex128> f = values.f;
    for (int j = 0; j < m.n(); j++)
        f[j] = j < m.conjugates() && j % 2 == 1 ? conj(f[j - 1]) : value_at(m, exponent, j);
    if (values.kind == LOGARITHM)
        values.findings = regularize_logarithms(f);
    const double limit = sqrt(std::numeric_limits<Real<T>>::max());  // leaves room for a direction
    if (!std::all_of(f.begin(), f.end(), [&](complex128 x) { return magnitude(x) <= limit; }))
        scale_huge_blocks(scratch, m, limit, values);
    return values;
}
