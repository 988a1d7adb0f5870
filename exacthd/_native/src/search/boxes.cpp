#include "search/boxes.hpp"
#include "search/tune.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>

namespace exacthd::search {
namespace {

constexpr int kHeadroom = 2;      // bits dropped, so that a sum of kMaxRegionRank entries fits
constexpr int kSampledRays = 128; // enough to compare the axes by

// Counts the rays of a box that are inside, and those that are undecided.
template <bool IsWeighted> struct Tally {
    void add(Ints least, Ints least_opposite, const std::int32_t* weights) {
        undecided += std::popcount(negative_lanes(least & least_opposite));
        if constexpr (IsWeighted) {
            weight += load(weights) & ~(least >> 31);
        } else {
            not_inside += std::popcount(negative_lanes(least));
        }
    }
    void write(Box& box) const {
        box.sure =
            box.block->sure + (IsWeighted ? lane_sum(weight) : box.block->length - not_inside);
        box.undecided_count = undecided;
    }

    Ints weight{};
    int not_inside = 0, undecided = 0;
};

template <bool IsWeighted>
void halve(const std::int32_t* before, const std::int32_t* column, const std::int32_t* weights,
           int halvings, int upper, Box& half) {
    const std::ptrdiff_t length = half.block->length;
    std::int32_t* after = half.least;
    const Ints flip = Ints{} + (upper - 1);
    Tally<IsWeighted> tally;
    for (std::ptrdiff_t i = 0; i < length; i += kLanes) {
        const Ints entry = (load(column + i) ^ flip) - flip;
        const Ints rising = larger(entry, Ints{});
        const Ints least = load(before + i) + (rising >> halvings);
        const Ints least_opposite = load(before + length + i) + ((rising - entry) >> halvings);
        store(after + i, least);
        store(after + length + i, least_opposite);
        tally.add(least, least_opposite, weights + i);
    }
    tally.write(half);
}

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
    // Each depth adds two arrays. Each squeeze adds rank + 4, of at most half the length.
    const std::ptrdiff_t length = padded(table.size(), kLanes);
    std::int32_t* columns = memory_.reserve((length + kLanes) * (2 * kMaxHalvings * rank_ + 10L));
    for (int axis = 0; axis < rank_; ++axis) {
        for (int i = 0; i < length; i += kLanes) {
            const Ints above = larger(load(table.bounds(0, axis) + i), Ints{}) >> kHeadroom;
            const Ints below = larger(load(table.bounds(1, axis) + i), Ints{}) >> kHeadroom;
            store(columns + axis * length + i, above - below);
        }
    }
    std::iota(columns + rank_ * length, columns + (rank_ + 1) * length, 0);
    std::int32_t* weights = columns + (rank_ + 1) * length;
    std::fill(std::copy(table.weights.begin(), table.weights.end(), weights), weights + length, 0);
    all_ = {columns, static_cast<int>(length), 0, {}};
    face_ = kNoAxis;
    measure(all_);
}

void Boxes::measure(Block& block) const {
    for (int axis = 0; axis < rank_; ++axis) {
        const std::int32_t* column = block.columns + std::ptrdiff_t{axis} * block.length;
        Ints mass{};
        for (int i = 0; i < std::min(block.length, kSampledRays) && axis != face_; i += kLanes) {
            mass += magnitude(load(column + i)) >> 4;
        }
        block.masses[axis] = static_cast<float>(lane_sum(mass));
    }
}

Box Boxes::enter_face(int index) {
    face_ = index / 2;
    face_sign_ = 1 - 2 * (index % 2);
    const std::ptrdiff_t length = all_.length;
    std::int32_t* weights = all_.columns + (rank_ + 1) * length;
    Box box{&all_, weights + length, weights + 3 * length, 0, 0, 0, {}};
    Tally<true> tally;
    for (std::ptrdiff_t i = 0; i < length; i += kLanes) {
        const auto bound = [&](int side, int axis) {
            return load(table_->bounds(side, axis) + i) >> kHeadroom;
        };
        Ints shortfall{};
        for (int axis = 0; axis < rank_; ++axis) {
            shortfall += axis == face_ ? Ints{} : larger(-bound(0, axis), -bound(1, axis));
        }
        const Ints is_padding = load(weights + i) == 0;
        const Ints least = (bound(index % 2, face_) - shortfall) | is_padding;
        const Ints least_opposite = bound(1 - index % 2, face_) - shortfall;
        store(box.least + i, least);
        store(box.least + length + i, least_opposite);
        tally.add(least, least_opposite, weights + i);
    }
    tally.write(box);
    return box;
}

void Boxes::squeeze(Box& box, Block& block) const {
    const std::ptrdiff_t before = box.block->length;
    const std::ptrdiff_t after = padded(box.undecided_count, kLanes);
    const std::int32_t* least = box.least;
    const auto keep = [=](const std::int32_t* from, std::int32_t* to, std::int32_t padding) {
        for (std::ptrdiff_t i = 0; i < before; i += kLanes) {
            const Compressor compress(negative_lanes(load(least + i) & load(least + before + i)));
            store(to, compress(load(from + i)));
            to += compress.count();
        }
        store(to, Ints{} + padding);
    };
    block.columns = box.free;
    block.length = static_cast<int>(after);
    block.sure = box.sure;
    for (int column = 0; column < rank_ + (is_weighted_ ? 2 : 1); ++column) {
        if (column != face_) {
            keep(box.block->columns + column * before, block.columns + column * after, 0);
        }
    }
    box.least = block.columns + (rank_ + 2) * after;
    keep(least, box.least, -1); // The padding is outside.
    keep(least + before, box.least + after, 0);
    box.free = box.least + 2 * after;
    box.block = &block;
    measure(block);
}

int Boxes::widest_axis(const Box& box) const {
    int widest = kNoAxis;
    float greatest = 0;
    for (int axis = 0; axis < rank_; ++axis) {
        const float width = std::bit_cast<float>((127 - box.halvings[axis]) << 23);
        const float change = axis == face_ ? 0 : width * box.block->masses[axis];
        widest = change > greatest ? axis : widest;
        greatest = std::max(greatest, change);
    }
    return widest != kNoAxis && box.halvings[widest] < kMaxHalvings ? widest : kNoAxis;
}

Box Boxes::half(const Box& box, int axis, int upper) {
    const std::ptrdiff_t length = box.block->length;
    Box half = box;
    if (upper == 0) { // The upper half comes last, and may overwrite its parent.
        half.least = box.free;
        half.free = box.free + 2 * length;
    }
    path_[half.depth++] = {static_cast<std::uint8_t>(axis), static_cast<std::uint8_t>(upper)};
    const std::int32_t* column = box.block->columns + axis * length;
    const std::int32_t* weights = box.block->columns + (rank_ + 1) * length;
    if (is_weighted_) {
        halve<true>(box.least, column, weights, half.halvings[axis]++, upper, half);
    } else {
        halve<false>(box.least, column, weights, half.halvings[axis]++, upper, half);
    }
    return half;
}

std::int64_t Boxes::centre_weight(const Box& box) const {
    const std::ptrdiff_t length = box.block->length;
    const std::int32_t* weights = box.block->columns + (rank_ + 1) * length;
    Ints held{};
    for (std::ptrdiff_t i = 0; i < length; i += kLanes) {
        const Ints is_held = load(box.least + i) >= load(box.least + length + i);
        held += is_held & (is_weighted_ ? load(weights + i) : Ints{} + 1);
    }
    return box.block->sure + lane_sum(held);
}

Boxes::Point Boxes::centre(const Box& box) const {
    Point centre{};
    Point halvings{};
    centre[face_] = face_sign_ * (1 << kMaxHalvings);
    for (int depth = 0; depth < box.depth; ++depth) {
        const auto [axis, upper] = path_[depth];
        centre[axis] += (2 * upper - 1) * (1 << (kMaxHalvings - ++halvings[axis]));
    }
    return centre;
}

void Boxes::write_inner_point(const Box& box, double* direction) const {
    const Point middle = centre(box);
    for (int axis = 0; axis < rank_; ++axis) {
        const int half_width = axis == face_ ? 0 : 1 << (kMaxHalvings - box.halvings[axis]);
        direction[axis] = middle[axis] + half_width / (axis + 37.1);
    }
}

void Boxes::write_axes(const Box& box, Matrix& axes) const {
    const Point middle = centre(box);
    axes.set_identity(rank_);
    for (int axis = 0; axis < rank_; ++axis) {
        axes.at(axis, axis) = 1 << (kMaxHalvings - box.halvings[axis]);
        axes.at(face_, axis) = middle[axis];
    }
}

void Boxes::list_undecided(const Box& box, std::vector<std::int32_t>& rays) const {
    const std::ptrdiff_t length = box.block->length;
    rays.clear();
    for (std::ptrdiff_t i = 0; i < length; ++i) {
        if ((box.least[i] & box.least[length + i]) < 0) {
            rays.push_back(box.block->columns[rank_ * length + i]);
        }
    }
}

} // namespace exacthd::search
