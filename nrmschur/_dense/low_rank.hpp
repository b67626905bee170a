// Steps 5 to 8 in O(k n^2) for a multiple of I plus a matrix of low rank, such as a rotation of a
// few planes.
//
// The reduction of one part has stopped after k columns, so Z = [W V]. If A itself is c I on V,
// then W spans an invariant subspace, and only W^H A W is left to refine.
#pragma once

#include "refinement/sweeps.hpp"
#include "verification.hpp"

struct MultipleValue {
    complex128 value;
    double residual;  // for each column
};

// The c that fits A V = c V best, from probes.
template <class T>
MultipleValue fit_one_value(Workspace& work, Matrix<T> a, Matrix<T> v) {
    constexpr int count = 8;
    Scratch scratch(work);
    const Matrix<T> probes = scratch.matrix<T>(v.cols, count);
    const Matrix<T> x = scratch.matrix<T>(v.rows, count), ax = scratch.matrix<T>(v.rows, count);
    const double total = draw_probes(probes);
    multiply(work, v, probes, x);
    multiply(work, a, x, ax);
    complex128 sum = 0;
    for (int j = 0; j < count; j++)
        sum += dot(x.column(j), ax.column(j));
    const complex128 value = sum / squared_norm(x);
    add_multiple(ax, x, narrow<T>(-value));
    return {value, sqrt(squared_norm(ax) / total)};
}

template <class T>
void refine_leading(Workspace& work, const Eigenproblem<T>& p, Schur<T> leading) {
    rayleigh_ritz(work, p.a, leading, [&](Matrix<T> block, Schur<T> result) {
        Eigenproblem<T> small = p;  // its first guess is the identity
        small.a = block;
        small.schur = result;
        small.accuracy.values_only = false;
        set_identity(result.z);
        refine(work, small, false);
    });
}

// Step 8 between W and V: W += V K and V -= W K^H, for K = V^H A W (T - c I)^-1.
template <class T>
void decouple(Workspace& work, const Eigenproblem<T>& p, Schur<T> leading, Matrix<T> v,
              complex128 c) {
    const Matrix<T> w = leading.z;
    Scratch scratch(work);
    const Matrix<T> spare = scratch.matrix<T>(w.rows, w.cols),
                    k = scratch.matrix<T>(v.cols, w.cols);
    multiply(work, p.a, w, spare);
    multiply(work, adjoint(v), spare, k);
    for (int j = 0, width = 0; j < w.cols; j += width) {
        const complex128 gap = leading.values[j] - c;
        width = is_real<T> && gap.im != 0 ? 2 : 1;  // a pair x, y stands for the vector x - i y
        const bool is_small = squared_norm(k.columns(j, j + width)) < eps<T> * abs2(gap);
        const complex128 inverse = is_small ? quotient(1, gap) : 0;
        for (int i = 0; i < k.rows; i++) {
            const complex128 second = width == 2 ? times_i(widen(k(i, j + 1))) : 0;
            const complex128 angle = (widen(k(i, j)) - second) * inverse;
            k(i, j) = narrow<T>(p.accuracy.real_vectors ? angle.re : angle);
            if (width == 2)
                k(i, j + 1) = narrow<T>(-angle.im);
        }
    }
    multiply(work, v, k, spare);
    multiply_add(work, -1, w, adjoint(k), 1, v);
    add_multiple(w, spare, T(1));
}

// Returns false if A is not of that kind. The result is then still a first guess.
template <class T>
bool solve_low_rank(Workspace& work, const Eigenproblem<T>& p, int k) {
    const int n = p.a.rows;
    const double goal = p.accuracy.goal;
    const Schur<T> leading = p.schur.columns(0, k), rest = p.schur.columns(k, n);
    MultipleValue fit = fit_one_value(work, p.a, rest.z);
    // An eigenvalue that the diagonalized part hardly tells from c has leaked into V.
    const bool may_be_leak = 4 * k <= n && fit.residual * sqrt(eps<T>) <= goal;
    if (!(fit.residual <= goal || may_be_leak))
        return false;
    refine_leading(work, p, leading);
    if (fit.residual > goal) {
        decouple(work, p, leading, rest.z, fit.value);
        fit = fit_one_value(work, p.a, rest.z);
    }
    if (!(fit.residual <= goal))
        return false;
    std::fill(rest.values.begin(), rest.values.end(), fit.value);
    return true;
}
