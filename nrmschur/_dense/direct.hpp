// Decompositions that do not start from a part of A: by inspection, by formula and by LAPACK.
#pragma once

#include "_kernels/cholesky_qr.hpp"
#include "parts.hpp"
#include "schur.hpp"

// For a matrix that is diagonal but for noise.
template <class T>
void read_diagonal(Matrix<T> a, Schur<T> schur) {
    set_identity(schur.z);
    for (int j = 0; j < a.rows; j++)
        schur.values[j] = widen(a(j, j));
}

// The nearest normal 2x2 matrix is a scaled rotation or is symmetric. The values come sorted.
template <class R>
void solve_order_two(Matrix<R> a, double real_axis, Schur<R> schur) {
    const Matrix<R> z = schur.z;
    const double p = a(0, 0), q = a(1, 1), below = a(1, 0), above = a(0, 1);
    const double skew = (below - above) / 2, off = (below + above) / 2, half_gap = (q - p) / 2;
    const double radius = std::hypot(half_gap, off);
    if (abs(skew) > max(radius, real_axis)) {
        set_identity(z);
        z(1, 1) = R(std::copysign(1, skew));
        return schur.set_pair(0, (p + q) / 2, abs(skew));
    }
    // Jacobi's rotation.
    const double tangent = off == 0 ? 0 : off / (half_gap + std::copysign(radius, half_gap));
    const double c = 1 / sqrt(1 + square(tangent)), s = tangent * c;
    const double from_p = p - tangent * off, from_q = q + tangent * off;
    const int first = from_p > from_q ? 1 : 0, second = 1 - first;
    schur.values[first] = from_p;
    schur.values[second] = from_q;
    z(0, first) = z(1, second) = R(c);
    z(1, first) = R(-s);
    z(0, second) = R(s);
}

// The unsorted vectors and eigenvalues of the Schur form from gees, which need not resolve entries
// under `noise`. The check of the result judges them.
template <class T>
void qr_iteration(Workspace& work, Matrix<T> a, double noise, Schur<T> schur) {
    const int n = a.rows;
    Scratch scratch(work);
    const Matrix<T> t = scratch.copy_of(a);
    const double shift = NOISE_SHIFT * noise / eps<T>;  // gees deflates relative to the diagonal
    add_to_diagonal(t, shift);
    lapack::gees(work, t, schur.z);
    add_to_diagonal(t, -shift);
    for (int j = 0; j < n; j++) {
        schur.values[j] = widen(t(j, j));
        if constexpr (is_real<T>)
            if (j + 1 < n && t(j + 1, j) != 0) {
                const double below = t(j + 1, j), above = t(j, j + 1);
                schur.set_pair(j, t(j, j),
                               std::copysign(sqrt(abs(below)) * sqrt(abs(above)), below));
                j++;
            }
    }
    if (noise != 0)  // a long iteration loses more orthogonality than the other steps do
        cholesky_qr(work, schur.z, t);
}
