#include "search/boxes.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>
#include <span>

namespace exacthd::search {
namespace {

constexpr int kHeadroom = 3;     // bits dropped, so that twice a sum of kMaxRegionRank entries fits
constexpr int kSampledRays = 64; // enough to compare the axes by
constexpr int kMaxAspect = 2;    // a bunch of rays would otherwise have only its own axis halved

constexpr int kDigitBits = 31;
constexpr std::int32_t kPadding = -(1 << 30); // as a bound, for a ray of zeros that is outside

int skipping(int face, int index) { return index + (index >= face ? 1 : 0); }

unsigned undecided_lanes(Ints least, Ints range) {
    return negative_lanes(least & ~(least + range));
}

// Adds up the weight of a block's rays whose bound is not negative. The total is below 2^62, so
// the sum of the leading digits fits a lane.
template <int Digits> struct Tally {
    void add(Ints least, std::ptrdiff_t first) {
        if constexpr (Digits == 0) {
            leading += least >> 31;
        } else {
            leading += load(weights + first) & ~(least >> 31);
        }
        if constexpr (Digits == 2) {
            const auto pairs =
                reinterpret_cast<Words>(load(weights + block.stride + first) & ~(least >> 31));
            trailing += (pairs & UINT32_MAX) + (pairs >> 32);
        }
    }
    [[nodiscard]] std::int64_t total() const {
        const std::int64_t sum = lane_sum(leading);
        return block.sure + (Digits == 0   ? padded(block.count, kLanes) + sum
                             : Digits == 1 ? sum
                                           : (sum << kDigitBits) +
                                                 static_cast<std::int64_t>(lane_sum(trailing)));
    }

    const Block& block;
    const std::int32_t* weights;
    Ints leading{};
    Words trailing{};
};

} // namespace

bool Boxes::can_weigh(const Problem& problem, std::int64_t best) {
    const std::span walls = std::span(problem.table.weights).subspan(problem.first_wall());
    const Int128 new_walls = Int128{best + 1} * 2 * problem.rank();
    const Int128 all_walls = std::accumulate(walls.begin(), walls.end(), new_walls);
    return all_walls + problem.ray_weight < Int128{1} << 62;
}

template <class Body> auto Boxes::with_tally(const Block& block, Body body) const {
    const std::int32_t* digits = column(block, weights());
    return digits_ == 0   ? body(Tally<0>{block, digits})
           : digits_ == 1 ? body(Tally<1>{block, digits})
                          : body(Tally<2>{block, digits});
}

void Boxes::assign(Problem& problem) {
    const Table& table = *(table_ = &problem.bounds());
    rank_ = table.rank();
    const std::int64_t total = std::reduce(table.weights.begin() + problem.first_wall(),
                                           table.weights.end(), problem.ray_weight);
    digits_ = total == table.size() ? 0 : total >> kDigitBits == 0 ? 1 : 2;
    // Each halving adds an array. There is a squeeze for every `rank` of them, which adds rank + 4.
    const int length = static_cast<int>(padded(table.size(), kLanes));
    const std::ptrdiff_t arrays = (kMaxHalvings + 2) * (2 * rank_ + 5) * 2;
    all_ = {memory_.reserve((length + kLanes) * arrays), table.size(), length, 0, 0, {}};
    const Block all = all_;
    std::int32_t* const sizes = sizes_ = column(all, column_count());
    Ints number = lane_numbers<Ints>();
    for (int i = 0, rank = rank_; i < length; i += kLanes, number += kLanes) {
        Ints size{};
        for (int axis = 0; axis < rank; ++axis) {
            const Ints plus = load(table.bounds(0, axis) + i) >> kHeadroom;
            const Ints minus = load(table.bounds(1, axis) + i) >> kHeadroom;
            store(column(all, axis) + i, larger(plus, Ints{}) - larger(minus, Ints{}));
            size += larger(-plus, -minus);
        }
        store(column(all, numbers()) + i, number);
        store(sizes + i, size);
    }
    for (int digit = 0; digit < digits_; ++digit) {
        const int shift = kDigitBits * (digits_ - 1 - digit);
        std::ranges::transform(table.weights, column(all, weights() + digit),
                               [=](std::int64_t weight) { return weight >> shift & INT32_MAX; });
    }
}

void Boxes::measure(Block& block) const {
    const int length = std::min(block.count, kSampledRays);
    std::int32_t least = std::numeric_limits<std::int32_t>::max() / kMaxAspect;
    for (int axis = 0; axis < rank_; ++axis) {
        Ints mass{};
        for (int i = 0; i < length && axis != face_; i += kLanes) {
            mass += magnitude(load(column(block, axis) + i)) >> 3;
        }
        block.masses[axis] = lane_sum(mass);
        least = block.masses[axis] > 0 ? std::min(least, block.masses[axis]) : least;
    }
    for (int axis = 0; axis < rank_; ++axis) {
        block.masses[axis] = std::min(block.masses[axis], kMaxAspect * least);
    }
}

Box Boxes::enter_face(int index) {
    face_ = index / 2;
    depth_ = 0;
    halvings_.fill(0);
    centre_.fill(0);
    centre_[face_] = (1 - 2 * (index % 2)) * (1 << kMaxHalvings);
    measure(all_);
    const std::int32_t* along = table_->bounds(index % 2, face_);
    const std::int32_t* against = table_->bounds(1 - index % 2, face_);
    const std::int32_t* sizes = sizes_;
    const std::ptrdiff_t length = all_.stride;
    std::int32_t* const least = sizes_ + length;
    const std::int64_t sure = with_tally(all_, [=, this, size = all_.count](auto tally) {
        const std::int32_t* all_numbers = column(tally.block, numbers());
        for (std::ptrdiff_t i = 0; i < length; i += kLanes) {
            const Ints plus = load(along + i) >> kHeadroom;
            const Ints minus = load(against + i) >> kHeadroom;
            const Ints spread = load(sizes + i) - larger(-plus, -minus);
            const Ints bound = load(all_numbers + i) < size ? plus - spread : kPadding;
            tally.add(bound, i);
            store(least + i, bound);
        }
        return tally.total();
    });
    return {&all_, least, least + length, sure};
}

// Calls `visit(first, least, range)` for each vector of the box's rays. The range is about the
// difference between a ray's greatest and least product. A Rank of 0 stands for any.
template <int Rank, class Visit> void Boxes::visit_rays(const Box& box, Visit visit) const {
    const int sides = (Rank != 0 ? Rank : rank_) - 1;
    const std::int32_t* least = box.least;
    std::array<const std::int32_t*, kMaxRegionRank> entries;
    std::array<Ints, kMaxRegionRank> halvings;
#pragma GCC unroll 2
    for (int side = 0; side < sides; ++side) {
        entries[side] = column(*box.block, skipping(face_, side));
        halvings[side] = Ints{} + halvings_[skipping(face_, side)];
    }
    for (std::ptrdiff_t i = 0, count = box.block->count; i < count; i += kLanes) {
        Ints range{};
#pragma GCC unroll 2
        for (int side = 0; side < sides; ++side) {
            range += 2 * magnitude(load(entries[side] + i)) >> halvings[side];
        }
        visit(i, load(least + i), range);
    }
}

// Many queries in three columns spend much of their time here, so it is compiled for them too.
void Boxes::squeeze(Box& box, Block& block) const {
    rank_ == 3 && digits_ == 0 ? squeeze_rank<3>(box, block) : squeeze_rank<0>(box, block);
}

template <int Rank> void Boxes::squeeze_rank(Box& box, Block& block) const {
    const std::ptrdiff_t old_stride = box.block->stride;
    const std::ptrdiff_t stride = padded(box.block->count, kLanes) + kLanes; // for whole vectors
    const int columns = Rank != 0 ? Rank + 1 : column_count(), face = face_;
    const std::int32_t* from = box.block->columns;
    const std::int32_t error = range_error();
    std::int32_t* const to = box.free;
    std::int32_t* const least = to + columns * stride;
    std::ptrdiff_t count = 0;
    visit_rays<Rank>(box, [&](std::ptrdiff_t i, Ints old_least, Ints range) {
        const Compressor compress(undecided_lanes(old_least, range + error));
#pragma GCC unroll 3
        for (int kept = 0; kept < columns - 1; ++kept) {
            const std::ptrdiff_t index = skipping(face, kept);
            store(to + index * stride + count, compress(load(from + index * old_stride + i)));
        }
        store(least + count, compress(old_least));
        count += compress.count();
    });
    for (std::ptrdiff_t index = 0; index <= columns; ++index) {
        store(to + index * stride + count, Ints{} + (index < columns ? 0 : kPadding));
    }
    block.columns = to;
    block.count = static_cast<int>(count);
    block.stride = static_cast<int>(stride);
    block.depth = depth_;
    block.sure = box.sure;
    measure(block);
    box = {&block, least, least + padded(count + 1, kLanes), box.sure};
}

int Boxes::widest_axis(const Box& box) const {
    std::int64_t widest = 0; // the change, and in the lowest bits the axis
    for (int axis = 0; axis < rank_; ++axis) {
        const std::int64_t mass = box.block->masses[axis];
        widest = std::max(widest, mass << (kMaxHalvings + 4 - halvings_[axis]) | axis);
    }
    const int axis = static_cast<int>(widest & 15);
    return widest > 15 && halvings_[axis] < kMaxHalvings ? axis : kNoAxis;
}

// The upper half comes last, so it can take its parent's place.
std::array<Box, 2> Boxes::halve(const Box& box, int axis) const {
    const std::int32_t* entries = column(*box.block, axis);
    std::int32_t* const in_lower = box.free;
    std::int32_t* const in_upper = box.least;
    const std::ptrdiff_t length = padded(box.block->count, kLanes);
    const int halvings = halvings_[axis];
    return with_tally(*box.block, [&](auto lower) {
        auto upper = lower;
        for (std::ptrdiff_t i = 0; i < length; i += kLanes) {
            const Ints least = load(in_upper + i);
            const Ints positive = larger(load(entries + i), Ints{});
            const Ints lower_least = least + ((positive - load(entries + i)) >> halvings);
            const Ints upper_least = least + (positive >> halvings);
            lower.add(lower_least, i);
            upper.add(upper_least, i);
            store(in_lower + i, lower_least);
            store(in_upper + i, upper_least);
        }
        return std::array{Box{box.block, in_lower, in_lower + length, lower.total()},
                          Box{box.block, in_upper, in_lower, upper.total()}};
    });
}

std::int64_t Boxes::centre_weight(const Box& box) const {
    return with_tally(*box.block, [&](auto tally) {
        visit_rays<0>(box, [&](std::ptrdiff_t i, Ints least, Ints range) {
            tally.add(least + (range >> 1), i);
        });
        return tally.total();
    });
}

void Boxes::write_inner_point(double* direction) const {
    for (int axis = 0; axis < rank_; ++axis) {
        direction[axis] =
            centre_[axis] +
            (axis == face_ ? 0 : 1 << (kMaxHalvings - halvings_[axis])) / (axis + 37.1);
    }
}

void Boxes::write_axes(Matrix& axes) const {
    axes.set_identity(rank_);
    for (int axis = 0; axis < rank_; ++axis) {
        axes.at(axis, axis) = 1 << (kMaxHalvings - halvings_[axis]);
        axes.at(face_, axis) = centre_[axis];
    }
}

void Boxes::list_undecided(const Box& box, std::vector<std::int32_t>& rays) const {
    rays.clear();
    visit_rays<0>(box, [&](std::ptrdiff_t first, Ints least, Ints range) {
        unsigned lanes = undecided_lanes(least, range + range_error());
        for (; lanes != 0; lanes &= lanes - 1) {
            rays.push_back(column(*box.block, numbers())[first + std::countr_zero(lanes)]);
        }
    });
}

} // namespace exacthd::search
