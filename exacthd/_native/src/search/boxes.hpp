// Boxes of directions on the faces of a cube: which rays each one settles, and how to halve it.
//
// A box keeps a lower bound of each ray's product with its directions, and one of the negative.
// Halving an axis raises one of the two by a multiple of that axis's column.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "arithmetic/simd.hpp"
#include "arithmetic/table.hpp"
#include "search/problem.hpp"

namespace exacthd::search {

// The rays that some box left undecided, which its descendants share until most are settled.
struct Block {
    std::int32_t* columns; // each axis rounded towards 0, then the rays' numbers and weights
    int length, stride;    // of each column
    std::int32_t sure;     // the weight inside among all other rays
    std::array<std::int32_t, kMaxRegionRank + 1> masses; // of the columns
};

// Its arrays are valid until it is halved.
struct Box {
    const Block* block;
    std::int32_t* least; // the bounds of the products, and one stride on, of their negatives
    std::int32_t* free;
    std::int32_t sure; // the weight that every direction in the box holds
    std::int32_t gain; // over its parent
    int undecided_count;
};

class Boxes {
public:
    static constexpr int kMaxHalvings = 22; // beyond this, rounding rivals a box's width
    static constexpr int kNoAxis = -1;

    using Pair = std::array<std::int32_t, 2>;

    static bool can_weigh(const Problem& problem) { return problem.total_weight >> 31 == 0; }
    // The problem must outlive the boxes' use.
    void assign(Problem& problem);
    Box enter_face(int index);
    [[nodiscard]] int face() const { return face_; }

    static bool is_sparse(const Box& box) {
        return 2 * padded(box.undecided_count, kLanes) <= box.block->length &&
               box.block->length > 2 * kLanes;
    }
    // Moves the undecided rays to a block of their own.
    void squeeze(Box& box, Block& block) const;
    // The axis along which the products change most, or kNoAxis if that one is too short.
    [[nodiscard]] int widest_axis(const Box& box) const;
    // The sure weight of the lower half and of the upper one. Half of all boxes need no more.
    [[nodiscard]] Pair weigh_halves(const Box& box, int axis) const;

    // The functions below speak of the box that these two have led to. The lower half goes first.
    Box enter_half(const Box& box, int axis, int upper, std::int32_t sure);
    void leave_half(int axis, int upper) {
        centre_[axis] -= (2 * upper - 1) * (1 << (kMaxHalvings - halvings_[axis]--));
    }
    // About the weight that the centre holds.
    [[nodiscard]] std::int64_t centre_weight(const Box& box) const;
    // A point near the centre, which itself is often on a tie.
    void write_inner_point(double* direction) const;
    // A positive multiple of the map to the box's own coordinates.
    void write_axes(Matrix& axes) const;
    void list_undecided(const Box& box, std::vector<std::int32_t>& rays) const;

private:
    [[nodiscard]] std::int32_t* column(const Block& block, std::ptrdiff_t index) const {
        return block.columns + index * block.stride;
    }
    template <bool IsWeighted> Pair weigh_with(const Box& box, int axis) const;
    void measure(Block& block) const;

    const Table* table_ = nullptr;
    int rank_ = 0, face_ = 0;
    bool is_weighted_ = false;
    Block all_{};
    Buffer<std::int32_t> memory_;
    std::array<std::int32_t, kMaxRegionRank> halvings_{};
    std::array<std::int32_t, kMaxRegionRank> centre_{}; // times 2^kMaxHalvings
};

} // namespace exacthd::search
