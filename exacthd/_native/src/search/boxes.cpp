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

constexpr int kDigitBits = 31;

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
        return block.sure + (Digits == 0   ? block.length + sum
                             : Digits == 1 ? sum
                                           : (sum << kDigitBits) +
                                                 static_cast<std::int64_t>(lane_sum(trailing)));
    }

    const Block& block;
    const std::int32_t* weights;
    Ints leading{};
    Words trailing{};
};

// Stores some bounds of a box's rays, and returns how many of those rays are undecided.
int put(std::int32_t* to, std::ptrdiff_t stride, Ints least, Ints least_opposite) {
    store(to, least);
    store(to + stride, least_opposite);
    return std::popcount(negative_lanes(least & least_opposite));
}

} // namespace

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
    // Each depth adds two arrays. Each of under 32 squeezes adds rank + 5, of half the length.
    const int length = static_cast<int>(padded(table.size(), kLanes));
    const std::ptrdiff_t arrays = (2 * kMaxHalvings + 2) * rank_ + 12;
    all_ = {memory_.reserve((length + 16L * kLanes) * arrays), length, length, 0, {}};
    const Block all = all_;
    std::int32_t* const sizes = sizes_ = column(all, column_count());
    Ints number;
    std::iota(&number[0], &number[0] + kLanes, 0);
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
    const std::int32_t* sizes = sizes_;
    const std::ptrdiff_t length = all_.length;
    std::int32_t* const least = sizes_ + length;
    int undecided = 0;
    for (std::ptrdiff_t i = 0; i < length; i += kLanes) {
        const Ints plus = load(along + i) >> kHeadroom;
        const Ints minus = load(against + i) >> kHeadroom;
        const Ints spread = load(sizes + i) - larger(-plus, -minus);
        undecided += put(least + i, length, plus - spread, minus - spread);
    }
    std::fill(least + table_->size(), least + length, -1); // Padding is outside.
    const std::int64_t sure = with_tally(all_, [&](auto tally) {
        for (std::ptrdiff_t i = 0; i < length; i += kLanes) {
            tally.add(load(least + i), i);
        }
        return tally.total();
    });
    return {&all_, least, least + 2 * length, sure, 0, undecided};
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
    const std::ptrdiff_t columns = column_count();
    const std::ptrdiff_t face = face_;
    const std::ptrdiff_t bounds = columns * stride;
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
    for (std::ptrdiff_t index = 0; index < columns + 2; ++index) {
        store(to + index * stride, Ints{} - (index == columns ? 1 : 0)); // padding, outside
    }
    box = {&block, column(block, columns), column(block, columns + 2), box.sure,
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

Boxes::Pair Boxes::weigh_halves(const Box& box, int axis) const {
    const std::int32_t* entries = column(*box.block, axis);
    const int halvings = halvings_[axis];
    return with_tally(*box.block, [&](auto lower) {
        auto upper = lower;
        for (std::ptrdiff_t i = 0; i < box.block->length; i += kLanes) {
            const Ints positive = larger(load(entries + i), Ints{});
            lower.add(load(box.least + i) + ((positive - load(entries + i)) >> halvings), i);
            upper.add(load(box.least + i) + (positive >> halvings), i);
        }
        return Pair{lower.total(), upper.total()};
    });
}

// The upper half comes last, so it can take its parent's place.
Box Boxes::enter_half(const Box& box, int axis, int upper, std::int64_t sure) {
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
    return with_tally(*box.block, [&](auto tally) {
        for (std::ptrdiff_t i = 0; i < box.block->length; i += kLanes) {
            tally.add(load(box.least + i) < load(box.least + box.block->stride + i), i);
        }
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
    const Block& block = *box.block;
    rays.clear();
    for (int i = 0; i < block.length; ++i) {
        if ((box.least[i] & box.least[block.stride + i]) < 0) {
            rays.push_back(column(block, numbers())[i]);
        }
    }
}

} // namespace exacthd::search
