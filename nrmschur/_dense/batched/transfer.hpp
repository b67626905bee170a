// Between the members of a stack and the lanes.
#pragma once

#include "_dense/interface.hpp"
#include "lanes.hpp"

namespace batched {

// Spare lanes repeat the last member.
template <class T, class L>
void gather(const Stack& stack, Matrix<L> a) {
    std::array<Input<T>, LANES> members;
    UNROLLED_FOR (int lane = 0; lane < LANES; lane++)
        members[lane] = stack.member<T>(min<std::ptrdiff_t>(lane, stack.count - 1));
    for (int j = 0; j < a.cols; j++)
        for (int i = 0; i < a.rows; i++) {
            const auto entry = [&](int lane) { return widen(members[lane](i, j)); };
            a(i, j) = narrow<L>({Reals::generate([&](int lane) { return entry(lane).re; }),
                                 Reals::generate([&](int lane) { return entry(lane).im; })});
        }
}

// The place of each column in the stable order of the keys' real, then imaginary parts.
inline void rank_columns(int n, const Column<Complexes>& keys, Column<Reals>& ranks) {
    for (int j = 0; j < n; j++) {
        ranks[j] = 0;
        for (int i = 0; i < j; i++) {
            const Mask is_ahead = (keys[i].re < keys[j].re) |
                                  ((keys[i].re == keys[j].re) & (keys[i].im <= keys[j].im));
            ranks[j] += where(is_ahead, Reals(1), 0);
            ranks[i] += where(is_ahead, 0, Reals(1));
        }
    }
}

// The decompositions in the lanes. Column j belongs in the place ranks[j].
template <class L>
struct Solutions {
    Matrix<L> z;
    Column<Complexes> values;
    Column<Reals> ranks;
    Reals departures;  // negative for a member that the lanes have not solved
};

// Writes the members that are solved, and returns them.
//
// Adding zero clears the sign of a zero, which is all that another lane's work can change.
template <class T, class L>
LaneSet scatter(const Solutions<L>& solutions, const Stack& stack, Outputs out) {
    const Matrix<Reals> parts = as_real(solutions.z);
    const int n = parts.cols;
    LaneSet solved = 0;
    for (int lane = 0; lane < stack.count; lane++) {
        if (solutions.departures[lane] < 0)
            continue;
        solved |= 1 << lane;
        out.departures[lane] = solutions.departures[lane];
        for (int j = 0; j < n; j++) {
            const int place = lane * n + int(solutions.ranks[j][lane]);
            const Complexes& value = solutions.values[j];
            out.values[place] = {value.re[lane] + 0, value.im[lane] + 0};
            Real<T>* column = static_cast<Real<T>*>(out.vectors) + place * parts.rows;
            for (int i = 0; i < parts.rows; i++)
                column[i] = Real<T>(parts(i, j)[lane] + 0);
        }
    }
    return solved;
}

}  // namespace batched
