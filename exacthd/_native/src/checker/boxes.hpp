// Boxes of directions in the checker: proofs/checker.md, "Boxes".
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "arithmetic/table.hpp"
#include "checker/arena.hpp"

namespace exacthd::checker {

struct Box {
    // The rays that were undecided in some box above. It is padded with rays that are dropped.
    struct Shortlist {
        int length;           // of each array, here and in the box: a multiple of kLanes
        std::int64_t counted; // the weight counted among the rays that are not on the list
        std::int32_t* rays;
        std::array<std::int32_t*, 2> weight_digits;
        std::array<std::int32_t*, kMaxRegionRank> coordinates; // rounded towards 0
    };

    Shortlist* list;
    // For each ray on the list, lower bounds of the least product with it, and with its opposite.
    // It is counted if the first is not negative, and dropped if the second is not.
    std::int32_t *least, *least_opposite;
    int undecided_count;
    Arena arena; // for the boxes below
};

// The boxes on one path of the tree. The *present* box is the last that was entered and not left.
class Boxes {
public:
    static constexpr int kMaxHalvings = 28; // beyond this, the table has no more bits to give

    // The table must outlive the boxes' use, and have a rank of at most kMaxRegionRank.
    void assign(const Table& table) {
        table_ = &table;
        rank_ = table.rank();
        // Each halving takes two arrays. All shortlists together are twice as long as the first.
        const std::ptrdiff_t arrays = (2 * kMaxHalvings + 2) * rank_;
        whole_ = make_room(table.size(), Arena(memory_, 4 * (table.size() + 128L) * arrays));
        const Box::Shortlist list = *whole_.list;
        for (int axis = 0; axis < rank_; ++axis) {
            for (int i = 0; i < list.length; i += kLanes) {
                store(list.coordinates[axis] + i,
                      positive_part(bound(0, axis, i)) - positive_part(bound(1, axis, i)));
            }
        }
        std::int64_t unevenness = 0;
        for (int ray = 0; const std::int64_t weight : table.weights) {
            unevenness |= weight ^ 1;
            list.rays[ray] = ray;
            ++ray;
        }
        digit_count_ = unevenness == 0 ? 0 : unevenness >> kDigitBits == 0 ? 1 : 2;
        for (int digit = 0; digit < digit_count_; ++digit) {
            for (int ray = 0; const std::int64_t weight : table.weights) {
                list.weight_digits[digit][ray++] = weight >> kDigitBits * digit & INT32_MAX;
            }
        }
    }

    Box enter_face(int index) {
        const int side = index % 2;
        const int face = face_ = index / 2;
        halvings_.fill(0);
        centre_.fill(0);
        centre_[face] = side == 0 ? half_width(face) : -half_width(face);
        Ints undecided{};
        for (int i = 0, rank = rank_, length = whole_.list->length; i < length; i += kLanes) {
            Ints spread{};
            for (int axis = 0; axis < rank; ++axis) {
                spread += axis == face ? Ints{} : larger(-bound(0, axis, i), -bound(1, axis, i));
            }
            undecided -= put(whole_.least + i, bound(side, face, i) - spread) &
                         put(whole_.least_opposite + i, bound(1 - side, face, i) - spread);
        }
        store(whole_.least + table_->size(), Ints{} - 1); // The padding must not be counted.
        whole_.undecided_count = lane_sum(undecided);
        return whole_;
    }
    [[nodiscard]] int face() const { return face_; }

    [[nodiscard]] bool can_halve(int axis) const {
        return axis < rank_ && axis != face_ && halvings_[axis] < kMaxHalvings;
    }

    // The upper half comes last, and so may overwrite the bounds of the box.
    Box enter_half(const Box& box, int axis, bool is_upper) {
        const int halvings = halvings_[axis]++;
        centre_[axis] += is_upper ? half_width(axis) : -half_width(axis);
        const int length = box.list->length;
        Box half = box;
        if (!is_upper) {
            half.least = half.arena.take<std::int32_t>(length);
            half.least_opposite = half.arena.take<std::int32_t>(length);
        }
        // A ray is to the lower half as its opposite is to the upper.
        const std::int32_t* along = is_upper ? box.least : box.least_opposite;
        const std::int32_t* against = is_upper ? box.least_opposite : box.least;
        std::int32_t* half_along = is_upper ? half.least : half.least_opposite;
        std::int32_t* half_against = is_upper ? half.least_opposite : half.least;
        const std::int32_t* coordinates = box.list->coordinates[axis];
        Ints undecided{};
        for (std::ptrdiff_t i = 0; i < length; i += kLanes) {
            const Ints coordinate = load(coordinates + i);
            undecided -= put(half_along + i, load(along + i) + gain(coordinate, halvings)) &
                         put(half_against + i, load(against + i) + gain(-coordinate, halvings));
        }
        half.undecided_count = lane_sum(undecided);
        return half;
    }

    void leave_half(int axis, bool is_upper) {
        centre_[axis] -= is_upper ? half_width(axis) : -half_width(axis);
        --halvings_[axis];
    }

