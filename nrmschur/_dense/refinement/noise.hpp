// Clusters that hold nothing but a multiple of I and the input's own noise B.
//
// For a normal matrix, B^H B equals B B^H. For a random one they differ by as much as their norm,
// and half of ||B||_F^2 stays off the diagonal in any basis. Solving such a cluster gains nothing.
#pragma once

#include "_dense/parts.hpp"
#include "_kernels/probes.hpp"
#include "_kernels/product.hpp"

template <class T>
bool is_like_random(Workspace& work, Matrix<T> b) {
    constexpr int count = 8;  // one probe would often miss an eigenvalue that stands out
    Scratch scratch(work);
    const Matrix<T> x = scratch.matrix<T>(b.rows, count), y = scratch.matrix<T>(b.rows, count);
    const Matrix<T> product = scratch.matrix<T>(b.rows, count);
    draw_probes(x);
    multiply(work, b, x, y);
    multiply(work, adjoint(b), y, product);
    const double size = squared_norm(product);
    multiply(work, adjoint(b), x, y);
    multiply_add(work, -1, b, y, 1, product);
    return squared_norm(product) > square(RANDOM_COMMUTATOR) * size;
}

// If the block is of that kind, the squared residual that it leaves is added to `unavoidable`.
template <class T>
bool is_noise(Workspace& work, Matrix<T> block, double& unavoidable) {
    Scratch scratch(work);
    const Matrix<T> diagonal = scratch.copy_of(block.diagonal());
    add_to_diagonal(block, -multiple_of_identity(block));
    const bool is_random = is_like_random(work, block);
    if (is_random)
        unavoidable += squared_norm(block) / 2;
    copy(diagonal, block.diagonal());
    return is_random;
}
