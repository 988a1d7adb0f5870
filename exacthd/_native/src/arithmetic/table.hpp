// Weighted rays, known by 30-bit bounds on their coordinates.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "arithmetic/simd.hpp"

namespace exacthd {

// Cones and boxes keep a few numbers for each axis, in arrays of this length.
inline constexpr int kMaxRegionRank = 15;
inline constexpr int kMaxSplits = 60;

// For some positive multiple y of each ray, `bounds(0, j)` holds a lower bound of y_j and
// `bounds(1, j)` one of -y_j. All are at most 2^kBits in size. Columns are padded with zeros.
class Table {
public:
    static constexpr int kBits = 29;
    static constexpr int kPadding = 64;

    // Makes room for as many rays as there are `weights`. The caller then fills in the bounds.
    void resize(int rank) {
        rank_ = rank;
        stride_ = padded(size(), kPadding);
        bounds_.reserve(2 * stride_ * rank);
        for (int column = 0; column < 2 * rank; ++column) {
            std::int32_t* entries = bounds_.data() + column * stride_;
            std::fill(entries + size(), entries + stride_, 0);
        }
    }

    [[nodiscard]] int rank() const { return rank_; }
    [[nodiscard]] int size() const { return static_cast<int>(weights.size()); }
    [[nodiscard]] std::ptrdiff_t stride() const { return stride_; }
    [[nodiscard]] std::int32_t* bounds(int side, int axis) const {
        return bounds_.data() + (2 * axis + side) * stride_;
    }

    std::vector<std::int64_t> weights; // not negative, with a sum below 2^62

private:
    int rank_ = 0;
    std::ptrdiff_t stride_ = 0;
    Buffer<std::int32_t> bounds_;
};

} // namespace exacthd
