// f(A) and its derivatives for one member: take the values, correct them for drift, and assemble.
//
// classification.hpp comes first, for the whole stack, because it decides the type of the results.
#pragma once

#include "classification.hpp"
#include "derivative.hpp"
#include "exponential.hpp"
#include "whole_powers.hpp"

// For the transposed member, as is the next.
template <class T>
void evaluate_value(Workspace& work, const Member<T>& m, const Drift& drift, Index item) {
    const double exponent = m.job.exponent_of(item);
    const Matrix<T> out = m.value(item);
    int& findings = m.job.findings[item];
    if (exponent < 0 && m.is_singular()) {
        findings |= SINGULAR;
        return set_undefined(out);
    }
    Scratch scratch(work);
    const Values values = take_values(scratch, m, exponent);
    const Matrix<complex128> corrected =
        m.has(DRIFTED) ? corrected_values(work, scratch, m, drift, values, item)
                       : Matrix<complex128>();
    if (findings & (NEEDS_DOUBLE | REFUSED))
        return;
    assemble(work, m, values, corrected, out);
    if (m.job.kind == EXPONENTIAL && exponentiate_blocks(work, m.a, INF, out))
        findings &= ~UNRESOLVED;
    findings |= values.findings | (values.blocks.count > 0 && !is_finite(out) ? OVERFLOWS : 0);
}

template <class T>
void evaluate_derivatives(Workspace& work, const Member<T>& m, const Drift& drift, Items items) {
    const Job& job = m.job;
    if (m.has(HALF_TURN) || (job.kind != EXPONENTIAL && job.exponent < 1 && m.is_singular())) {
        for (Index item = items.first; item < items.stop; item++)
            set_undefined(m.change(item));
        job.findings[items.first] |= NO_DERIVATIVE;
        return;
    }
    Scratch scratch(work);
    const Derivative derivative = prepare_derivative(work, scratch, m, drift);
    job.findings[items.first] |= derivative.findings & ~UNRESOLVED;
    if (derivative.findings & (NEEDS_DOUBLE | REFUSED))
        return;
    for (Index item = items.first; item < items.stop; item++) {
        const Matrix<T> e = m.direction(item), out = m.change(item);
        if (job.kind == EXPONENTIAL && differentiate_by_series(work, m.a, INF, e, out))
            continue;
        differentiate(work, m, derivative, e, out);
        job.findings[item] |=
            (derivative.findings ? UNRESOLVED_DERIVATIVE : 0) | (is_finite(out) ? 0 : OVERFLOWS);
    }
}

template <class T>
void evaluate_member(Workspace& work, const Member<T>& member, Items items) {
    const Job& job = member.job;
    if (member.has(REFUSED)) {
        job.findings[items.first] = REFUSED;
        return;
    }
    const auto is_product = [&](Index item) {
        return job.kind == POWER && is_whole(job.exponent_of(item));
    };
    Index products = 0;
    for (Index item = items.first; item < items.stop; item++)
        products += is_product(item);
    if (products > 0)
        take_whole_powers(work, member, items);
    if (products == items.stop - items.first)
        return;

    Scratch scratch(work);
    const Member<T> m = transposed(scratch, member);
    const Drift drift = m.has(DRIFTED) ? measure_drift(work, scratch, m) : Drift();
    if (job.directions)
        evaluate_derivatives(work, m, drift, items);
    for (Index item = items.first; item < items.stop; item++)
        if (job.has_value(item) && !is_product(item))
            evaluate_value(work, m, drift, item);
}

template <class T>
double frobenius_norm(Input<T> a) {
    double total = 0;
    for (int j = 0; j < a.n; j++)
        for (int i = 0; i < a.n; i++)
            total += abs2(a(i, j));
    return sqrt(total);
}

// The exponential and its derivatives, where they need no decomposition.
//
// exp varies on the scale of one. So a departure that is correctable beside one does not show in a
// series, however large it is beside A.
template <class T>
void exponentiate_member(Workspace& work, const Member<T>& m, Items items) {
    const Job& job = m.job;
    const Input<T> a = m.a.transposed();
    double slack = job.is_strict ? 0 : correctable_departure(job.eps);
    if (slack > 0 && m.departure >= 0 && m.departure * frobenius_norm(a) <= slack)
        slack = INF;
    for (Index item = items.first; item < items.stop; item++) {
        bool is_done = !job.directions ||
                       differentiate_by_series(work, a, slack, m.direction(item), m.change(item));
        if (is_done && job.has_value(item)) {
            set_zero(m.value(item));
            is_done = exponentiate_blocks(work, a, slack, m.value(item));
        }
        if (!is_done) {
            job.findings[item] = NEEDS_SPECTRUM;
            return;
        }
    }
}
