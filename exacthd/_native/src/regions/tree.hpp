// A tree of splits of one cone, written depth first.
#pragma once

#include <array>
#include <cstdint>

#include "arithmetic/table.hpp"

namespace exacthd::regions {

using Node = std::int16_t; // kLeaf, or a * rank + b for a split between generators a and b
inline constexpr Node kLeaf = -1;

// The way from the root to the cone in hand, in the search.
template <class Cones> class Path {
public:
    explicit Path(Cones& cones) : cones_(cones) { cones_.enter_orthant(0); }

    [[nodiscard]] int depth() const { return depth_; }

    // Enters the first half of the split that the cones have just made.
    void descend(int a, int b) {
        cones_.enter_half(depth_, a);
        second_halves_[depth_++] = b;
    }

    // Enters the next second half, and tells whether there was one.
    bool leave_leaf() {
        while (depth_ > 0 && second_halves_[depth_ - 1] == kEntered) {
            --depth_;
        }
        if (depth_ > 0) {
            cones_.enter_half(depth_ - 1, second_halves_[depth_ - 1]);
            second_halves_[depth_ - 1] = kEntered;
        }
        return depth_ > 0;
    }

private:
    static constexpr int kEntered = -1;

    Cones& cones_;
    int depth_ = 0;
    std::array<int, kMaxSplits> second_halves_;
};

} // namespace exacthd::regions
