// Row equilibration of an orthogonal matrix that has one row slightly out of scale.
//
// A common way to make a rotation, which scipy.stats.special_ortho_group takes too, divides one row
// by the computed determinant. At n = 1000 that is thousands of eps from +-1. The skew part
// amplifies this error, and leaves a residual that is half as large again as it need be. So the row
// is rescaled for the decomposition, and restored for the check.
#pragma once

#include "_kernels/workspace.hpp"
#include "interface.hpp"
#include "tolerances.hpp"

struct LongRow {
    int index = 0;
    double factor = 1;  // by which it is too long; 1 if there is no such row
};

// A row whose length alone explains the departure from normality.
template <class T>
LongRow find_long_row(Workspace& work, Matrix<T> a, double departure) {
    constexpr int min_order = 64;  // a smaller determinant is accurate enough
    const int n = a.rows;
    if (n < min_order || departure == 0 || !is_on(EQUILIBRATION))
        return {};
    Scratch scratch(work);
    const Vector<double> squares = scratch.filled(n, 0.0);
    for (int j = 0; j < n; j++)
        VECTORIZED_FOR (int i = 0; i < n; i++)
            squares[i] += abs2(a(i, j));
    double mean = 0;
    for (const double x : squares)
        mean += (x - squares[0]) / n;  // the differences keep digits that a plain sum would lose
    mean += squares[0];

    int worst = 0;
    double largest = 0, total = 0;
    for (int i = 0; i < n; i++) {
        const double excess = sqrt(squares[i] / mean) - 1;
        total += square(excess);
        if (abs(excess) > abs(largest)) {
            worst = i;
            largest = excess;
        }
    }
    const double share = abs(largest) / sqrt(n) / departure;
    const bool stands_out = total / 2 < square(largest) && square(largest) < eps<T>;
    const bool explains_departure =
        1 / EQUILIBRATION_MARGIN <= share && share <= EQUILIBRATION_MARGIN;
    return stands_out && explains_departure ? LongRow{worst, 1 + largest} : LongRow{};
}

template <class T>
void scale_row(Matrix<T> a, int i, double factor) {
    for (int j = 0; j < a.cols; j++)
        a(i, j) = a(i, j) * Real<T>(factor);
}
