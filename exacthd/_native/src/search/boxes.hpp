// Boxes of directions on the faces of a cube: which rays each one settles, and how to halve it.
//
// A box keeps a lower bound of each ray's product with its directions, which halving an axis raises
// by a multiple of that axis's column. proofs/search.md, "Boxes", derives an upper bound from it.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "arithmetic/simd.hpp"
#include "arithmetic/table.hpp"
#include "search/problem.hpp"

namespace exacthd::search {

// The rays that some box left undecided, which its descendants share for a few halvings.
struct Block {
    std::int32_t* columns; // each axis rounded towards 0, the rays' numbers, their weights' digits
    int count, stride;     // of the rays, and from one column to the next
    int depth;             // of that box
    std::int64_t sure;     // the weight inside among all other rays
    std::array<std::int32_t, kMaxRegionRank + 1> masses; // of the columns
};

// Its arrays are valid until it is halved.
struct Box {
    const Block* block;
    std::int32_t *least, *free; // the bounds of the products, and the memory for the boxes below
    std::int64_t sure;          // the weight that every direction in the box holds
};

class Boxes {
public:
    static constexpr int kMaxHalvings = 21; // beyond this, rounding rivals a box's width
    static constexpr int kNoAxis = -1;

    // Whether the walls of any REFRAME would keep the total weight below 2^62.
    static bool can_weigh(const Problem& problem, std::int64_t best);
    // The problem must outlive the boxes' use.
    void assign(Problem& problem);
    Box enter_face(int index);
    [[nodiscard]] int face() const { return face_; }

    // The functions below speak of the box that these two have led to. The lower half goes first.
    void enter_half(int axis, int upper) {
        ++depth_;
        centre_[axis] += (2 * upper - 1) * (1 << (kMaxHalvings - ++halvings_[axis]));
    }
    void leave_half(int axis, int upper) {
        centre_[axis] -= (2 * upper - 1) * (1 << (kMaxHalvings - halvings_[axis]--));
        --depth_;
    }
    // The axis along which the products change most, or kNoAxis if that one is too short.
    [[nodiscard]] int widest_axis(const Box& box) const;
    [[nodiscard]] std::array<Box, 2> halve(const Box& box, int axis) const;
    // Without ties, most of the block's rays are then settled. The memory allows no other squeeze.
    [[nodiscard]] bool is_due(const Box& box) const {
        return depth_ - box.block->depth >= rank_ + (box.block->count <= kFewRays ? kRespite : 0);
    }
    // Moves the undecided rays to a block of their own.
    void squeeze(Box& box, Block& block) const;
    // Right after that: about the weight that the centre holds.
    [[nodiscard]] std::int64_t centre_weight(const Box& box) const;
    // A point near the centre, which itself is often on a tie.
    void write_inner_point(double* direction) const;
    // A positive multiple of the map to the box's own coordinates.
    void write_axes(Matrix& axes) const;
    void list_undecided(const Box& box, std::vector<std::int32_t>& rays) const;

private:
    static constexpr int kFewRays = 128, kRespite = 3; // a squeeze costs them several halvings

    [[nodiscard]] static std::int32_t* column(const Block& block, std::ptrdiff_t index) {
        return block.columns + index * block.stride;
    }
    [[nodiscard]] int numbers() const { return rank_; }
    [[nodiscard]] int weights() const { return rank_ + 1; }
    [[nodiscard]] int column_count() const { return weights() + digits_; }
    // A ray's greatest product is below its least bound plus its range plus this.
    [[nodiscard]] std::int32_t range_error() const { return 5 * rank_ + 2 * depth_; }
    template <class Body> auto with_tally(const Block& block, Body body) const;
    template <int Rank, class Visit> void visit_rays(const Box& box, Visit visit) const;
    template <int Rank> void squeeze_rank(Box& box, Block& block) const;
    void measure(Block& block) const;

    const Table* table_ = nullptr;
    int rank_ = 0, face_ = 0, depth_ = 0;
    int digits_ = 0; // of each weight in base 2^31, or 0 if all are 1
    Block all_{};
    std::int32_t* sizes_ = nullptr; // an upper bound of each ray's 1-norm
    Buffer<std::int32_t> memory_;
    std::array<std::int32_t, kMaxRegionRank> halvings_{};
    std::array<std::int32_t, kMaxRegionRank> centre_{}; // times 2^kMaxHalvings
};

} // namespace exacthd::search
