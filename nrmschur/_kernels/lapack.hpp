// SciPy's LAPACK on views, with the workspaces taken care of. Results say whether it succeeded.
#pragma once

#include "loops.hpp"
#include "stack.hpp"
#include "workspace.hpp"

namespace lapack {

// The singular values of the bidiagonal matrix with the diagonal d and the superdiagonal e, by
// dqds. They replace d, and e has as many entries.
inline bool lasq1(Workspace& work, Vector<double> d, Vector<double> e) {
    Scratch scratch(work);
    int p = d.size(), info = 0;
    call_fortran(host->dlasq1, &p, d.data, e.data, scratch.vector<double>(4 * p).data, &info);
    return info == 0;
}

// The eigenvalues of a symmetric tridiagonal matrix replace its diagonal d.
inline bool sterf(Vector<double> d, Vector<double> e) {
    int n = d.size(), info = 0;
    call_fortran(host->dsterf, &n, d.data, e.data, &info);
    return info == 0;
}

// Replaces a by its Schur form z^H a z.
template <class T>
bool gees(Workspace& work, Matrix<T> a, Matrix<T> z) {
    constexpr int block = 64;  // the workspace lets LAPACK use blocks of this size
    Scratch scratch(work);
    int n = a.rows, lda = int(a.lead), ldz = int(z.lead), selected = 0, info = 0;
    int size = (block + 2) * n + (block + 1) * block;
    T* spare = scratch.vector<T>(size).data;
    T* values = scratch.vector<T>(n).data;
    Real<T>* reals = scratch.vector<Real<T>>(n).data;
    char with_vectors = 'V', unsorted = 'N';
    void* unused = nullptr;
    if constexpr (is_real<T>)
        call_fortran(host->gees[dtype_of<T>], &with_vectors, &unsorted, unused, &n, a.data, &lda,
                     &selected, values, reals, z.data, &ldz, spare, &size, unused, &info);
    else
        call_fortran(host->gees[dtype_of<T>], &with_vectors, &unsorted, unused, &n, a.data, &lda,
                     &selected, values, z.data, &ldz, spare, &size, reals, unused, &info);
    return info == 0;
}

// b = a^-1 b in double precision, where a is overwritten.
template <class T>
bool gesv(Workspace& work, Matrix<T> a, Matrix<T> b) {
    Scratch scratch(work);
    int n = a.rows, lda = int(a.lead), ldb = int(b.lead), info = 0;
    call_fortran(is_real<T> ? host->dgesv : host->zgesv, &n, &b.cols, a.data, &lda,
                 scratch.vector<int>(n).data, b.data, &ldb, &info);
    return info == 0;
}

// Replaces the upper triangle of a by the R with R^H R = a.
template <class T>
bool potrf(Matrix<T> a) {
    int n = a.rows, lda = int(a.lead), info = 0;
    char upper = 'U';
    call_fortran(host->potrf[dtype_of<T>], &upper, &n, a.data, &lda, &info);
    return info == 0;
}

}  // namespace lapack
