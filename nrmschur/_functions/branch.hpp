// The negative axis, along which the logarithm has its cut, and the logarithms of the eigenvalues.
//
// A value is taken to lie on the cut, or to equal another negative one, only within its own error
// bound. That is a share of its modulus, plus what the rest of A may add.
#pragma once

#include "blocks.hpp"
#include "residual.hpp"

inline bool is_negative(complex128 x) { return x.im == 0 && x.re < 0; }

struct Cut {
    Vector<complex128> values;
    Vector<double> bounds;  // what the rest of A may add
    double share;           // of its modulus, by which a value may be off the axis
    double twin_share;      // by which two equal values may differ
    double twin_bound;      // what an explicit `tol` adds to that

    double width(int j, double share_of_modulus, double bound) const {
        const double size = modulus(values[j]);
        return min(share_of_modulus * size + bound, MAX_MOVE * size);
    }
    bool contains(int j) const {
        return values[j].re < 0 && abs(values[j].im) <= width(j, share, bounds[j]);
    }
    bool are_twins(int j, int k) const {
        const double bound = max({bounds[j], bounds[k], twin_bound});
        return is_negative(values[j]) && is_negative(values[k]) &&
               abs(values[k].re - values[j].re) <= width(j, twin_share, bound);
    }
};

template <class T>
Cut cut_of(const Member<T>& m, const Sizes& sizes, Vector<double> bounds) {
    const double share = max(ROUNDING * m.job.eps, CUT_DRIFT * m.departure);
    return {m.schur.values, bounds, share, max(share, TWIN_WIDTH * m.job.eps),
            2 * m.job.tol * sizes.root_mean_square()};
}

// Gives each negative value that has no partner yet the next free twin for which may_pair(j, k)
// holds. Returns whether all have a partner.
template <class Condition>
bool match_twins(const Cut& cut, Vector<int> partners, Condition may_pair) {
    const auto is_free = [&](int j) { return partners[j] < 0 && is_negative(cut.values[j]); };
    bool is_complete = true;
    for (int j = 0; j < partners.size(); j++) {
        for (int k = j + 1; k < partners.size() && is_free(j); k++)
            if (is_free(k) && may_pair(j, k) && cut.are_twins(j, k))
                partners[j] = k, partners[k] = j;
        is_complete &= !is_free(j);
    }
    return is_complete;
}

// If the negative values of a real matrix are all double, makes 2x2 blocks of them and returns
// true. Those follow the other pairs. A pair across two blocks of A would fill the zeros between
// them, so twins within a block are preferred.
template <class T>
bool pair_negative_values(Workspace& work, Member<T>& m, const Cut& cut) {
    const Vector<complex128> values = m.schur.values;
    const int count = int(std::count_if(values.begin(), values.end(), is_negative));
    if (count == 0 || count % 2 == 1)
        return count == 0;
    Scratch scratch(work);
    const auto any_two = [](int, int) { return true; };
    Vector<int> partners = scratch.filled(m.n(), -1);
    if (!match_twins(cut, partners, any_two))
        return false;
    if (count > 2) {
        const Vector<int> block = find_blocks(scratch, m).of_column;
        const Vector<int> preferred = scratch.filled(m.n(), -1);
        match_twins(cut, preferred, [&](int j, int k) { return block[j] == block[k]; });
        if (match_twins(cut, preferred, any_two))
            partners = preferred;
    }
    const Vector<SortKey> keys = scratch.vector<SortKey>(m.n());
    for (int j = 0; j < m.n(); j++) {
        const int k = partners[j];
        keys[j] = k < 0 ? SortKey(j < m.paired() ? 0 : 2, 0) : SortKey(1, min(j, k));
        if (k > j)
            values[j] = values[k] = values[j].re / 2 + values[k].re / 2;
    }
    sort_columns(work, keys, m.schur);
    m.classification.paired += count;
    return true;
}

// log |x|, with its digits kept near x = 1.
inline double log_modulus(complex128 x) {
    const double excess = (x.re - 1) * (x.re + 1) + x.im * x.im;
    if (abs(excess) < 1e-8)
        return excess / 2 - excess * excess / 4;
    return abs(excess) < 0.5 ? std::log1p(excess) / 2 : std::log(modulus(x));
}

// With `is_real_branch` a pair gets conjugate logarithms. Otherwise the cut has the argument +pi.
template <class T>
void take_logarithms(Member<T>& m, const Cut& cut, bool is_real_branch) {
    for (int j = 0; j < m.n(); j++) {
        complex128& x = m.schur.values[j];
        const bool is_on_cut = cut.contains(j), takes_plus_pi = is_on_cut && !is_real_branch;
        if (is_on_cut)
            m.classification.findings |= is_real_branch ? HALF_TURN : COMPLEX_RESULT;
        if (j < m.paired() && j % 2 == 1 && !takes_plus_pi) {
            m.logs[j] = conj(m.logs[j - 1]);
            continue;
        }
        if (takes_plus_pi && m.job.kind == GIVEN)  // the caller's function knows no other branch
            x.im = 0;
        const double angle = x.im == 0 ? PI * (x.re < 0) : std::atan2(x.im, x.re);
        // Continuing the argument past pi, and not moving the value, keeps exp(log A) = A.
        m.logs[j] = {log_modulus(x), takes_plus_pi && angle < 0 ? angle + 2 * PI : angle};
    }
}

// Gives a matrix that is unitary to rounding an exactly skew-Hermitian logarithm, unless that is
// tiny and would lose digits by it. A loop that feeds exp(log A) back into A would otherwise double
// the Hermitian part at every step.
template <class T>
void round_to_unit_circle(Member<T>& m) {
    const double drift = m.has(DRIFTED) ? m.departure : 0;
    double largest = 0, stretch = m.n() * square(drift), turn = 0;
    for (int j = 0; j < m.n(); j++) {
        complex128& log = m.logs[j];
        if (j < m.paired() && drift == 0 && abs(log.re) <= eps<double> / 2)
            log.re = 0;  // as much as rounding a cosine can cause
        largest = max(largest, abs(log.re));
        stretch += square(log.re), turn += square(log.im);
    }
    const double rounding = min(ROUNDING, rounding_level(m.n())) * m.job.eps;
    const bool is_unitary = largest <= max(rounding, m.departure) && drift <= rounding;
    if (is_unitary && stretch <= turn * square(m.job.accepted)) {
        for (complex128& log : m.logs)
            log.re = 0;
        m.classification.findings &= ~DRIFTED;
    }
}