    // Whether a squeeze would halve the shortlist. The arena has room for no others.
    static bool is_sparse(const Box& box) {
        return box.list->length > 2 * kLanes &&
               2 * padded(box.undecided_count, kLanes) <= box.list->length;
    }

    // The same box, with a new shortlist of its undecided rays.
    [[nodiscard]] Box squeezed(const Box& box) const {
        Box result = make_room(box.undecided_count, box.arena);
        const Box::Shortlist& from = *box.list;
        Box::Shortlist& to = *result.list;
        const int rank = rank_, face = face_, digit_count = digit_count_;
        std::ptrdiff_t kept = 0;
        for (std::ptrdiff_t i = 0, length = from.length; i < length; i += kLanes) {
            const Ints both = load(box.least + i) & load(box.least_opposite + i);
            const Compressor undecided(negative_lanes(both));
            const auto keep = [&](const std::int32_t* source, std::int32_t* target) {
                store(target + kept, undecided(load(source + i)));
            };
            keep(box.least, result.least);
            keep(box.least_opposite, result.least_opposite);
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
        store(result.least_opposite + kept, Ints{});
        for (int axis = 0; axis < rank; ++axis) {
            store(to.coordinates[axis] + kept, Ints{});
        }
        to.counted = counted(box);
        return result;
    }

    // The weight that is counted in the present box.
    [[nodiscard]] std::int64_t counted(const Box& box) const {
        return count(*box.list, [&](std::ptrdiff_t i) { return load(box.least + i); });
    }

    // The same for a half, which then need not be entered.
    [[nodiscard]] std::int64_t counted_in_half(const Box& box, int axis, bool is_upper) const {
        const std::int32_t* coordinates = box.list->coordinates[axis];
        const auto count_with = [&, halvings = halvings_[axis]](auto turn) {
            return count(*box.list, [&](std::ptrdiff_t i) {
                return load(box.least + i) + gain(turn(load(coordinates + i)), halvings);
            });
        };
        return is_upper ? count_with(std::identity()) : count_with(std::negate());
    }

    static void list_undecided(const Box& box, std::vector<std::int32_t>& rays) {
        rays.clear();
        for (int i = 0; i < box.list->length; ++i) {
            if (box.least[i] < 0 && box.least_opposite[i] < 0) {
                rays.push_back(box.list->rays[i]);
            }
        }
    }

    // A positive multiple of the map to the present box's own coordinates.
    void write_axes(Matrix& axes) const {
        axes.set_identity(rank_);
        for (int axis = 0; axis < rank_; ++axis) {
            axes.at(axis, axis) = half_width(axis);
            axes.at(face_, axis) = centre_[axis];
        }
    }

private:
    static constexpr int kDigitBits = 31;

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

    [[nodiscard]] std::int32_t half_width(int axis) const {
        return 1 << (kMaxHalvings - halvings_[axis]);
    }

    // A box for so many rays, with a shortlist of its own. Each array has one vector to spare.
    [[nodiscard]] Box make_room(int ray_count, Arena arena) const {
        const auto length = static_cast<int>(padded(ray_count, kLanes));
        const auto array = [&] { return arena.take<std::int32_t>(length + kLanes); };
        auto* list = arena.take<Box::Shortlist>();
        list->length = length;
        list->counted = 0;
        list->rays = array();
        list->weight_digits = {array(), array()};
        std::generate_n(list->coordinates.begin(), rank_, array);
        return {list, array(), array(), ray_count, arena};
    }

    // Adds the weight of the listed rays for which `least_from` gives no negative bound.
    template <class Least> std::int64_t count(const Box::Shortlist& list, Least least_from) const {
        if (digit_count_ == 0) {
            Ints left_out{};
            for (std::ptrdiff_t i = 0; i < list.length; i += kLanes) {
                left_out -= least_from(i) >> 31;
            }
            return list.counted + list.length - lane_sum(left_out);
        }
        std::int64_t counted = list.counted;
        for (int digit = 0; digit < digit_count_; ++digit) {
            Words sums{};
            for (std::ptrdiff_t i = 0; i < list.length; i += kLanes) {
                const Ints digits = load(list.weight_digits[digit] + i) & ~(least_from(i) >> 31);
                const auto pairs = reinterpret_cast<Words>(digits);
                sums += (pairs & UINT32_MAX) + (pairs >> 32);
            }
            counted += static_cast<std::int64_t>(lane_sum(sums)) << kDigitBits * digit;
        }
        return counted;
    }

    const Table* table_ = nullptr;
    int rank_ = 0, face_ = 0;
    int digit_count_ = 0; // of the weights, or 0 if they are all 1
    Buffer<std::byte> memory_;
    Box whole_{}; // lists all the rays
    std::array<std::int32_t, kMaxRegionRank> halvings_{};
    std::array<std::int32_t, kMaxRegionRank> centre_{}; // times 2^kMaxHalvings, as half-widths are
};

} // namespace exacthd::checker
