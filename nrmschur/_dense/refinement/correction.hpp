// Step 8: Z += Z K, with the skew-Hermitian K_ij = -G_ij / (value_i - value_j).
//
// That removes the couplings G = Z^H (A Z - Z T) to first order. These are the rotations of the
// paper's Jacobi sweep, all applied at once.
#pragma once

#include "_kernels/cholesky_qr.hpp"
#include "couplings.hpp"
#include "residual.hpp"

struct Rotations {
    double squared_norm = 0;  // of K, or up to twice that
    bool is_complete = true;  // no coupling was too strong to be removed
};

// Replaces the couplings by K. Couplings within a solved cluster need not be removed.
template <class T>
Rotations solve_for_rotations(const Iterate<T>& x) {
    const Matrix<T> g = x.r;
    const Band band = x.band;
    const double negligible = negligible_coupling(band.n, x.accuracy.goal);
    Rotations result;
    const auto angle_for = [&](const Coupling<double>& coupling, bool is_settled) -> complex128 {
        const double strength = coupling.strength(), squared_gap = abs2(coupling.gap);
        if (strength == 0)
            return 0;
        if (strength > eps<T> * squared_gap) {  // the second order would show
            if (is_settled || strength <= negligible)
                return 0;
            if (strength > square(MAX_STEP_ANGLE) * squared_gap) {
                result.is_complete = false;
                return 0;
            }
        }
        complex128 angle = coupling.angle();
        if (is_complex<T> && x.accuracy.real_vectors)
            angle.im = 0;
        result.squared_norm += 4 * abs2(angle);
        return angle;
    };
    for (int j = 0; j < band.n; j = band.next_unit(j)) {
        for (int i = band.first_row(j); i < j; i = band.next_unit(i)) {
            const auto [direct, mirror] = read_couplings(g, x.schur.values, band, i, j);
            const bool are_together = x.labels[i].is_with(x.labels[j]);
            Block<double> k = {angle_for(direct, are_together), 0};
            if constexpr (is_real<T>)
                k.mirrored = angle_for(mirror, are_together && x.labels[i].is_mirrored);
            write_block(g, band, i, j, k);
            write_block(g, band, j, i, {-conj(k.linear), -k.mirrored});
        }
        write_block(g, band, j, j, {0, 0});
    }
    return result;
}

// c = a K for the band K.
template <class T>
void multiply_by_band(Workspace& work, Matrix<T> a, Matrix<T> k, const Band& band, bool k_is_real,
                      Matrix<T> c) {
    const auto tiles_of = [&](int j) {
        return k.columns(j, j + PANEL).row_range(band.first_row(j), band.end_row(j));
    };
    const auto columns_for = [&](int j) { return a.columns(band.first_row(j), band.end_row(j)); };
    if (is_complex<T> && k_is_real) {
        for (int j = 0; j < band.n; j += PANEL)
            multiply_maybe_real(work, columns_for(j), tiles_of(j), true, c.columns(j, j + PANEL));
        return;
    }
    parallel_for(work, ceil_divide(band.n, PANEL), band.size() * a.rows, [&](int panel, int) {
        const int j = panel * PANEL;
        gemm(1, columns_for(j), tiles_of(j), 0, c.columns(j, j + PANEL));
    });
}

// Removes the couplings, which are overwritten. Returns whether that has finished the job.
template <class T>
bool correct(Workspace& work, const Iterate<T>& x) {
    const Rotations rotations = solve_for_rotations(x);
    const int n = x.band.n, height = copied_at_a_time(n);
    for (int top = 0; top < n; top += height) {
        const Matrix<T> rows = x.schur.z.row_range(top, top + height);
        Scratch scratch(work);
        const Matrix<T> change = scratch.matrix<T>(rows.rows, n);
        multiply_by_band(work, rows, x.r, x.band, x.accuracy.real_vectors, change);
        add_multiple(rows, change, T(1));
    }
    if (rotations.squared_norm <= STEP_ORTHOGONALITY * eps<T> * sqrt(n))
        return rotations.is_complete;
    cholesky_qr(work, x.schur.z, x.r);
    return false;
}
