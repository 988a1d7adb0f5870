// Boxes of directions in the checker: proofs/checker.md, "Boxes".
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "arithmetic/simd.hpp"
#include "arithmetic/table.hpp"

namespace exacthd::checker {

// Its arrays are valid until its second half is entered.
struct Box {
    std::int32_t* columns; // each axis rounded towards 0, then the rays' numbers and weights
    std::int32_t* least;   // lower bounds of each ray's product, and then of its negative
    std::int32_t* free;
    int length; // of each of those arrays
    int undecided_count, depth;
    std::int32_t counted_before; // the weight counted among rays that have left the arrays
    std::int32_t counted;
    std::array<std::uint8_t, kMaxRegionRank + 1> halvings;
};

class Boxes {
public:
    static constexpr int kMaxHalvings = 28; // beyond this, the table has no more bits to give

    // Fails if the weights add up to 2^31 or more. The table must outlive the boxes' use.
    bool assign(const Table& table);
    Box enter_face(int index);
    [[nodiscard]] int face() const { return face_; }

    // Drops the settled rays, if that halves the arrays.
    void squeeze(Box& box) const {
        if (2 * padded(box.undecided_count, kLanes) <= box.length) {
            keep_undecided(box);
        }
    }
    // The axis is not the face's, and has been halved fewer than kMaxHalvings times.
    Box half(const Box& box, int axis, int upper);

    // The rays that are not counted, and that some direction of the box may hold.
    void list_undecided(const Box& box, std::vector<std::int32_t>& rays) const;
    // A positive multiple of the map to the box's own coordinates.
    void write_axes(const Box& box, Matrix& axes) const;

private:
    struct Step {
        std::uint8_t axis, upper;
    };

    void keep_undecided(Box& box) const;

    const Table* table_ = nullptr;
    int rank_ = 0, face_ = 0, face_side_ = 0;
    bool is_weighted_ = false;
    Buffer<std::int32_t> memory_;
    std::array<Step, kMaxRegionRank * kMaxHalvings> path_;
};

} // namespace exacthd::checker
