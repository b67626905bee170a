// Steps 5 to 8 in O(k n^2) for a multiple of I plus a matrix of low rank, such as a rotation of a
// few planes.
//
// The reduction of one part has stopped after k columns. If A itself is a multiple of I on the
// others, the first k span an invariant subspace, and only that is left to refine.
#pragma once

#include "refinement/sweeps.hpp"
#include "verification.hpp"

// Returns false, and changes nothing, if A is not of that kind.
template <class T>
bool solve_low_rank(Workspace& work, const Eigenproblem<T>& p, int k) {
    constexpr int probes = 8;
    const int n = p.a.rows;
    const Schur<T> leading = p.schur.columns(0, k), rest = p.schur.columns(k, n);
    Scratch scratch(work);
    const Matrix<T> v = scratch.matrix<T>(n - k, probes);
    const Matrix<T> x = scratch.matrix<T>(n, probes), ax = scratch.matrix<T>(n, probes);
    const double total = draw_probes(v);
    multiply(work, rest.z, v, x);
    multiply(work, p.a, x, ax);
    complex128 sum = 0;
    for (int j = 0; j < probes; j++)
        sum += dot(x.column(j), ax.column(j));
    const complex128 value = sum / squared_norm(x);
    add_multiple(ax, x, narrow<T>(-value));
    if (!(squared_norm(ax) <= total * square(p.accuracy.goal)))
        return false;

    std::fill(rest.values.begin(), rest.values.end(), value);
    const Matrix<T> av = scratch.matrix<T>(n, k);
    multiply(work, p.a, leading.z, av);
    rayleigh_ritz(work, leading, av, square_within(av), [&](Matrix<T> block, Schur<T> result) {
        Eigenproblem<T> small = p;  // its first guess is the identity
        small.a = block;
        small.schur = result;
        small.accuracy.values_only = false;
        set_identity(result.z);
        refine(work, small, false);
        return true;
    });
    return true;
}
