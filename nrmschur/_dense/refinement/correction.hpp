// Step 8: Z += Z K, with the skew-Hermitian K_ij = -G_ij / (value_i - value_j).
//
// That removes the couplings G = Z^H (A Z - Z T) to first order. These are the rotations of the
// paper's Jacobi sweep, all applied at once.
#pragma once

#include "_kernels/cholesky_qr.hpp"
#include "couplings.hpp"

struct Rotations {
    bool is_small;     // I + K is unitary to working precision
    bool is_complete;  // no coupling was too strong to be removed
};

// An estimate in the Frobenius norm. (I + K)^H (I + K) - I = K^H K, whose squared norm is about 2
// sum_j ||k_j||^4 if the entries of K have random signs. Rounding Z K to the precision P adds to
// that.
template <class P>
double loss_of_orthogonality(const Band& band, Vector<double> squared_norms) {
    double squares = 0, fourth_powers = 0;
    for (int j = 0; j < band.n; j = band.next_unit(j)) {
        const int columns = band.next_unit(j) - j;
        squares += columns * squared_norms[j];
        fourth_powers += columns * square(squared_norms[j]);
    }
    return sqrt(2 * fourth_powers) + eps<P> * sqrt(squares);
}

// Replaces the couplings by K. Couplings within a solved cluster need not be removed.
template <class P>
Rotations solve_for_rotations(Workspace& work, const CouplingBand<P>& c, bool is_real_k) {
    const Band band = c.band;
    const double least = c.eps * square(c.eps);  // a squared angle that could only underflow
    Scratch scratch(work);
    const Vector<double> squared_norms = scratch.filled(band.n, 0.0);  // of the columns of K
    bool is_complete = true;
    const auto angle_for = [&](const Coupling<double>& coupling, bool is_settled) -> complex128 {
        const double strength = coupling.strength(), squared_gap = abs2(coupling.gap);
        if (strength <= least * squared_gap)
            return 0;
        if (strength > c.eps * squared_gap) {  // the second order would show
            if (is_settled || strength <= c.negligible)
                return 0;
            if (strength > square(MAX_STEP_ANGLE) * squared_gap) {
                is_complete = false;
                return 0;
            }
        }
        const complex128 angle = coupling.angle();
        return is_complex<P> && is_real_k ? angle.re : angle;
    };
    for (int j = 0; j < band.n; j = band.next_unit(j)) {
        double total = 0;
        for (int i = band.first_row(j); i < j; i = band.next_unit(i)) {
            const auto [direct, mirror] = read_couplings(c, i, j);
            const bool are_together = c.labels[i].is_with(c.labels[j]);
            Block<double> k = {angle_for(direct, are_together), 0};
            if constexpr (is_real<P>)
                k.mirrored = angle_for(mirror, are_together && c.labels[i].is_mirrored);
            write_block(c.g, band, i, j, k);
            write_block(c.g, band, j, i, {-conj(k.linear), -k.mirrored});
            const double squared = abs2(k.linear) + abs2(k.mirrored);
            squared_norms[i] += squared;
            total += squared;
        }
        squared_norms[j] = total;
        write_block(c.g, band, j, j, {0, 0});
    }
    const double loss = loss_of_orthogonality<P>(band, squared_norms);
    return {loss <= STEP_ORTHOGONALITY * c.eps * sqrt(band.n), is_complete};
}

// target += z K, a panel of columns at a time.
template <class T, class P>
void add_band_product(Workspace& work, Matrix<P> z, Matrix<P> k, const Band& band,
                      Matrix<T> target) {
    const double multiplications = band.size() * band.n;
    Scratch scratch(work);
    const Matrix<P> panels =
        scratch.matrix<P>(band.n, min(PANEL, band.n) * threads_for(work, multiplications));
    parallel_for(work, ceil_divide(band.n, PANEL), multiplications, [&](int panel, int worker) {
        const int first = panel * PANEL, top = band.first_row(first), end = band.end_row(first);
        const Matrix<P> tiles = k.columns(first, first + PANEL).row_range(top, end);
        const Matrix<P> change = panels.columns(worker * PANEL, worker * PANEL + tiles.cols);
        gemm(1, z.columns(top, end), tiles, 0, change);
        for (int j = 0; j < change.cols; j++) {
            const Vector<Real<P>> x = as_real(change).column(j);
            const Vector<Real<T>> y = as_real(target).column(first + j);
            VECTORIZED_FOR (int i = 0; i < x.size(); i++)
                y[i] += x[i];
        }
    });
}

// Z += Z K. z is Z in the precision of K. Large rotations are followed by a Cholesky factor.
template <class T, class P>
void correct(Workspace& work, const Iterate<T>& x, Matrix<P> z, Matrix<P> k, bool is_small) {
    if constexpr (std::is_same_v<T, P>) {  // z is about to change, and A Z is no longer needed
        round_to(z, 1, x.az);
        z = x.az;
    }
    add_band_product(work, z, k, x.band, x.schur.z);
    if (!is_small)
        cholesky_qr(work, x.schur.z, x.az);
    forget_products(x.az);
}
