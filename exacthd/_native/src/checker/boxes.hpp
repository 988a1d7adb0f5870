// Boxes of directions in the checker: proofs/checker.md, "Boxes".
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <span>

#include "arithmetic/matrix.hpp"
#include "arithmetic/table.hpp"
#include "checker/arena.hpp"

namespace exacthd::checker {

// A ray is counted if a lower bound of its least product with the box's directions is not negative.
// It is dropped if that holds for the opposite ray.
struct Box {
    // The rays that were undecided in this box or one above, which *made* the list. Its arrays are
    // padded to whole vectors with rays that are dropped.
    struct Shortlist {
        int size;
        int depth;            // of the box that made it
        std::int64_t counted; // by that box, among the rays that are not on the list
        std::int32_t* rays;
        std::int32_t* least_opposite; // in that box
        std::array<std::int32_t*, 2> weight_digits;
        std::array<std::int32_t*, kMaxRegionRank> coordinates; // rounded towards 0
    };

    Shortlist* list;
    std::int32_t* least; // for each ray on the list
    int counted_rays;    // on the list
    Arena arena;         // for the boxes below
};

// The boxes on one path of the tree. The *present* box is the last that was entered and not left.
class Boxes {
public:
    static constexpr int kMaxHalvings = 28; // beyond this, the table has no more bits to give

    // The table must outlive the boxes' use, and have a rank of at most kMaxRegionRank.
    void assign(const Table& table) {
        table_ = &table;
        rank_ = table.rank();
        depth_ = 0;
        halvings_.fill(0);
        // Each halving takes one array, and each shortlist rank + 5: proofs/checker.md, "Indices".
        const std::ptrdiff_t arrays = kMaxHalvings * (rank_ - 1) + (kMaxHalvings + 2) * (rank_ + 5);
        whole_ = make_room(table.size(), Arena(memory_, 4 * (table.stride() + 64) * arrays));
        const Box::Shortlist list = *whole_.list;
        for (int axis = 0; axis < rank_; ++axis) {
            for (int i = 0; i < list.size; i += kLanes) {
                store(list.coordinates[axis] + i,
                      positive_part(bound(0, axis, i)) - positive_part(bound(1, axis, i)));
            }
        }
        std::iota(list.rays, list.rays + list.size + kLanes, 0);
        std::int64_t unevenness = 0;
        for (const std::int64_t weight : table.weights) {
            unevenness |= weight ^ 1;
        }
        digit_count_ = unevenness == 0 ? 0 : unevenness >> kDigitBits == 0 ? 1 : 2;
        for (int digit = 0; digit < digit_count_; ++digit) {
            for (int ray = 0; const std::int64_t weight : table.weights) {
                list.weight_digits[digit][ray++] = weight >> kDigitBits * digit & INT32_MAX;
            }
        }
    }

    // Face 2j has u_j = 1, and face 2j + 1 has u_j = -1.
    Box enter_face(int index) {
        const int side = side_ = index % 2;
        const int face = face_ = index / 2;
        const Box::Shortlist list = *whole_.list;
        Ints left_out{};
        for (int i = 0, rank = rank_; i < list.size; i += kLanes) {
            Ints spread{};
            for (int axis = 0; axis < rank; ++axis) {
                spread += axis == face ? Ints{} : larger(-bound(0, axis, i), -bound(1, axis, i));
            }
            const Ints is_padding = load(list.rays + i) >= list.size;
            left_out -= put(whole_.least + i, (bound(side, face, i) - spread) | is_padding);
            store(list.least_opposite + i, bound(1 - side, face, i) - spread);
        }
        whole_.counted_rays = padded(list.size, kLanes) - lane_sum(left_out);
        return whole_;
    }
    [[nodiscard]] int face() const { return face_; }

    [[nodiscard]] bool can_halve(int axis) const {
        return axis < rank_ && axis != face_ && halvings_[axis] < kMaxHalvings;
    }

    // The lower and the upper half of the present box, which must be visited in that order. The
    // upper one overwrites its bounds.
    [[nodiscard]] std::array<Box, 2> halves(const Box& box, int axis) const {
        const int length = static_cast<int>(padded(box.list->size, kLanes));
        Arena below = box.arena;
        std::int32_t* lower = below.take<std::int32_t>(length);
        std::int32_t* upper = box.least;
        const std::int32_t* coordinates = box.list->coordinates[axis];
        const int halvings = halvings_[axis];
        Ints left_out_of_lower{};
        Ints left_out_of_upper{};
        for (std::ptrdiff_t i = 0; i < length; i += kLanes) {
            const Ints least = load(upper + i);
            const Ints coordinate = load(coordinates + i);
            left_out_of_lower -= put(lower + i, least + gain(-coordinate, halvings));
            left_out_of_upper -= put(upper + i, least + gain(coordinate, halvings));
        }
        return {Box{box.list, lower, length - lane_sum(left_out_of_lower), below},
                Box{box.list, upper, length - lane_sum(left_out_of_upper), box.arena}};
    }

    // The `sign` is -1 for the lower half, and 1 for the upper.
    void enter_half(int axis, int sign) { path_[depth_++] = {axis, halvings_[axis]++, sign}; }
    void leave_half() { --halvings_[path_[--depth_].axis]; }

