// The drift G of a member (residual.hpp), and how far an expansion of f in it can be trusted.
//
// f(diag(a) + G) = diag(f(a)) + F * G + ..., where * multiplies entry by entry. Each further order
// is smaller by about G_ij / reach(i, j).
#pragma once

#include "blocks.hpp"
#include "residual.hpp"

// f varies over the smaller of two scales, but across its cut over the gap.
struct Reach {
    Vector<complex128> a;
    Vector<complex128> logs;  // empty if f has no cut
    Vector<double> scales;    // the distance over which f varies at each eigenvalue

    bool crosses_cut(int i, int j) const {
        return logs.size() > 0 && abs(logs[i].im - logs[j].im) > PI;
    }
    double operator()(int i, int j) const {
        const double gap = magnitude(a[i] - a[j]);
        return crosses_cut(i, j) ? gap : max(gap, min(scales[i], scales[j]));
    }
};

struct Drift {
    Matrix<complex128> g;
    Reach reach;
    Blocks blocks;
    double second_order;  // ||G||_F ||G / reach||_F, which times max |F| bounds the second order
    double least_reach;
};

template <class T>
Reach reach_of(Scratch& scratch, const Member<T>& m) {
    if (m.job.kind == EXPONENTIAL)
        return {m.schur.values, {}, scratch.filled(m.n(), 1.0)};
    const Vector<double> scales = scratch.vector<double>(m.n());
    for (int j = 0; j < m.n(); j++)
        scales[j] = m.job.kind == GIVEN ? m.table()[j].scale : magnitude(m.schur.values[j]);
    return {m.schur.values, m.logs, scales};
}

template <class T>
Drift measure_drift(Workspace& work, Scratch& scratch, const Member<T>& m) {
    const Matrix<complex128> g = compute_residual(work, scratch, m);
    const Reach reach = reach_of(scratch, m);
    const double unit = measure_values(m.schur.values).unit, inverse = 1 / unit;
    double squares = 0, squared_ratios = 0, least_reach = INF;
    for (int j = 0; j < m.n(); j++)
        for (int i = 0; i <= j; i++) {
            const double both = abs2(g(i, j) * inverse) + abs2(g(j, i) * inverse),
                         own = reach(i, j);
            squares += both;
            squared_ratios += both / square(own * inverse);
            least_reach = min(least_reach, own);
        }
    return {g, reach, find_blocks(scratch, m), unit * sqrt(squares * squared_ratios), least_reach};
}
