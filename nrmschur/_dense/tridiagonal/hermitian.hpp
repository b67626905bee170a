// Step 3 for a symmetric or Hermitian part: T = Y diag(values) Y^H.
//
// T = P S P^H for a real S and a diagonal P of phases. So Y is P times the eigenvectors of S.
#pragma once

#include "_dense/divide/symmetric.hpp"
#include "_dense/reduction.hpp"
#include "values.hpp"

// Where a real square matrix is kept within the complex z until `make_complex`.
template <class T>
Matrix<Real<T>> real_storage(Matrix<T> z) {
    return as_real(z).row_range(0, z.rows);
}

// z = diag(phases) real_storage(z). Going upwards, no entry is overwritten before it is read.
template <class R>
void make_complex(Vector<complex128> phases, Matrix<Complex<R>> z) {
    const Matrix<R> parts = as_real(z);
    for (int j = 0; j < z.cols; j++)
        for (int i = z.rows - 1; i >= 0; i--) {
            const complex128 entry = phases[i] * double(parts(i, j));
            parts(2 * i, j) = R(entry.re);
            parts(2 * i + 1, j) = R(entry.im + 0.0);  // never a negative zero
        }
}

// For the leading block of T, whose order y has. The unsorted values replace its diagonal. Returns
// false if an iteration has not converged.
template <class T>
bool decompose_hermitian_tridiagonal(Workspace& work, const Tridiagonal<T>& t, Matrix<T> y) {
    Scratch scratch(work);
    const Vector<double> d = t.diagonal.row_range(0, t.order);
    const Vector<double> e = scratch.filled(t.order, 0.0);  // the subdiagonal of S, and a zero
    for (int k = 0; k + 1 < t.order; k++)
        e[k] = is_real<T> ? t.below[k].re : sqrt(abs2(t.below[k]));
    if (y.rows == 0)
        return tridiagonal_values(work, d, e);
    set_identity(real_storage(y));
    const bool has_converged = divide_and_conquer::eigenvectors(work, d, e, real_storage(y));
    if constexpr (is_complex<T>) {
        const Vector<complex128> phases = scratch.filled(t.order, complex128(1));
        for (int k = 0; k + 1 < t.order; k++) {
            const complex128 next = phases[k] * t.below[k];
            const double modulus = sqrt(abs2(next));
            if (modulus > TINY * TINY)
                phases[k + 1] = next * (1 / modulus);
        }
        make_complex(phases, y);
    }
    return has_converged;
}
