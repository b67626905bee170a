// Graded matrices: those whose columns differ in size, such as covariances in mixed units.
//
// Rounding the entries moves an eigenvalue by eps times its own scale |z|^T |A| |z|, which can be
// far under eps ||A||. So the vectors of a much smaller scale than the rest are taken aside, and A
// restricted to them is decomposed again, to its own precision. This repeats, level by level.
#pragma once

#include "attempts.hpp"
#include "components.hpp"

// From the least and the largest squared norm of a column.
template <class R>
auto is_graded(R least, R largest) {
    return largest > square(GRADED) * least;
}

// Whether a part of A is so far from normal, at its own scale, that the nearest normal matrix has
// other eigenvalues. Those of its Schur form are then kept.
template <class T>
bool is_defective(double departure, const Options& options) {
    return options.tol == 0 && departure > max(sqrt(eps<T>), options.accepted);
}

// How far the worst level is from normal, beside its own size and as it is.
struct Defect {
    double relative = 0, absolute = 0;
};

template <class T>
Matrix<double> moduli_of(Scratch& scratch, Matrix<T> x) {
    const Matrix<double> moduli = scratch.matrix<double>(x.rows, x.cols);
    for (int j = 0; j < x.cols; j++)
        for (int i = 0; i < x.rows; i++)
            moduli(i, j) = magnitude(x(i, j));
    return moduli;
}

// Sets scales[j] = |z_j|^T |A| |z_j|, and returns the largest. A pair has one scale.
template <class T>
double measure_scales(Workspace& work, Matrix<double> moduli, Schur<T> schur,
                      Vector<double> scales) {
    Scratch scratch(work);
    const Matrix<double> z = moduli_of(scratch, schur.z);
    const Matrix<double> az = scratch.matrix<double>(z.rows, z.cols);
    for (int j = 0; j < z.cols; j++)
        if (is_real<T> && schur.values[j].im > 0)
            for (int i = 0; i < z.rows; i++)
                z(i, j) = z(i, j + 1) = max(z(i, j), z(i, j + 1));
    multiply(work, moduli, z, az);
    double largest = 0;
    for (int j = 0; j < z.cols; j++) {
        const bool is_second = is_real<T> && schur.values[j].im < 0;
        scales[j] = is_second ? scales[j - 1] : dot(z.column(j), az.column(j)).re;
        largest = max(largest, scales[j]);
    }
    return largest;
}

// S -= L T^-1 L^H A S for the vectors S of a level and the larger ones L, where A L = L T.
//
// That shrinks the rounding errors of S along L by another factor of eps. Only eigenvalues of
// modulus `least` or more take part, and only errors that rounding explains are removed.
template <class T>
void purge(Workspace& work, Matrix<T> a, Matrix<T> s, Schur<T> large, double least) {
    const double max_angle = retry_error(a.rows) * eps<T> / LEVEL_RATIO;
    Scratch scratch(work);
    const Matrix<T> as = scratch.matrix<T>(s.rows, s.cols);
    const Matrix<T> k = scratch.matrix<T>(large.size(), s.cols);
    multiply(work, a, s, as);
    multiply(work, adjoint(large.z), as, k);
    for (int i = 0; i < large.size(); i++) {
        const complex128 value = large.values[i];
        const double size = magnitude(value);
        const bool is_pair = is_real<T> && value.im > 0;  // its block acts as its eigenvalue does
        for (int j = 0; j < s.cols; j++) {
            complex128 entry = widen(k(i, j));
            if (is_pair)
                entry.im = widen(k(i + 1, j)).re;
            const bool takes_part =
                size >= least && size > 0 && magnitude(entry) <= max_angle * size;
            entry = takes_part ? entry / size * conj(value / size) / abs2(value / size) : 0;
            k(i, j) = narrow<T>(entry);
            if (is_pair)
                k(i + 1, j) = narrow<T>(entry.im);
        }
        i += is_pair ? 1 : 0;
    }
    multiply_add(work, -1, large.z, k, 1, s);
}

// Decomposes A restricted to a level. That block has rounding errors of about eps * scale, and is
// overwritten. `sign` is the adjoint_sign of A.
template <class T>
Defect solve_level(Workspace& work, Matrix<T> block, int sign, double scale, const Options& options,
                   Schur<T> schur) {
    if (sign != 0)
        impose_adjoint_sign(block, sign);
    int exponent = 0, unreported_retries = 0;
    const double least_norm = std::frexp(max(scale, largest_entry(block)), &exponent);
    rescale(block, -exponent);

    Options accept_all = options;
    accept_all.accepted = INF;
    accept_all.entrywise = false;
    accept_all.retries = &unreported_retries;
    const double departure = decompose_checked(work, block, least_norm, accept_all, schur);
    Defect defect;
    if (is_defective<T>(departure, options)) {
        qr_iteration(work, block, 0, schur);
        arrange(work, schur);
        const double norm = max(least_norm, sqrt(squared_norm(block)));
        defect = {departure, departure * std::ldexp(norm, exponent)};
    }
    rescale_values(schur.values, exponent);
    return defect;
}

