// Z = Z R^-1 with R^H R = Z^H Z, which makes a well-conditioned square Z unitary.
#pragma once

#include "lapack.hpp"
#include "product.hpp"

// z = z r^-1 for an upper triangular r with a real diagonal, by halves. OpenBLAS's trsm would start
// threads at orders where we leave its limit as it is.
template <class T>
void solve_triangular(Workspace& work, Matrix<T> z, Matrix<T> r) {
    const int n = r.rows, half = n / 2;
    if (n == 1)
        return scale(z, narrow<T>(1 / widen(r(0, 0)).re), z);
    const Matrix<T> upper = r.row_range(0, half), lower = r.row_range(half, n);
    solve_triangular(work, z.columns(0, half), upper.columns(0, half));
    multiply_add(work, -1, z.columns(0, half), upper.columns(half, n), 1, z.columns(half, n));
    solve_triangular(work, z.columns(half, n), lower.columns(half, n));
}

// `spare` has the shape of z. If z is singular it is spoilt, which the check of the result sees.
template <class T>
void cholesky_qr(Workspace& work, Matrix<T> z, Matrix<T> spare) {
    multiply(work, adjoint(z), z, spare);
    lapack::potrf(spare);
    solve_triangular(work, z, spare);
}
