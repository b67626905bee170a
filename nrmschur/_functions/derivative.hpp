// The Frechet derivative L(A, E) = Z (F * (Z^H E Z)) Z^H, with the correction for drift.
#pragma once

#include "assembly.hpp"
#include "correction.hpp"

// What all directions share.
struct Derivative {
    Values values;
    Matrix<complex128> f;
    SecondDerivative second = {};  // empty without drift
    int findings = 0;              // of its Verdict
};

template <class T>
Derivative prepare_derivative(Workspace& work, Scratch& scratch, const Member<T>& m,
                              const Drift& drift) {
    const int n = m.n();
    const Values values = take_values(scratch, m, m.job.exponent);
    const Nodes nodes = moved_by_diagonal(scratch, nodes_of(m, values), drift, 1);
    const Matrix<complex128> f = divided_differences(scratch, nodes, NEAR_FOR_DERIVATIVE);
    if (!m.has(DRIFTED))
        return {values, f};

    Verdict verdict = {drift.g};
    if (!(drift.second_order <= rounding_level(n) * m.job.eps * drift.least_reach)) {
        const Vector<double> sizes = scratch.filled(n, 0.0);
        for (int j = 0; j < n; j++)
            for (const complex128 slope : f.column(j))
                sizes[j] = max(sizes[j], magnitude(slope));
        verdict = judge(work, scratch, m, {drift, sizes}, scratch.vector<char>(n).data);
    }
    return {values, f, second_derivative(scratch, nodes, verdict.g), verdict.findings};
}

template <class T>
void differentiate(Workspace& work, const Member<T>& m, const Derivative& derivative, Matrix<T> e,
                   Matrix<T> out) {
    const int n = m.n();
    Scratch scratch(work);
    const Matrix<complex128> d = scratch.matrix<complex128>(n, n);
    const Matrix<T> ez = scratch.matrix<T>(n, n), in_z = {out.data, n, n, n};
    multiply(work, e, m.schur.z, ez);
    multiply(work, adjoint(m.schur.z), ez, in_z);
    to_eigenbasis(in_z, m.paired(), d);
    const Matrix<complex128> saved = m.has(DRIFTED) ? scratch.copy_of(d) : d;
    multiply_entries(derivative.f, d);
    if (m.has(DRIFTED))
        add_change(work, 1, derivative.second, saved, d);
    assemble(work, m, derivative.values, d, out);
}
