// The result A Z = Z T, and the order of its columns.
#pragma once

#include "_kernels/loops.hpp"
#include "_kernels/workspace.hpp"

// T is given by one value a column. In a real matrix, adjacent columns x, y with the values c + is
// and c - is are a pair: A x = c x + s y and A y = c y - s x.
template <class T>
struct Schur {
    Matrix<T> z;  // has no rows if only the values are wanted
    Vector<complex128> values;

    int size() const { return values.size(); }
    Schur columns(int first, int stop) const {
        return {z.columns(first, stop), values.row_range(first, stop)};
    }
    void set_pair(int j, double c, double s) const {
        values[j] = {c, s};
        values[j + 1] = {c, 0 - s};  // never a negative zero
    }
};

// Of A + shift I, and of 2^exponent A.
inline void shift_values(Vector<complex128> values, complex128 shift) {
    for (complex128& value : values)
        value += shift;
}

inline void rescale_values(Vector<complex128> values, int exponent) {
    if (exponent != 0)
        for (complex128& value : values)
            value = times_power_of_two(value, exponent);
}

// r = az - column j of Z T, where the two may be the same. A real z has its pairs at even offsets.
template <class T>
void residual_column(Vector<T> az, const Schur<T>& schur, int j, Vector<T> r) {
    const complex128 value = schur.values[j];
    const T own = narrow<T>(-value), other = narrow<T>(-value.im);
    const bool is_pair = is_real<T> && value.im != 0;
    const Vector<T> x = schur.z.column(j), partner = schur.z.column(is_pair ? j ^ 1 : j);
    for_each_register<T>(r.size(), [&](int i, int count) {
        auto sum = add_multiple(load(&az[i], count), load(&x[i], count), own);
        if constexpr (is_real<T>)
            sum = add_multiple(sum, load(&partner[i], count), other);
        store(&r[i], count, sum);
    });
}

// Names the cluster that a column belongs to (refinement/clusters.hpp), and moves with the column.
struct Label {
    static constexpr int NO_CLUSTER = -1;
    int cluster = NO_CLUSTER;
    // The cluster's eigenvalues are mixed with their conjugates, as they are near the real axis, or
    // it has no pairs. Any other cluster is a complex problem of half the size.
    bool is_mirrored = false;

    bool has_cluster() const { return cluster != NO_CLUSTER; }
    bool is_with(Label other) const { return has_cluster() && cluster == other.cluster; }
};

// What moves with the columns of Z while they are refined. Both may be empty.
template <class T>
struct Attached {
    Vector<Label> labels;
    Matrix<T> az;
};

template <class T>
void swap_columns(Matrix<T> a, int i, int j) {
    const Vector<Real<T>> x = as_real(a).column(i), y = as_real(a).column(j);
    VECTORIZED_FOR (int k = 0; k < x.size(); k++)
        std::swap(x[k], y[k]);
}

// Compared by its first entry, and then by its second.
using SortKey = std::pair<double, double>;

// The indices under n, sorted by key(index). It works by insertion, because columns are nearly in
// order, and moving them costs n^2 anyway.
template <class Key>
Vector<int> stable_order(Scratch& scratch, int n, Key key) {
    const Vector<int> order = scratch.vector<int>(n);
    for (int j = 0; j < n; j++) {
        int k = j;
        for (; k > 0 && key(j) < key(order[k - 1]); k--)
            order[k] = order[k - 1];
        order[k] = j;
    }
    return order;
}

// The sort is stable, so a pair with one key stays whole.
template <class T>
void sort_columns(Workspace& work, Vector<SortKey> keys, Schur<T> schur,
                  const Attached<T>& attached = {}) {
    Scratch scratch(work);
    const Vector<int> order = stable_order(scratch, keys.size(), [&](int j) { return keys[j]; });
    for (int start = 0; start < keys.size(); start++) {
        int j = start;
        for (; order[j] != start; j = std::exchange(order[j], j)) {  // along one cycle
            swap_columns(schur.z, j, order[j]);
            std::swap(schur.values[j], schur.values[order[j]]);
            if (attached.labels.size() > 0) {
                std::swap(attached.labels[j], attached.labels[order[j]]);
                swap_columns(attached.az, j, order[j]);
            }
        }
        order[j] = j;
    }
}

// Sorts the columns, and returns how many are in pairs.
//
// Real: pairs by decreasing s > 0, then real values ascending; a pair with s <= real_axis becomes
// two real values. Complex: ascending along `direction`.
template <class T>
int arrange(Workspace& work, Schur<T> schur, complex128 direction = 1, double real_axis = 0,
            const Attached<T>& attached = {}) {
    Scratch scratch(work);
    const Vector<SortKey> keys = scratch.vector<SortKey>(schur.size());
    int paired = 0;
    for (int j = 0; j < schur.size(); j++) {
        const complex128 value = schur.values[j];
        if constexpr (is_complex<T>) {
            const complex128 turned = value * conj(direction);
            keys[j] = {turned.re, turned.im};
        } else if (value.im == 0) {
            keys[j] = {0, value.re};
        } else {
            if (value.im < 0) {
                negate(schur.z.column(j + 1));
                if (attached.az.cols > 0)
                    negate(attached.az.column(j + 1));
            }
            const double s = abs(value.im) > real_axis ? abs(value.im) : 0;  // also for NaN
            schur.set_pair(j, value.re, s);
            paired += s > 0 ? 2 : 0;
            keys[j] = keys[j + 1] = {-s, value.re};
            j++;
        }
    }
    sort_columns(work, keys, schur, attached);
    return paired;
}
