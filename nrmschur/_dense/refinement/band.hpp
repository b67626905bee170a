// Which couplings G = Z^H (A Z - Z T) between the approximate eigenvectors matter.
//
// Diagonalizing one part of A leaves eigenvectors i and j coupled by the rounding error times the
// ratio |gap in the other part| / |gap in the diagonalized part|. That is large only near the
// diagonal and, for the coupling to a conjugate, among the pairs nearest to the real axis.
#pragma once

#include "_kernels/workspace.hpp"

constexpr int PANEL = 32;  // a band is made of square tiles of this order

// A unit is a pair of columns or a single one, named by its first column.
struct Band {
    int n = 0;
    int paired = 0;                  // columns in pairs; they come first
    int reach = round_up(n, PANEL);  // rows on either side of a diagonal tile; a multiple of PANEL
    int head = 0;  // the first columns, of pairs (x, y) for which A y is not computed

    int first_row(int j) const { return max(0, j / PANEL * PANEL - reach); }
    int end_row(int j) const { return min(n, j / PANEL * PANEL + PANEL + reach); }
    int next_unit(int j) const { return j < paired ? j + 2 : j + 1; }
    int height() const { return min(n, PANEL + 2 * reach); }
    // The multiplications in a product of the band and a row.
    double size() const { return double(n) * height(); }
};

// An n x n matrix of which only the band may be used. Its columns overlap elsewhere.
template <class T>
Matrix<T> band_matrix(Scratch& scratch, const Band& band) {
    return {scratch.matrix<T>(band.height() + 1, band.n).data, band.n, band.n, band.height()};
}

// Where an eigenvalue lies, along the direction that has been diagonalized and across it.
struct Position {
    double along, across;
    double radius;  // how far `across` may be off
};

inline double squared_ratio(Position x, Position y) {
    return square(abs(x.across - y.across) + x.radius + y.radius) /
           (square(x.along - y.along) + std::numeric_limits<double>::min());
}

// The least distance in the order of the units beyond which the squared ratios fit the budget.
inline int needed_distance(Vector<Position> units, double budget) {
    double total = 0;
    for (int distance = units.size() - 1; distance > 0; distance--) {
        for (int i = 0; i + distance < units.size(); i++)
            total += squared_ratio(units[i], units[i + distance]);
        if (!(total <= budget))
            return distance;
    }
    return 0;
}

// How many of the first pairs have ratios to the conjugates that fit the budget.
inline int pairs_far_from_axis(Vector<Position> units, int pairs, double budget) {
    double total = 0;
    for (int i = 0; i < pairs; i++) {
        const Position conjugate = {-units[i].along, units[i].across, units[i].radius};
        for (int j = i; j < units.size(); j++)
            total += squared_ratio(conjugate, units[j]);
        if (total > budget)
            return i;
    }
    return pairs;
}

// Leaves out as many couplings as can be, while their squared ratios average at most `slack`.
// `radii` holds the norm of the residual of each unit's first column.
template <class T>
Band narrow_band(Workspace& work, Band band, Vector<complex128> values, Vector<double> radii,
                 complex128 direction, double slack) {
    const bool is_symmetric_first = is_real<T> && direction.im == 0;
    Scratch scratch(work);
    const Vector<Position> units = scratch.vector<Position>(band.n - band.paired / 2);
    for (int i = 0, j = 0; j < band.n; i++, j = band.next_unit(j)) {
        const complex128 turned = values[j] * conj(direction);
        if (is_symmetric_first)  // a pair lies on both sides of the axis
            units[i] = {turned.re, 0, radii[j] + abs(turned.im)};
        else
            units[i] = {turned.re, turned.im, radii[j]};
    }
    const double budget = slack * square(double(units.size())) / 2;
    if (band.n > PANEL) {
        const int columns = needed_distance(units, budget) * (band.paired > 0 ? 2 : 1);
        // On average the tiles cover half a panel more than the reach.
        band.reach = PANEL * max(min(columns, 1), (columns + PANEL / 4) / PANEL);
    }
    if (!is_symmetric_first)
        band.head = 2 * pairs_far_from_axis(units, band.paired / 2, budget / 2);
    return band;
}