// The first columns of a decomposition, whose own scales are at most `scale`, and under `limit`.
struct Level {
    int size;
    double scale, limit;
};

// Moves the columns that are much smaller than the largest to the front.
template <class T>
Level split_off_level(Workspace& work, Matrix<double> moduli, Schur<T> schur,
                      Vector<double> scales) {
    Level level = {0, 0, LEVEL_RATIO * measure_scales(work, moduli, schur, scales)};
    Scratch scratch(work);
    const Vector<SortKey> keys = scratch.filled(schur.size(), SortKey(1, 0));
    for (int j = 0; j < schur.size(); j++)
        if (scales[j] < level.limit) {
            keys[j] = {0, 0};
            level.size++;
            level.scale = max(level.scale, scales[j]);
        }
    sort_columns(work, keys, schur);
    return level;
}

// Decomposes each lower level, and returns whether there was one.
template <class T>
bool descend(Workspace& work, Matrix<T> a, const Options& options, Schur<T> schur, Defect& worst) {
    constexpr int max_purges = 12;  // each gains eps^2, so these span the range of exponents
    const int n = a.rows, sign = adjoint_sign(as_input(a));
    const double norm = sqrt(squared_norm(a));
    Scratch scratch(work);
    const Matrix<double> moduli = moduli_of(scratch, a);
    const Vector<double> scales = scratch.vector<double>(n);
    Schur<T> lower = schur;
    for (int count = 0; count < n; count++) {  // each level leaves its largest column behind
        Level level = split_off_level(work, moduli, lower, scales);
        if (level.size == 0)
            break;
        lower = schur.columns(0, level.size);
        // An error of eps along a large vector adds eps^2 ||A|| to a small value.
        bool needs_purge = level.scale < eps<T> * norm;
        for (int purges = 0; needs_purge && purges < max_purges; purges++) {
            purge(work, a, lower.z, schur.columns(level.size, n), level.limit);
            level.limit = std::exchange(level.scale, measure_scales(work, moduli, lower, scales));
            needs_purge = level.scale < LEVEL_RATIO * level.limit;
        }
        rayleigh_ritz(work, a, lower, [&](Matrix<T> block, Schur<T> result) {
            const Defect defect = solve_level(work, block, sign, level.scale, options, result);
            worst = defect.absolute > worst.absolute ? defect : worst;
        });
    }
    return lower.size() < n;
}

// As decompose_checked. The departure is that of a level, relative to the level's own size, if this
// is plainly not normal and rounding A cannot explain it.
template <class T>
double decompose_by_levels(Workspace& work, Matrix<T> a, Options options, Schur<T> schur) {
    const int n = a.rows;
    const double norm = sqrt(squared_norm(a));
    options.values_only = false;  // the levels are found from the vectors
    const double top_departure = decompose_checked(work, a, 0, options, schur);
    Defect defect;
    if (!(top_departure <= options.accepted && descend(work, a, options, schur, defect)))
        return top_departure;
    if (defect.relative > 0 && one_way_coupling(a) > 0)  // gees reads isolated eigenvalues exactly
        qr_iteration(work, a, 0, schur);
    // Each level has added its rounding errors to the vectors below it.
    cholesky_qr(work, schur.z, Scratch(work).matrix<T>(n, n));
    arrange(work, schur);
    const double departure = verify(work, a, schur, options.accepted * norm).residual / norm;
    return defect.absolute > retry_error(n) * eps<T> * norm ? max(departure, defect.relative)
                                                            : departure;
}

// Reflections keep small entries apart from large ones if the large ones come first. So the working
// copy is permuted, and is not put back.
template <class T>
double decompose_graded(Workspace& work, const WorkingCopy<T>& working, const Options& options,
                        Schur<T> schur) {
    const Matrix<T> a = working.a, z = schur.z;
    Scratch scratch(work);
    const Vector<int> order =
        stable_order(scratch, a.rows, [&](int j) { return -working.squares[j]; });
    copy(a, z);
    gather_block(as_input(z), order, a);
    const double departure = decompose_by_levels(work, a, options, schur);
    copy(z, a);
    scatter_rows(a, order, z);
    return departure;
}
