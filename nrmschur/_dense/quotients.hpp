// Step 6 for eigenvalues alone: c = x^T H x, from the first vector x of each pair.
//
// H is the symmetric part. The quotient errs by only ||H x - c x||^2 over the distance to the next
// eigenvalue, so neither the second vector nor step 8 is needed.
#pragma once

#include "eigenproblem.hpp"
#include "verification.hpp"

// hx = H x. Only some rows of H are formed at a time.
template <class R>
void multiply_symmetric_part(Workspace& work, Matrix<R> a, Matrix<R> x, Matrix<R> hx) {
    constexpr int height = 256;
    for (int top = 0; top < a.rows; top += height) {
        Scratch scratch(work);
        const Matrix<R> twice_h = scratch.matrix<R>(min(height, a.rows - top), a.cols);
        for (int j = 0; j < a.cols; j++)
            for (int i = 0; i < twice_h.rows; i++)
                twice_h(i, j) = a(top + i, j) + a(j, top + i);
        multiply_add(work, 0.5, twice_h, x, 0, hx.row_range(top, top + height));
    }
}

inline double gap_to_others(Vector<complex128> values, int own) {
    double least = INF;
    for (int j = 0; j < values.size(); j++)
        if (j != own)
            least = min(least, abs2(values[own] - values[j]));
    return sqrt(least);
}

// Completes the values and returns true, or leaves them if that would not be accurate.
template <class R>
bool find_real_parts(Workspace& work, const Eigenproblem<R>& p) {
    const int n = p.a.rows;
    const Matrix<R> x = p.schur.z.even_columns();
    const Vector<complex128> values = p.schur.values;
    const double allowed = p.accuracy.goal / goal_error(n);  // one eps of a typical eigenvalue
    for (int j = 0; j + 1 < n; j += 2)  // a pair's second vector is its first's image over s
        if (abs(values[j].im) < sqrt(sqrt(eps<R>)) * allowed / eps<R>)
            return false;

    Scratch scratch(work);
    const Matrix<R> r = scratch.matrix<R>(n, x.cols);
    const Vector<complex128> found = scratch.vector<complex128>(n);
    multiply_symmetric_part(work, p.a, x, r);
    for (int j = 0; j < x.cols; j++) {
        const double c = dot(x.column(j), r.column(j)).re / squared_norm(x.column(j));
        add_multiple(r.column(j), x.column(j), R(-c));
        found[2 * j] = {c, abs(values[2 * j].im)};
        if (2 * j + 1 < n)
            found[2 * j + 1] = conj(found[2 * j]);
    }
    for (int j = 0; j < x.cols; j++) {
        const double residual = squared_norm(r.column(j));
        if (!(residual <= square(p.accuracy.goal) ||
              residual <= allowed * gap_to_others(found, 2 * j)))
            return false;
    }
    if (!has_the_traces(found, p.parts.mean, p.parts.spread(), eps<R>))
        return false;
    copy(found, values);
    return true;
}
