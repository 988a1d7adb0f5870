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

// Adds up the weight of the rays whose bound is not negative.
template <bool IsWeighted> struct Tally {
    void add(Ints least, const std::int32_t* weights) {
        if constexpr (IsWeighted) {
            weight += load(weights) & ~(least >> 31);
        } else {
            count += kLanes - std::popcount(negative_lanes(least));
        }
    }
    [[nodiscard]] std::int32_t total() const { return IsWeighted ? lane_sum(weight) : count; }

    Ints weight{};
    int count = 0;
};

// Stores some bounds of a box's rays, and returns how many of those rays are undecided.
int put(std::int32_t* to, std::ptrdiff_t stride, Ints least, Ints least_opposite) {
    store(to, least);
    store(to + stride, least_opposite);
    return std::popcount(negative_lanes(least & least_opposite));
}

} // namespace

void Boxes::assign(Problem& problem) {
    const Table& table = *(table_ = &problem.bounds());
    rank_ = table.rank();
    is_weighted_ = problem.total_weight != table.size();
    // Each depth adds two arrays. Each of under 32 squeezes adds rank + 4, of half the length.
    const int length = static_cast<int>(padded(table.size(), kLanes));
    const std::ptrdiff_t arrays = (2 * kMaxHalvings + 2) * rank_ + 9;
    all_ = {memory_.reserve((length + 16L * kLanes) * arrays), length, length, 0, {}};
    const Block all = all_;
    Ints numbers;
    std::iota(&numbers[0], &numbers[0] + kLanes, 0);
    for (int i = 0, rank = rank_, size = table.size(); i < length; i += kLanes, numbers += kLanes) {
        Ints sizes{};
        for (int axis = 0; axis < rank; ++axis) {
            const Ints plus = load(table.bounds(0, axis) + i) >> kHeadroom;
            const Ints minus = load(table.bounds(1, axis) + i) >> kHeadroom;
            store(column(all, axis) + i, larger(plus, Ints{}) - larger(minus, Ints{}));
            sizes += larger(-plus, -minus);
        }
        store(column(all, rank) + i, numbers);
        store(column(all, rank + 1) + i, -(numbers < size));
        store(column(all, rank + 2) + i, sizes);
    }
    std::copy_n(table.weights.begin(), is_weighted_ ? table.size() : 0, column(all, rank_ + 1));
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
    const std::int32_t* along = table_->bounds(index % 2, face_);
    const std::int32_t* against = table_->bounds(1 - index % 2, face_);
    const std::int32_t* weights = column(all_, rank_ + 1);
    const std::int32_t* sizes = column(all_, rank_ + 2);
    Box box{&all_, column(all_, rank_ + 3), column(all_, rank_ + 5), 0, 0, 0};
    Tally<true> tally;
    for (std::ptrdiff_t i = 0, length = all_.length; i < length; i += kLanes) {
        const Ints plus = load(along + i) >> kHeadroom;
        const Ints minus = load(against + i) >> kHeadroom;
        const Ints spread = load(sizes + i) - larger(-plus, -minus);
        const Ints least = (plus - spread) | (load(weights + i) == 0); // Padding is outside.
        tally.add(least, weights + i);
        box.undecided_count += put(box.least + i, length, least, minus - spread);
    }
    box.sure = tally.total();
    return box;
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
           0,      box.undecided_count};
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

template <bool IsWeighted> Boxes::Pair Boxes::weigh_with(const Box& box, int axis) const {
    const Block& block = *box.block;
    const std::int32_t* entries = column(block, axis);
    const std::int32_t* weights = column(block, rank_ + 1);
    const int halvings = halvings_[axis];
    Tally<IsWeighted> lower;
    Tally<IsWeighted> upper;
    for (std::ptrdiff_t i = 0; i < block.length; i += kLanes) {
        const Ints positive = larger(load(entries + i), Ints{});
        lower.add(load(box.least + i) + ((positive - load(entries + i)) >> halvings), weights + i);
        upper.add(load(box.least + i) + (positive >> halvings), weights + i);
    }
    return {block.sure + lower.total(), block.sure + upper.total()};
}

Boxes::Pair Boxes::weigh_halves(const Box& box, int axis) const {
    return is_weighted_ ? weigh_with<true>(box, axis) : weigh_with<false>(box, axis);
}

// The upper half comes last, so it can take its parent's place.
Box Boxes::enter_half(const Box& box, int axis, int upper, std::int32_t sure) {
    const std::int32_t* entries = column(*box.block, axis);
    const std::int32_t* least = box.least;
    const std::ptrdiff_t stride = box.block->stride;
    const int halvings = halvings_[axis]++;
    centre_[axis] += (2 * upper - 1) * (1 << (kMaxHalvings - 1 - halvings));
    std::int32_t* const out = upper != 0 ? box.least : box.free;
    int undecided = 0;
    for (std::ptrdiff_t i = 0, length = box.block->length; i < length; i += kLanes) {
        const Ints entry = (load(entries + i) ^ (upper - 1)) - (upper - 1); // negated if lower
        const Ints positive = larger(entry, Ints{});
        undecided += put(out + i, stride, load(least + i) + (positive >> halvings),
                         load(least + stride + i) + ((positive - entry) >> halvings));
    }
    return {box.block, out, box.free + 2 * stride * (1 - upper), sure, sure - box.sure, undecided};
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
