// One matrix of a job with its decomposition, and the place for one result.
#pragma once

#include "_dense/schur.hpp"
#include "interface.hpp"

inline bool is_whole(double t) { return t == std::floor(t); }

template <class T>
struct Member {
    const Job& job;
    Index index;
    Input<T> a;
    Schur<T> schur;
    Vector<complex128> logs;  // of the eigenvalues, on the chosen branch
    double departure;
    Classification classification;

    int n() const { return a.n; }
    int paired() const { return classification.paired; }
    int partner(int j) const { return j < paired() ? j ^ 1 : j; }
    bool has(Finding finding) const { return (classification.findings & finding) != 0; }

    // So many of the first eigenvalues are conjugate pairs, and so are their values.
    int conjugates() const { return has(COMPLEX_RESULT) ? 0 : paired(); }
    Vector<TableEntry> table() const {
        return vector_at(job.table + (job.table ? index * n() : 0), n());
    }
    // Whether the drift is of a size that the caller has accepted, by `tol` or by default.
    bool is_accepted() const { return departure <= job.accepted; }
    bool is_singular() const {
        return std::count(schur.values.begin(), schur.values.end(), complex128(0)) > 0;
    }

    // The transposes of an item's matrices. The complex result of a real matrix has 2n rows, with
    // real and imaginary parts in turn.
    Matrix<T> direction(Index item) const { return matrix_in(job.directions, item, n()); }
    Matrix<T> change(Index item) const { return matrix_in(job.changes, item, rows()); }
    Matrix<T> value(Index item) const {
        return matrix_in(job.values, job.exponents ? item : index, rows());
    }

    int rows() const { return is_real<T> && job.has_complex_outputs ? 2 * n() : n(); }
    Matrix<T> matrix_in(void* array, Index k, int rows) const {
        return {static_cast<T*>(array) + k * rows * n(), rows, n(), rows};
    }
};

template <class T>
Member<T> member_of(const Job& job, Index i) {
    const int n = int(job.stack.n);
    const Outputs own = job.schur.from_member(job.stack, i);
    const Schur<T> schur = {{static_cast<T*>(own.vectors), n, n, n}, vector_at(own.values, n)};
    const Vector<complex128> logs = vector_at(job.logs + i * n, n);
    return {job, i, job.stack.member<T>(i), schur, logs, own.departures[0], job.classifications[i]};
}

// Results are stored by rows, and f(A)^T = f(A^T). So they are computed for A^T, whose eigenvectors
// are the conjugates of A's. For a real pair that negates the second column.
template <class T>
Member<T> transposed(Scratch& scratch, Member<T> m) {
    const Matrix<T> z = std::exchange(m.schur.z, scratch.matrix<T>(m.n(), m.n()));
    for (int j = 0; j < m.n(); j++) {
        const Real<T> sign = j < m.paired() && j % 2 == 1 ? -1 : 1;
        VECTORIZED_FOR (int i = 0; i < m.n(); i++)
            m.schur.z(i, j) = conj(z(i, j)) * sign;
    }
    m.a = m.a.transposed();
    return m;
}
