// Step 8: Z += Z K, with the skew-Hermitian K_ij = -G_ij / (value_i - value_j).
//
// That removes the couplings G = Z^H (A Z - Z T) to first order. These are the rotations of the
// paper's Jacobi sweep, all applied at once.
#pragma once

#include "_kernels/cholesky_qr.hpp"
#include "clusters.hpp"

// An estimate of ||(I + K)^H (I + K) - I||_F = ||K^H K||_F, from the squared norms of K's columns.
// If its entries have random signs, that is sqrt(2 sum_j ||k_j||^4). Rounding Z K to the precision
// of P adds the second term.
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

// The angle between the units i and j that removes a coupling, or zero. One that is too large for
// a single step is noted among the candidates for clusters.
template <class P>
ALWAYS_INLINE complex128 angle_for(const Coupling<double>& coupling, const CouplingBand<P>& c,
                                   int i, int j, bool is_mirrored, const Candidates& candidates) {
    const double strength = coupling.strength(), squared_gap = abs2(coupling.gap);
    if (strength <= c.eps * square(c.eps) * squared_gap)  // such an angle could only underflow
        return 0;
    if (strength > c.eps * squared_gap) {  // the second order would show
        const bool is_solved =
            c.labels[i].is_with(c.labels[j]) && (!is_mirrored || c.labels[i].is_mirrored);
        if (is_solved || strength <= c.negligible)
            return 0;
        const bool is_large = strength > square(MAX_STEP_ANGLE) * squared_gap;
        candidates.join(i, j, is_mirrored, is_large);
        if (is_large)
            return 0;
    }
    return coupling.angle();
}

// Replaces the couplings by K, and returns whether I + K is unitary to working precision.
template <class P>
bool solve_for_rotations(Workspace& work, const CouplingBand<P>& c, bool is_real_k,
                         const Candidates& candidates) {
    const Band band = c.band;
    Scratch scratch(work);
    const Vector<double> squared_norms = scratch.vector<double>(band.n);  // of the columns of K
    for (int j = 0; j < band.n; j = band.next_unit(j)) {
        double total = 0;
        for (int i = band.first_row(j); i < j; i = band.next_unit(i)) {
            const auto [direct, mirror] = read_couplings(c, i, j);
            Block<double> k = {angle_for(direct, c, i, j, false, candidates), 0};
            if constexpr (is_real<P>)
                k.mirrored = angle_for(mirror, c, i, j, true, candidates);
            else if (is_real_k)
                k.linear.im = 0;
            write_block(c.g, band, i, j, k);
            write_block(c.g, band, j, i, {-conj(k.linear), -k.mirrored});
            const double squared = abs2(k.linear) + abs2(k.mirrored);
            squared_norms[i] += squared;
            total += squared;
        }
        squared_norms[j] = total;
        const bool is_open_pair = j < band.paired && !c.labels[j].is_mirrored;
        if (is_open_pair && may_be_real(read_block(c.g, band, j, j), c.values[j], c.negligible))
            candidates.join(j, j, true, true);
        write_block(c.g, band, j, j, {0, 0});
    }
    return loss_of_orthogonality<P>(band, squared_norms) <=
           STEP_ORTHOGONALITY * c.eps * sqrt(band.n);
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
