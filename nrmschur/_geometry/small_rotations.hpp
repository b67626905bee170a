// Loops over flat stacks of small rotations, for which NumPy's overhead exceeds the work.
#pragma once

#include <array>

#include "_kernels/stack.hpp"

constexpr int MAX_SMALL_ROTATION = 10;

using SmallMatrix = double[MAX_SMALL_ROTATION][MAX_SMALL_ROTATION];

ALWAYS_INLINE void read_rotation(const Stack& stack, std::ptrdiff_t member, int n, SmallMatrix r) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            r[i][j] = stack.is_single ? stack.member<float>(member)(i, j)
                                      : stack.member<double>(member)(i, j);
}

// For an orthogonal r, which is overwritten.
//
// Adding to each pivot its own sign leaves an orthogonal Schur complement, whose determinant is
// that of r over that sign. So no rows need be exchanged.
ALWAYS_INLINE bool keeps_orientation(SmallMatrix r, int n) {
    double determinant = 1;
    for (int k = 0; k < n; k++) {
        const double sign = std::copysign(1, r[k][k]);
        determinant *= sign;
        for (int i = k + 1; i < n; i++) {
            const double factor = r[i][k] / (r[k][k] + sign);
            for (int j = k + 1; j < n; j++)
                r[i][j] -= factor * r[k][j];
        }
    }
    return determinant > 0;
}

ALWAYS_INLINE bool are_rotations_of_order(const Stack& stack, int n, double limit) {
    for (std::ptrdiff_t member = 0; member < stack.count; member++) {
        SmallMatrix r;
        read_rotation(stack, member, n, r);
        double total = 0;
        for (int i = 0; i < n; i++)
            for (int j = 0; j <= i; j++) {
                double entry = i == j ? -1 : 0;
                for (int k = 0; k < n; k++)
                    entry += r[k][i] * r[k][j];
                total += square(entry) * (i == j ? 1 : 2);
            }
        if (!(total <= n * square(2 * limit) && keeps_orientation(r, n)))
            return false;
    }
    return true;
}

// Whether every member has ||R^T R - I||_F / (2 sqrt(n)) <= limit and the determinant +1.
inline bool are_rotations(const Stack& stack, double limit) {
    if (stack.n == 3)  // a constant order lets the compiler unroll the loops
        return are_rotations_of_order(stack, 3, limit);
    return are_rotations_of_order(stack, int(stack.n), limit);
}

struct RotationVector {
    std::array<double, 3> axis;  // times the angle
    double angle;
};

// With the unit quaternion q of r, every entry of 4 q q^T is a sum of entries of r. The column with
// the largest diagonal entry is an accurate multiple of q at any angle (Shepperd).
ALWAYS_INLINE RotationVector rotation_vector(const SmallMatrix r) {
    double outer[4][4];
    const double trace = r[0][0] + r[1][1] + r[2][2];
    outer[3][3] = 1 + trace;
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        outer[i][i] = 1 + 2 * r[i][i] - trace;
        outer[j][k] = outer[k][j] = r[j][k] + r[k][j];
        outer[i][3] = outer[3][i] = r[k][j] - r[j][k];
    }
    int best = 3;
    for (int i = 0; i < 3; i++)
        best = outer[i][i] > outer[best][best] ? i : best;
    const double* q = outer[best];
    const double sine = sqrt(square(q[0]) + square(q[1]) + square(q[2])), cosine = abs(q[3]);
    const double angle = 2 * std::atan2(sine, cosine);
    const double factor = std::copysign(sine > 0 ? angle / sine : 2 / cosine, q[3]);
    return {{factor * q[0], factor * q[1], factor * q[2]}, angle};
}

// For rotations of order 3: the logarithms, stored by rows, and pi less the angles.
template <class R>
void spatial_logs(const Stack& stack, R* logs, double* clearances) {
    for (std::ptrdiff_t member = 0; member < stack.count; member++) {
        SmallMatrix r;
        read_rotation(stack, member, 3, r);
        const auto [axis, angle] = rotation_vector(r);
        const Matrix<R> transposed = {logs + 9 * member, 3, 3, 3};
        for (int i = 0; i < 3; i++) {
            const int j = (i + 1) % 3, k = (i + 2) % 3;
            transposed(i, i) = 0;
            transposed(j, k) = R(axis[i] + 0);  // never a negative zero
            transposed(k, j) = R(0 - axis[i]);
        }
        clearances[member] = PI - angle;
    }
}
