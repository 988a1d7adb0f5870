// Boxes of directions on the faces of a cube: which rays each one settles, and how to halve it.
//
// A box keeps a lower bound of each ray's product with its directions, and one of the negative.
// Halving an axis raises one of the two by a multiple of that axis's column.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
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
    std::int64_t sure;     // the weight inside among all other rays
    std::array<std::int32_t, kMaxRegionRank + 1> masses; // of the columns
};

// Its arrays are valid until it is halved.
struct Box {
    const Block* block;
    std::int32_t* least; // the bounds of the products, and one stride on, of their negatives
    std::int32_t* free;
    std::int64_t sure; // the weight that every direction in the box holds
    std::int64_t gain; // over its parent
    int undecided_count;
};

class Boxes {
public:
    static constexpr int kMaxHalvings = 22; // beyond this, rounding rivals a box's width
    static constexpr int kNoAxis = -1;

    using Pair = std::array<std::int64_t, 2>;

    // Whether the walls of any REFRAME would keep the total weight below 2^62.
    static bool can_weigh(const Problem& problem, std::int64_t best) {
        const Int128 walls =
            std::reduce(problem.table.weights.begin() + problem.first_wall(),
                        problem.table.weights.end(), Int128{best + 1} * 2 * problem.rank());
        return problem.ray_weight + walls < Int128{1} << 62;
    }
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
    Box enter_half(const Box& box, int axis, int upper, std::int64_t sure);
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
    // The columns after the axes.
    [[nodiscard]] int numbers() const { return rank_; }
    [[nodiscard]] int weights() const { return rank_ + 1; }
    [[nodiscard]] int column_count() const { return weights() + digits_; }
    template <class Body> auto with_tally(const Block& block, Body body) const;
    void measure(Block& block) const;

    const Table* table_ = nullptr;
    int rank_ = 0, face_ = 0;
    int digits_ = 0;                // of each weight in base 2^31, or 0 if all are 1
    std::int32_t* sizes_ = nullptr; // of all rays: an upper bound of the 1-norm
    Block all_{};
    Buffer<std::int32_t> memory_;
    std::array<std::int32_t, kMaxRegionRank> halvings_{};
    std::array<std::int32_t, kMaxRegionRank> centre_{}; // times 2^kMaxHalvings
};

} // namespace exacthd::search
