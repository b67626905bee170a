// The checked decomposition of one matrix. If its check fails, slower and safer methods follow.
//
// Each function here returns a departure: the residual over the norm of A. It is infinite if Z
// cannot be made as unitary as is promised.
#pragma once

#include "equilibration.hpp"
#include "interface.hpp"
#include "solver.hpp"
#include "working_copy.hpp"

// The eigenproblem of a whole matrix, with what the caller accepts and what a probe has shown.
template <class T>
struct Attempt : Eigenproblem<T> {
    Options options;
    double norm;          // ||A||_F, to which the next two are relative
    double departure;     // an estimate of the distance from normal
    double noise;         // the share of that which is left after row equilibration
    double* unavoidable;  // for `accuracy`

    bool may_be_normal() const {
        return departure <= COMMUTATOR_MARGIN * max(options.accepted, eps<T>);
    }
    Errors check(Workspace& work) const {
        return verify(work, this->a, this->schur, options.accepted * norm);
    }
};

template <class T>
Accuracy accuracy_for(const Attempt<T>& m, double tol) {
    const int n = m.a.rows;
    const double column = m.norm / sqrt(n), goal = max(goal_error(n) * eps<T>, tol / 2) * column;
    const double squared_error = square(part_error(n)) + square(m.noise / eps<T>);  // of step 4
    const double slack = max(MIN_SLACK, square(typical_error(n)) / squared_error - 1);
    const double real_axis = real_axis_width(n, m.parts, column, eps<T>);
    // The goal at full precision. Like the real axis, it shrinks if A is nearly diagonal.
    const bool may_drop = !m.options.is_graded && is_on(LOW_RANK);
    const double rounding = may_drop ? goal_error(n) / REAL_AXIS * real_axis : 0;
    return {goal, real_axis, rounding, slack, m.unavoidable, m.options.real_vectors};
}

// The departure of a result with these errors. If need be, Z is first made unitary again.
template <class T>
double conclude(Workspace& work, const Attempt<T>& m, Errors errors) {
    const double promised = promised_error(m.a.rows) * eps<T>;
    if (errors.orthogonality > promised) {
        cholesky_qr(work, m.schur.z, Scratch(work).matrix<T>(m.a.rows, m.a.rows));
        errors = m.check(work);
    }
    const bool is_usable = errors.orthogonality <= promised && !std::isnan(errors.residual);
    return is_usable ? errors.residual / m.norm : INF;
}

// A block-triangular matrix is normal only if it is block diagonal. Otherwise gees reads its
// isolated eigenvalues exactly, whereas those of the nearest normal matrix are off.
template <class T>
double decompose_triangular(Workspace& work, const Attempt<T>& m) {
    m.options.note(TRIANGULAR);
    qr_iteration(work, m.a, 0, m.schur);
    arrange(work, m.schur);
    return conclude(work, m, m.check(work));
}

// The fast method, on A with a long row rescaled. Updates the estimates, and returns as `solve`.
template <class T>
bool first_attempt(Workspace& work, Attempt<T>& m) {
    const LongRow row = find_long_row(work, m.a, m.departure);
    if (row.factor != 1) {
        scale_row(m.a, row.index, 1 / row.factor);
        m.noise = estimate_departure(work, m.a) / m.norm;
        // If the row has caused the departure, its scale measures that better than the probe does.
        if (m.noise < m.departure)
            m.departure = max(m.departure, abs(row.factor - 1) / sqrt(m.a.rows));
    }
    m.accuracy = accuracy_for(m, m.options.tol);
    m.accuracy.values_only = m.options.values_only && 2 * m.departure <= m.options.accepted;
    const bool is_checked = solve(work, m);
    if (row.factor != 1)
        scale_row(m.a, row.index, row.factor);
    return is_checked;
}

// The fast method. Then, as needed: making Z unitary again, step 8 on all couplings, and gees.
template <class T>
double decompose_with_retries(Workspace& work, Attempt<T> m) {
    const Options& options = m.options;
    const double retry = retry_error(m.a.rows) * eps<T>;
    const double promised = promised_error(m.a.rows) * eps<T>;
    const double accepted = options.accepted * m.norm;
    const bool may_be_normal = m.may_be_normal();
    if (first_attempt(work, m))
        return m.departure;
    if (options.values_only)
        options.note(NEEDED_VECTORS);
    Errors errors = m.check(work);

    m.accuracy = accuracy_for(m, 0);  // whatever `tol` is, the retries aim at full precision
    if (errors.orthogonality > retry) {
        options.note(CHOLESKY_QR);
        cholesky_qr(work, m.schur.z, Scratch(work).matrix<T>(m.a.rows, m.a.rows));
        errors = m.check(work);
    }
    // Noise between equal eigenvalues does not show in the commutator, and adds to what does.
    const double explained =
        std::hypot(2 * m.departure, sqrt(*m.unavoidable) / STALL_RATIO / m.norm);
    if (errors.residual > min(accepted, max({retry, options.tol, explained}) * m.norm)) {
        options.note(ALL_COUPLINGS);
        refine(work, m, true);
        errors = m.check(work);
    }
    if (may_be_normal && !(errors.residual <= accepted && errors.orthogonality <= promised)) {
        options.note(QR_ITERATION);
        qr_iteration(work, m.a, 0, m.schur);
        m.accuracy.real_vectors = false;  // those of gees are complex
        refine(work, m, true);
        errors = m.check(work);
    }
    return conclude(work, m, errors);
}

template <class T>
double decompose_centered(Workspace& work, const Attempt<T>& m) {
    if (m.departure > PLAINLY_NONNORMAL && !m.may_be_normal())
        return min(m.departure, 1.0);
    const double rounding = goal_error(m.a.rows) * eps<T> * sqrt(m.parts.spread());
    double departure = INF;
    if (m.options.entrywise && m.options.tol == 0 && one_way_coupling(m.a) > rounding)
        departure = decompose_triangular(work, m);
    else if (m.options.values_only && is_on(EIGENVALUES_ONLY))
        departure = eigenvalues_only<T>(work, {m.a, m.parts, accuracy_for(m, 0), m.schur}) / m.norm;
    const bool has_failed = departure == INF || departure > m.options.accepted;
    return has_failed ? decompose_with_retries(work, m) : departure;
}

// The departure is relative to max(||a||_F, least_norm). If it is above options.accepted, the
// result may be meaningless; otherwise it is sorted. a is changed, and put back.
template <class T>
double decompose_checked(Workspace& work, Matrix<T> a, double least_norm, const Options& options,
                         Schur<T> schur) {
    const Parts parts = center(a);
    const double size =
        max(sqrt(parts.spread() + a.rows * abs2(parts.shift + parts.mean)), least_norm);
    const double norm = size == 0 ? 1 : size, estimate = estimate_departure(work, a) / norm;
    double unavoidable = 0;
    Attempt<T> m = {{a, parts, {}, schur}, options, norm, estimate, estimate, &unavoidable};
    m.by_lanczos = options.by_lanczos && !options.is_graded;  // its basis mixes all entries
    const double departure = decompose_centered(work, m);
    add_to_diagonal(a, parts.shift);
    shift_values(schur.values, parts.shift);
    return departure;
}
