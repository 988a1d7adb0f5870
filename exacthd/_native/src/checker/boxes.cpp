#include "checker/boxes.hpp"

#include <algorithm>
#include <bit>
#include <limits>

namespace exacthd::checker {
namespace {

constexpr int kHeadroom = 2; // bits dropped, so that a sum of kMaxRegionRank entries fits

// Writes the two bounds of a new box's rays, and counts the rays that they show to be inside.
template <bool IsWeighted> class BoxWriter {
public:
    BoxWriter(const Box& parent, std::int32_t* least, const std::int32_t* weights)
        : box_(parent), weights_(weights) {
        box_.least = least;
        box_.undecided_count = 0;
    }

    void write(std::ptrdiff_t i, Ints least, Ints least_opposite) {
        store(box_.least + i, least);
        store(box_.least + box_.stride() + i, least_opposite);
        box_.undecided_count += std::popcount(negative_lanes(least & least_opposite));
        if constexpr (IsWeighted) {
            weight_ += load(weights_ + i) & ~(least >> 31);
        } else {
            not_inside_ += std::popcount(negative_lanes(least));
        }
    }

    Box finish(std::int32_t* free) {
        const std::int32_t inside = IsWeighted ? lane_sum(weight_) : box_.length - not_inside_;
        box_.counted = box_.counted_before + inside;
        box_.free = free;
        return box_;
    }

private:
    Box box_;
    const std::int32_t* weights_;
    Ints weight_{};
    int not_inside_ = 0;
};

} // namespace

bool Boxes::assign(const Table& table) {
    table_ = &table;
    rank_ = table.rank();
    std::int64_t total = 0;
    is_weighted_ = false;
    for (const std::int64_t weight : table.weights) {
        total += weight;
        is_weighted_ |= weight != 1;
    }
    if (total > std::numeric_limits<std::int32_t>::max()) {
        return false;
    }
    // Each depth adds two arrays. Each of under 32 squeezes adds rank + 4, of half the length.
    const std::ptrdiff_t length = padded(table.size(), kLanes);
    const std::ptrdiff_t stride = length + kLanes;
    std::int32_t* columns =
        memory_.reserve((length + 17L * kLanes) * ((2 * kMaxHalvings + 2) * rank_ + 8L));
    for (int axis = 0; axis < rank_; ++axis) {
        for (int i = 0; i < length; i += kLanes) {
            const Ints above = larger(load(table.bounds(0, axis) + i), Ints{}) >> kHeadroom;
            const Ints below = larger(load(table.bounds(1, axis) + i), Ints{}) >> kHeadroom;
            store(columns + axis * stride + i, above - below);
        }
    }
    for (int ray = 0; ray < length; ++ray) {
        columns[rank_ * stride + ray] = ray;
        columns[(rank_ + 1) * stride + ray] =
            ray < table.size() ? static_cast<std::int32_t>(table.weights[ray]) : 0;
    }
    return true;
}

Box Boxes::enter_face(int index) {
    const int side = index % 2;
    face_ = index / 2;
    halvings_.fill(0);
    centre_.fill(0);
    centre_[face_] = (1 - 2 * side) * (1 << kMaxHalvings);
    Box box{};
    box.columns = memory_.data();
    box.length = static_cast<int>(padded(table_->size(), kLanes));
    const auto array = [&](int number) { return box.columns + number * box.stride(); };
    BoxWriter<true> writer(box, array(rank_ + 2), array(rank_ + 1));
    for (int i = 0; i < box.length; i += kLanes) {
        const auto bound = [&](int of_side, int axis) {
            return load(table_->bounds(of_side, axis) + i) >> kHeadroom;
        };
        Ints spread{};
        for (int axis = 0; axis < rank_; ++axis) {
            spread += axis == face_ ? Ints{} : larger(-bound(0, axis), -bound(1, axis));
        }
        const Ints is_padding = load(array(rank_) + i) >= table_->size(); // It is outside.
        writer.write(i, (bound(side, face_) - spread) | is_padding,
                     bound(1 - side, face_) - spread);
    }
    return writer.finish(array(rank_ + 4));
}

// The upper half comes last, so it can take its parent's place.
template <bool IsWeighted> std::array<Box, 2> Boxes::halve_with(const Box& box, int axis) const {
    const Box parent = box;
    const std::int32_t* entries = parent.columns + axis * parent.stride();
    const std::int32_t* weights = parent.columns + (rank_ + 1) * parent.stride();
    const int halvings = halvings_[axis];
    BoxWriter<IsWeighted> lower(parent, parent.free, weights);
    BoxWriter<IsWeighted> upper(parent, parent.least, weights);
    for (std::ptrdiff_t i = 0; i < parent.length; i += kLanes) {
        const Ints positive = larger(load(entries + i), Ints{});
        const Ints rise = positive >> halvings;
        const Ints fall = (positive - load(entries + i)) >> halvings;
        const Ints least = load(parent.least + i);
        const Ints least_opposite = load(parent.least + parent.stride() + i);
        lower.write(i, least + fall, least_opposite + rise);
        upper.write(i, least + rise, least_opposite + fall);
    }
    return {lower.finish(parent.free + 2 * parent.stride()), upper.finish(parent.free)};
}

std::array<Box, 2> Boxes::halve(const Box& box, int axis) const {
    return is_weighted_ ? halve_with<true>(box, axis) : halve_with<false>(box, axis);
}

void Boxes::keep_undecided(Box& box) const {
    const Box before = box;
    box.columns = before.free;
    box.length = static_cast<int>(padded(before.undecided_count, kLanes));
    box.counted_before = before.counted;
    const std::ptrdiff_t stride = box.stride();
    const std::ptrdiff_t columns = rank_ + (is_weighted_ ? 2 : 1);
    const std::ptrdiff_t face = face_;
    const std::ptrdiff_t bounds = (rank_ + 2) * stride;
    box.least = box.columns + bounds;
    box.free = box.least + 2 * stride;
    std::int32_t* to = box.columns;
    for (std::ptrdiff_t i = 0; i < before.length; i += kLanes) {
        const Ints least = load(before.least + i);
        const Ints least_opposite = load(before.least + before.stride() + i);
        const Compressor compress(negative_lanes(least & least_opposite));
        for (std::ptrdiff_t array = 0; array < columns; ++array) {
            if (array != face) {
                store(to + array * stride,
                      compress(load(before.columns + array * before.stride() + i)));
            }
        }
        store(to + bounds, compress(least));
        store(to + bounds + stride, compress(least_opposite));
        to += compress.count();
    }
    for (std::ptrdiff_t array = 0; array < rank_ + 4; ++array) {
        store(to + array * stride, Ints{} - (array == rank_ + 2 ? 1 : 0)); // padding, outside
    }
}

void Boxes::list_undecided(const Box& box, std::vector<std::int32_t>& rays) const {
    rays.clear();
    for (int i = 0; i < box.length; ++i) {
        if (box.least[i] < 0 && box.least[box.stride() + i] < 0) {
            rays.push_back(box.columns[rank_ * box.stride() + i]);
        }
    }
}

void Boxes::write_axes(Matrix& axes) const {
    axes.set_identity(rank_);
    for (int axis = 0; axis < rank_; ++axis) {
        axes.at(axis, axis) = 1 << (kMaxHalvings - halvings_[axis]);
        axes.at(face_, axis) = centre_[axis];
    }
}

} // namespace exacthd::checker
