// Boxes of directions in the checker: proofs/checker.md, "Boxes".
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "arithmetic/simd.hpp"
#include "arithmetic/table.hpp"

namespace exacthd::checker {

// Its arrays are valid until it is halved. Each has `length` entries, and then a vector of room.
struct Box {
    std::int32_t* columns; // each axis rounded towards 0, then the rays' numbers and weights
    std::int32_t* least;   // lower bounds of each ray's product, and then of its negative
    std::int32_t* free;
    int length, undecided_count;
    std::int32_t counted_before; // the weight counted among rays that have left the arrays
    std::int32_t counted;

    [[nodiscard]] std::ptrdiff_t stride() const { return length + kLanes; }
};

class Boxes {
public:
    static constexpr int kMaxHalvings = 28; // beyond this, the table has no more bits to give

    // Fails if the weights add up to 2^31 or more. The table must outlive the boxes' use.
    bool assign(const Table& table);
    Box enter_face(int index);
    [[nodiscard]] int face() const { return face_; }

    // Drops the settled rays, if that shortens the arrays enough.
    void squeeze(Box& box) const {
        if (box.length > 2 * kLanes && 3 * padded(box.undecided_count, kLanes) <= box.length) {
            keep_undecided(box);
        }
    }
    [[nodiscard]] bool can_halve(int axis) const {
        return axis < rank_ && axis != face_ && halvings_[axis] < kMaxHalvings;
    }
    // Returns the lower half and the upper one. They must be visited in that order.
    [[nodiscard]] std::array<Box, 2> halve(const Box& box, int axis) const;
    // These follow the walk, so that the centre and the halvings are those of the present box.
    void enter_half(int axis, int upper) {
        centre_[axis] += (2 * upper - 1) * (1 << (kMaxHalvings - ++halvings_[axis]));
    }
    void leave_half(int axis, int upper) {
        centre_[axis] -= (2 * upper - 1) * (1 << (kMaxHalvings - halvings_[axis]--));
    }

    // The rays that are not counted, and that some direction of the box may hold.
    void list_undecided(const Box& box, std::vector<std::int32_t>& rays) const;
    // A positive multiple of the map to the present box's own coordinates.
    void write_axes(Matrix& axes) const;

private:
    template <bool IsWeighted> std::array<Box, 2> halve_with(const Box& box, int axis) const;
    void keep_undecided(Box& box) const;

    const Table* table_ = nullptr;
    int rank_ = 0, face_ = 0;
    bool is_weighted_ = false;
    Buffer<std::int32_t> memory_;
    std::array<std::int32_t, kMaxRegionRank> halvings_{};
    std::array<std::int32_t, kMaxRegionRank> centre_{}; // times 2^kMaxHalvings
};

} // namespace exacthd::checker