    // Without ties, most rays on the list are settled after a halving of each axis and one more.
    [[nodiscard]] bool is_due_for_squeeze(const Box& box) const {
        return depth_ >= box.list->depth + rank_;
    }

    // The present box, with a new shortlist of its undecided rays.
    [[nodiscard]] Box squeezed(const Box& box) const {
        const Box::Shortlist& from = *box.list;
        const Box result = make_room(from.size, box.arena);
        Box::Shortlist& to = *result.list;
        const std::span<const Step> steps = {&path_[from.depth], &path_[depth_]};
        const int rank = rank_, face = face_, digit_count = digit_count_;
        std::ptrdiff_t kept = 0;
        for (std::ptrdiff_t i = 0, size = from.size; i < size; i += kLanes) {
            Ints least_opposite = load(from.least_opposite + i);
            for (const Step& step : steps) {
                least_opposite +=
                    gain(-step.sign * load(from.coordinates[step.axis] + i), step.halvings);
            }
            const Compressor undecided(negative_lanes(load(box.least + i) & least_opposite));
            const auto keep = [&](const std::int32_t* source, std::int32_t* target) {
                store(target + kept, undecided(load(source + i)));
            };
            store(to.least_opposite + kept, undecided(least_opposite));
            keep(box.least, result.least);
            keep(from.rays, to.rays);
            for (int digit = 0; digit < digit_count; ++digit) {
                keep(from.weight_digits[digit], to.weight_digits[digit]);
            }
            for (int axis = 0; axis < rank; ++axis) {
                if (axis != face) {
                    keep(from.coordinates[axis], to.coordinates[axis]);
                }
            }
            kept += undecided.count();
        }
        store(result.least + kept, Ints{} - 1);
        store(to.least_opposite + kept, Ints{});
        for (int axis = 0; axis < rank; ++axis) {
            store(to.coordinates[axis] + kept, Ints{});
        }
        to.size = static_cast<int>(kept);
        to.counted = counted(box);
        return result;
    }

    // The weight of all the rays that are counted in a box.
    [[nodiscard]] std::int64_t counted(const Box& box) const {
        const Box::Shortlist& list = *box.list;
        std::int64_t counted = list.counted + (digit_count_ == 0 ? box.counted_rays : 0);
        for (int digit = 0; digit < digit_count_; ++digit) {
            Words sums{};
            for (std::ptrdiff_t i = 0; i < list.size; i += kLanes) {
                const Ints digits =
                    load(list.weight_digits[digit] + i) & ~(load(box.least + i) >> 31);
                const auto pairs = reinterpret_cast<Words>(digits);
                sums += (pairs & UINT32_MAX) + (pairs >> 32);
            }
            counted += static_cast<std::int64_t>(lane_sum(sums)) << kDigitBits * digit;
        }
        return counted;
    }

    // Writes 2^kMaxHalvings times the map to the present box's own coordinates.
    void write_axes(Matrix& axes) const {
        axes.set_identity(rank_);
        for (int axis = 0; axis < rank_; ++axis) {
            axes.at(axis, axis) = 1 << (kMaxHalvings - halvings_[axis]);
        }
        std::array<std::int32_t, kMaxRegionRank> centre{};
        centre[face_] = (1 - 2 * side_) * (1 << kMaxHalvings);
        for (const auto [axis, halvings, sign] : std::span(path_).first(depth_)) {
            centre[axis] += sign * (1 << (kMaxHalvings - 1 - halvings));
        }
        std::copy_n(centre.begin(), rank_, &axes.at(face_, 0));
    }

private:
    static constexpr int kDigitBits = 31;

    struct Step {
        int axis, halvings; // of that axis, before this one
        int sign;
    };

    static Ints positive_part(Ints vector) { return larger(vector, Ints{}); }

    // What a least product gains in the upper half along an axis that has had so many `halvings`.
    static Ints gain(Ints coordinate, int halvings) {
        return positive_part(coordinate) >> halvings;
    }

    // Stores some bounds, and returns -1 for each that is negative.
    static Ints put(std::int32_t* to, Ints bounds) {
        store(to, bounds);
        return bounds >> 31;
    }

    // The table's bound, with two bits dropped so that a sum of kMaxRegionRank of them fits.
    [[nodiscard]] Ints bound(int side, int axis, int first) const {
        return load(table_->bounds(side, axis) + first) >> 2;
    }

    // A box with a list of its own for so many rays. Each array has one vector to spare.
    [[nodiscard]] Box make_room(int size, Arena arena) const {
        const auto array = [&] { return arena.take<std::int32_t>(size + kLanes); };
        auto* list = arena.take<Box::Shortlist>();
        list->size = size;
        list->depth = depth_;
        list->counted = 0;
        list->rays = array();
        list->least_opposite = array();
        list->weight_digits = {array(), array()};
        std::generate_n(list->coordinates.begin(), rank_, array);
        return {list, array(), 0, arena};
    }

    const Table* table_ = nullptr;
    int rank_ = 0, face_ = 0, side_ = 0, depth_ = 0;
    int digit_count_ = 0; // of the weights, or 0 if they are all 1
    Buffer<std::byte> memory_;
    Box whole_{}; // lists all the rays
    std::array<std::int32_t, kMaxRegionRank> halvings_{};
    std::array<Step, kMaxHalvings * kMaxRegionRank> path_; // from the face to the present box
};

} // namespace exacthd::checker
