// The roots of the secular equation f(x) = 1 + sum_i w_i^2 / (pole_i - x) = 0, one in each lane.
//
// They are the eigenvalues of diag(poles) + w w^T. Root j lies between the poles j and j + 1, and
// is kept as its offset from the nearer one, its origin, so that every pole - root has full
// precision. A step keeps the origin's term as it is, and replaces all others by one pole and a
// constant that match their sum and two derivatives. That converges with order three.
#pragma once

#include "_kernels/parallel.hpp"

namespace secular {

// The poles ascend strictly. No weight is zero, and the norm of the matrix is near one.
struct Equation {
    Vector<double> poles, weights;
};

struct Roots {
    Vector<double> origins, offsets;
};

using Reals = Simd<double>;

// For `parallel_for`: the multiplications of a product that take as long as one division.
constexpr double DIVISION = 8;

// Of some terms of f: their sum g, the derivatives g' and g'' / 2, and the sum of their moduli.
struct Terms {
    Reals value = 0, slope = 0, curvature = 0, size = 0;

    ALWAYS_INLINE void add(Reals squared_weight, Reals inverse_distance) {
        const Reals term = squared_weight * inverse_distance, derivative = term * inverse_distance;
        value += term;
        slope += derivative;
        curvature += derivative * inverse_distance;
        size += abs(term);
    }
};

// The roots from `first` on, one for each lane. Beyond the last root, lanes repeat it.
struct Bracket {
    int first;
    Reals origin, squared_weight;  // of that pole
    Reals offset, lower, upper;    // the root's own offset is between the two bounds
    Mask is_open;
};

// All terms but that of the origin. The far ones, which are small, are added first on either side.
inline Terms sum_other_terms(const Equation& equation, const Bracket& bracket) {
    Terms sums;
    const auto add = [&](int i) {
        const Reals gap = equation.poles[i] - bracket.origin;
        sums.add(square(equation.weights[i]), where(gap == 0, 0, 1 / (gap - bracket.offset)));
    };
    for (int i = 0; i < bracket.first; i++)
        add(i);
    const Reals left = std::exchange(sums.value, 0);
    for (int i = equation.poles.size() - 1; i >= bracket.first; i--)
        add(i);
    sums.value += left + 1;
    sums.size += 1;
    return sums;
}

// The root t of -own / t + g + slope (t - 1) / (1 - bend (t - 1)), which is the model of f at
// t times the offset. With the sign of the offset taken out, `own` and `slope` are positive.
ALWAYS_INLINE Reals solve_model(const Bracket& bracket, const Terms& others) {
    const Reals distance = abs(bracket.offset), own = bracket.squared_weight / distance;
    const Reals g = where(bracket.offset < 0, -others.value, others.value);
    const Reals slope = max(others.slope * distance, std::numeric_limits<double>::min());
    // No other pole is nearer than the origin, so only rounding can take this beyond one.
    const Reals bend = min(max(others.curvature * distance * bracket.offset / slope, -1), 1);
    const Reals a = slope - g * bend, b = own * bend + g * (1 + bend) - slope, c = own * (1 + bend);
    const Reals root = sqrt(abs(b * b + 4 * a * c));  // for a t^2 + b t = c
    return where(b > 0, 2 * c, root - b) / where(b > 0, b + root, 2 * a);
}

// Moves to the root of the model. If that is outside the bounds, it bisects them.
ALWAYS_INLINE void step(Bracket& bracket, const Terms& others) {
    constexpr double last_change = 2e-6;  // its cube is a small part of eps
    constexpr double noise = 4 * eps<double>;
    const Reals own = bracket.squared_weight / bracket.offset, f = others.value - own;
    bracket.lower = where(f < 0, bracket.offset, bracket.lower);
    bracket.upper = where(f > 0, bracket.offset, bracket.upper);

    const Reals factor = solve_model(bracket, others), next = factor * bracket.offset;
    const Mask is_inside = (bracket.lower < next) & (next < bracket.upper);
    const Mask is_last =
        (abs(factor - 1) <= last_change) | (abs(f) <= noise * (others.size + abs(own)));
    const Reals instead = where(is_last, bracket.offset, 0.5 * (bracket.lower + bracket.upper));
    bracket.offset = where(bracket.is_open, where(is_inside, next, instead), bracket.offset);
    bracket.is_open &= ~is_last;
}

// The first step, from the middle of each interval. The sign of f there gives the origin.
inline Bracket start(const Equation& equation, int first, double squared_norm) {
    const int last = equation.poles.size() - 1;
    const auto from = [&](Vector<double> x, int j) {
        return Reals::generate([&](int lane) { return x[min(j + lane, last)]; });
    };
    const Reals left = from(equation.poles, first), right = from(equation.poles, first + 1);
    const Reals left_square = square(from(equation.weights, first));
    const Reals right_square = square(from(equation.weights, first + 1));
    // The last root is at most ||w||^2 beyond the last pole.
    const Reals half = where(left < right, 0.5 * (right - left), squared_norm), inverse = 1 / half;
    Bracket bracket = {first, left, left_square, half, 0, half, ~Mask{}};
    Terms others = sum_other_terms(equation, bracket);

    const Mask is_right = (left < right) & (others.value < left_square * inverse);
    others.add(where(is_right, left_square, 0), -inverse);
    others.add(where(is_right, -right_square, 0), inverse);
    bracket.origin = where(is_right, right, left);
    bracket.squared_weight = where(is_right, right_square, left_square);
    bracket.offset = where(is_right, -half, half);
    bracket.lower = min(bracket.offset, 0);
    bracket.upper = max(bracket.offset, 0);
    step(bracket, others);
    return bracket;
}

// So many registers of roots take their steps in turn, and need not wait for each other.
constexpr int BRACKETS = 4, ROOTS_AT_A_TIME = BRACKETS * PER_REGISTER<double>;

// Those from `first` on. A root that is not found gets the offset NaN.
inline void find_some_roots(const Equation& equation, int first, const Roots& roots) {
    constexpr int max_steps = 100;  // three or four are typical
    constexpr int lanes = PER_REGISTER<double>;
    const int n = equation.poles.size(), count = min(BRACKETS, ceil_divide(n - first, lanes));
    const double total = squared_norm(equation.weights);
    Bracket brackets[BRACKETS];
    for (int k = 0; k < count; k++)
        brackets[k] = start(equation, first + k * lanes, total);
    bool is_busy = true;
    for (int steps = 1; steps < max_steps && std::exchange(is_busy, false); steps++)
        for (int k = 0; k < count; k++)
            if (any(brackets[k].is_open)) {
                step(brackets[k], sum_other_terms(equation, brackets[k]));
                is_busy = true;
            }
    for (int k = 0, j = first; k < count; k++, j += lanes) {
        const Bracket& bracket = brackets[k];
        store(&roots.origins[j], n - j, bracket.origin);
        store(&roots.offsets[j], n - j, where(bracket.is_open, NOT_A_NUMBER, bracket.offset));
    }
}

// Returns whether all were found.
inline bool find_roots(Workspace& work, const Equation& equation, const Roots& roots) {
    const int n = equation.poles.size();
    parallel_for(work, ceil_divide(n, ROOTS_AT_A_TIME), 4 * DIVISION * n * n,
                 [&](int task, int) { find_some_roots(equation, task * ROOTS_AT_A_TIME, roots); });
    return is_finite(roots.offsets);
}

// Replaces the weights by those for which the computed roots are exact. The eigenvectors
// w / (poles - root) are then orthogonal to rounding (Gu and Eisenstat):
//
//     w_i^2 = prod_j (root_j - pole_i) / prod_{j != i} (pole_j - pole_i).
inline void fit_weights(Workspace& work, const Equation& equation, const Roots& roots) {
    const int n = equation.poles.size();
    parallel_for(work, ceil_divide(n, PER_REGISTER<double>), DIVISION * n * n, [&](int task, int) {
        const int i = task * PER_REGISTER<double>;
        const Reals poles = load(&equation.poles[i], n - i);
        Reals product = 1;
        for (int j = 0; j < n; j++) {
            const Reals gap = equation.poles[j] - poles;
            product =
                product * ((roots.origins[j] - poles + roots.offsets[j]) / where(gap == 0, 1, gap));
        }
        const Reals weights = load(&equation.weights[i], n - i);
        store(&equation.weights[i], n - i, where(weights < 0, -sqrt(product), sqrt(product)));
    });
}

}  // namespace secular
