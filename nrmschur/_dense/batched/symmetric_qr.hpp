// Step 3 for a Hermitian part: T = Y diag(d) Y^T for a real symmetric tridiagonal T.
//
// A lane that has converged is only rotated by zero while the others go on, so its result does not
// depend on them. One that never converges fails the check.
#pragma once

#include "lanes.hpp"

namespace batched {

// Two bounds on squares.
struct Cutoffs {
    Reals converged;  // an entry off the diagonal that may stay
    Reals tiny;       // an entry that is as good as zero
};

// A QR step with Wilkinson's shift on rows 0 to `last`. The shift is explicit: a bulge would die at
// a zero of e, and lanes cannot split their matrices at different places.
ALWAYS_INLINE void qr_step(int last, Mask is_active, Reals tiny, Column<Reals>& d, Column<Reals>& e,
                           Matrix<Reals> y) {
    const Reals half_gap = 0.5 * (d[last - 1] - d[last]), off = square(e[last - 1]);
    const Reals divisor = half_gap + signed_like(sqrt(square(half_gap) + off), half_gap);
    const Reals shift = d[last] - off / where(is_active, divisor, 1);
    Reals pivot = d[0] - shift, before = pivot;
    Complexes turn(1);
    for (int i = 0; i < last; i++) {
        const Complexes previous = turn;
        const Reals upper = previous.re * e[i];
        const auto [phase, length] = polar({pivot, e[i]}, tiny);
        turn = where(is_active, phase, Complexes(1));
        if (i > 0) {
            const Reals coupling = previous.im * length;
            e[i - 1] = where(is_active, only(square(coupling) > tiny, coupling), e[i - 1]);
        }
        pivot = turn.re * (d[i + 1] - shift) - turn.im * upper;
        d[i] = where(is_active, d[i + 1] + (before - turn.re * pivot), d[i]);
        before = turn.re * pivot;
        rotate_columns(y, i, i + 1, turn);
    }
    e[last - 1] = where(is_active, turn.im * pivot, e[last - 1]);
    d[last] = where(is_active, before + shift, d[last]);
}

// For the diagonal d and the subdiagonal e.
inline void symmetric_vectors(const Cutoffs& cutoffs, Column<Reals>& d, Column<Reals>& e,
                              Matrix<Reals> y) {
    constexpr int max_steps = 12;  // for each eigenvalue
    set_identity(y);
    for (int last = y.cols - 1; last > 0; last--)
        for (int step = 0; step < max_steps; step++) {
            const Mask is_active = square(e[last - 1]) > cutoffs.converged;
            if (!any(is_active))
                break;
            qr_step(last, is_active, cutoffs.tiny, d, e, y);
        }
}

}  // namespace batched
