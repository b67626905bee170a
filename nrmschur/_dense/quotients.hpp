// Step 6 for eigenvalues alone: the Rayleigh quotients of the first guess, without step 8.
//
// A quotient errs by only its squared residual over the distance to the next eigenvalue. The real
// part of a real pair is c = x^T H x for the symmetric part H, so its second vector is not needed.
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

// Whether these quotients are the eigenvalues to rounding. `residuals` has the squared norms of
// their residuals.
template <class T>
bool are_accurate(const Eigenproblem<T>& p, Vector<complex128> quotients,
                  Vector<double> residuals) {
    const double allowed =
        p.accuracy.goal / goal_error(p.a.rows);  // one eps of a typical eigenvalue
    for (int j = 0; j < quotients.size(); j++)
        if (!(residuals[j] <= square(p.accuracy.goal) ||
              residuals[j] <= allowed * gap_to_others(quotients, j)))
            return false;
    return has_the_traces(quotients, p.parts.mean, p.parts.spread(), eps<T>);
}

// Whether the first vector of each pair can be enough. The second is Omega x / s, so s must not
// be small. And equal values of s leave their planes mixed.
template <class R>
bool are_pairs_apart(const Eigenproblem<R>& p) {
    const Vector<complex128> values = p.schur.values;
    const double typical = p.accuracy.goal / goal_error(values.size()) / eps<R>;
    for (int j = 0; j + 1 < values.size(); j += 2)
        if (values[j].im < sqrt(sqrt(eps<R>)) * typical ||
            (j > 0 && values[j - 2].im - values[j].im <= p.accuracy.goal))
            return false;
    return true;
}

// From the first vectors. Completes the values and returns true, or leaves them if that would not
// be accurate.
template <class R>
bool find_real_parts(Workspace& work, const Eigenproblem<R>& p) {
    const int n = p.a.rows;
    const Matrix<R> x = p.schur.z.even_columns();
    Scratch scratch(work);
    const Matrix<R> r = scratch.matrix<R>(n, x.cols);
    const Vector<complex128> found = scratch.copy_of(p.schur.values);
    const Vector<double> residuals = scratch.filled(n, 0.0);
    multiply_symmetric_part(work, p.a, x, r);
    for (int j = 0; j < x.cols; j++) {
        const double c = dot(x.column(j), r.column(j)).re / squared_norm(x.column(j));
        add_multiple(r.column(j), x.column(j), R(-c));
        found[2 * j].re = found[min(2 * j + 1, n - 1)].re = c;
        residuals[2 * j] = squared_norm(r.column(j));
    }
    if (!are_accurate(p, found, residuals))
        return false;
    copy(found, p.schur.values);
    return true;
}
