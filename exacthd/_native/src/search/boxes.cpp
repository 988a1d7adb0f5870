#include "search/boxes.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>

namespace exacthd::search {
namespace {

constexpr int kHeadroom = 2;     // bits dropped, so that a sum of kMaxRegionRank entries fits
constexpr int kSampledRays = 64; // enough to compare the axes by
constexpr int kMaxAspect = 2;    // a bunch of rays would otherwise have only its own axis halved

// Stores the bounds of a box's rays, and counts those that are inside or undecided.
template <bool IsWeighted> struct Tally {
    void add(std::ptrdiff_t i, Ints least, Ints least_opposite, const std::int32_t* weights) {
        store(out + i, least);
        store(out + stride + i, least_opposite);
        undecided += std::popcount(negative_lanes(least & least_opposite));
        if constexpr (IsWeighted) {
            weight += load(weights + i) & ~(least >> 31);
        } else {
            not_inside += std::popcount(negative_lanes(least));
        }
    }
    [[nodiscard]] Box box(const Block& block, std::int32_t* free) const {
        const std::int32_t inside = IsWeighted ? lane_sum(weight) : block.length - not_inside;
        return {&block, out, free, block.sure + inside, undecided};
    }

    std::int32_t* out;
    std::ptrdiff_t stride;
    Ints weight{};
    int not_inside = 0, undecided = 0;
};

} // namespace

bool Boxes::can_weigh(const Table& table) {
    return std::reduce(table.weights.begin(), table.weights.end()) <=
           std::numeric_limits<std::int32_t>::max();
}

void Boxes::assign(const Table& table) {
    table_ = &table;
    rank_ = table.rank();
    is_weighted_ = std::any_of(table.weights.begin(), table.weights.end(),
                               [](std::int64_t weight) { return weight != 1; });
    // Each depth adds two arrays. Each of under 32 squeezes adds rank + 4, of half the length.
    const int length = static_cast<int>(padded(table.size(), kLanes));
    const std::ptrdiff_t arrays = (2 * kMaxHalvings + 2) * rank_ + 8;
    all_ = {memory_.reserve((length + 16L * kLanes) * arrays), length, length, 0, {}};
    for (int axis = 0; axis < rank_; ++axis) {
        for (int i = 0; i < length; i += kLanes) {
            const Ints above = larger(load(table.bounds(0, axis) + i), Ints{}) >> kHeadroom;
            const Ints below = larger(load(table.bounds(1, axis) + i), Ints{}) >> kHeadroom;
            store(column(all_, axis) + i, above - below);
        }
    }
    std::iota(column(all_, rank_), column(all_, rank_ + 1), 0);
    std::int32_t* weights = column(all_, rank_ + 1);
    std::fill(std::copy(table.weights.begin(), table.weights.end(), weights), weights + length, 0);
}

void Boxes::measure(Block& block) const {
    const int length = std::min(block.length, kSampledRays);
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
    halvings_.fill(0);
    centre_.fill(0);
    centre_[face_] = (1 - 2 * (index % 2)) * (1 << kMaxHalvings);
    measure(all_);
    const std::int32_t* weights = column(all_, rank_ + 1);
    Tally<true> tally{column(all_, rank_ + 2), all_.stride};
    for (std::ptrdiff_t i = 0, length = all_.length; i < length; i += kLanes) {
        const auto bound = [&](int side, int axis) {
            return load(table_->bounds(side, axis) + i) >> kHeadroom;
        };
        Ints spread{};
        for (int axis = 0; axis < rank_; ++axis) {
            spread += axis == face_ ? Ints{} : larger(-bound(0, axis), -bound(1, axis));
        }
        const Ints is_padding = load(weights + i) == 0;
        tally.add(i, (bound(index % 2, face_) - spread) | is_padding,
                  bound(1 - index % 2, face_) - spread, weights);
    }
    return tally.box(all_, column(all_, rank_ + 4));
}

void Boxes::squeeze(Box& box, Block& block) const {
    const Block& before = *box.block;
    const auto length = static_cast<int>(padded(box.undecided_count, kLanes));
    block.columns = box.free;
    block.length = length;
    block.stride = length + kLanes; // room for the lanes that are stored past the end
    block.sure = box.sure;
    const std::ptrdiff_t old_stride = before.stride;
    const std::ptrdiff_t stride = block.stride;
    const std::ptrdiff_t columns = rank_ + (is_weighted_ ? 2 : 1);
    const std::ptrdiff_t face = face_;
    const std::ptrdiff_t bounds = (rank_ + 2) * stride;
    const std::int32_t* from = before.columns;
    std::int32_t* to = block.columns;
    for (const std::int32_t *least = box.least, *end = least + before.length; least < end;
         least += kLanes, from += kLanes) {
        const Compressor compress(negative_lanes(load(least) & load(least + old_stride)));
        for (std::ptrdiff_t index = 0; index < columns; ++index) {
            if (index != face) {
                store(to + index * stride, compress(load(from + index * old_stride)));
            }
        }
        store(to + bounds, compress(load(least)));
        store(to + bounds + stride, compress(load(least + old_stride)));
        to += compress.count();
    }
    for (std::ptrdiff_t index = 0; index < rank_ + 4; ++index) {
        store(to + index * stride, Ints{} - (index == rank_ + 2 ? 1 : 0)); // padding, outside
    }
    box = {&block, column(block, rank_ + 2), column(block, rank_ + 4), box.sure,
           box.undecided_count};
    measure(block);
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
template <bool IsWeighted> std::array<Box, 2> Boxes::halve_with(const Box& box, int axis) const {
    const Block& block = *box.block;
    const std::int32_t* entries = column(block, axis);
    const std::int32_t* weights = column(block, rank_ + 1);
    const std::ptrdiff_t stride = block.stride;
    const int halvings = halvings_[axis];
    Tally<IsWeighted> lower{box.free, stride};
    Tally<IsWeighted> upper{box.least, stride};
    for (std::ptrdiff_t i = 0, length = block.length; i < length; i += kLanes) {
        const Ints positive = larger(load(entries + i), Ints{});
        const Ints rise = positive >> halvings;
        const Ints fall = (positive - load(entries + i)) >> halvings;
        const Ints least = load(upper.out + i);
        const Ints least_opposite = load(upper.out + stride + i);
        lower.add(i, least + fall, least_opposite + rise, weights);
        upper.add(i, least + rise, least_opposite + fall, weights);
    }
    return {lower.box(block, lower.out + 2 * stride), upper.box(block, lower.out)};
}

std::array<Box, 2> Boxes::halve(const Box& box, int axis) const {
    return is_weighted_ ? halve_with<true>(box, axis) : halve_with<false>(box, axis);
}

std::int64_t Boxes::centre_weight(const Box& box) const {
    const Block& block = *box.block;
    Ints held{};
    for (int i = 0; i < block.length; i += kLanes) {
        const Ints is_held = load(box.least + i) >= load(box.least + block.stride + i);
        held += is_held & (is_weighted_ ? load(column(block, rank_ + 1) + i) : Ints{} + 1);
    }
    return block.sure + lane_sum(held);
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
    const Block& block = *box.block;
    rays.clear();
    for (int i = 0; i < block.length; ++i) {
        if ((box.least[i] & box.least[block.stride + i]) < 0) {
            rays.push_back(column(block, rank_)[i]);
        }
    }
}

} // namespace exacthd::search
