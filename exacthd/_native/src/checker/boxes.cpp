#include "checker/boxes.hpp"

#include <algorithm>
#include <bit>
#include <limits>

namespace exacthd::checker {
namespace {

constexpr int kHeadroom = 2; // bits dropped, so that a sum of kMaxRegionRank entries fits

// Raises each ray's two bounds by `gains(position)`, and counts the rays that are then inside.
template <bool IsWeighted, class Gains>
void raise_bounds(const std::int32_t* before, Box& box, const std::int32_t* weights, Gains gains) {
    const int length = box.length;
    std::int32_t* after = box.least;
    Ints weight{};
    int counted = 0;
    int undecided = 0;
    for (int i = 0; i < length; i += kLanes) {
        const auto [gain, opposite_gain] = gains(i);
        const Ints least = load(before + i) + gain;
        const Ints least_opposite = load(before + length + i) + opposite_gain;
        store(after + i, least);
        store(after + length + i, least_opposite);
        undecided += std::popcount(negative_lanes(least & least_opposite));
        if constexpr (IsWeighted) {
            weight += load(weights + i) & ~(least >> 31);
        } else {
            counted += kLanes - std::popcount(negative_lanes(least));
        }
    }
    box.counted = box.counted_before + (IsWeighted ? lane_sum(weight) : counted);
    box.undecided_count = undecided;
}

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
    for (int ray = 0; ray < length; ++ray) {
        columns[rank_ * length + ray] = ray;
        columns[(rank_ + 1) * length + ray] =
            ray < table.size() ? static_cast<std::int32_t>(table.weights[ray]) : 0;
    }
    return true;
}

Box Boxes::enter_face(int index) {
    face_ = index / 2;
    face_side_ = index % 2;
    Box box{};
    const std::ptrdiff_t length = box.length = static_cast<int>(padded(table_->size(), kLanes));
    box.columns = memory_.data();
    box.least = box.columns + (rank_ + 2) * length;
    box.free = box.least + 2 * length;
    std::fill_n(box.least, 2 * length, 0);
    std::fill(box.least + table_->size(), box.least + length, -1); // The padding is outside.
    const auto bound = [this](int side, int axis, int i) {
        return load(table_->bounds(side, axis) + i) >> kHeadroom;
    };
    raise_bounds<true>(box.least, box, box.columns + (rank_ + 1) * length, [&](int i) {
        Ints spread{};
        for (int axis = 0; axis < rank_; ++axis) {
            spread += axis == face_ ? Ints{} : larger(-bound(0, axis, i), -bound(1, axis, i));
        }
        return std::pair{bound(face_side_, face_, i) - spread,
                         bound(1 - face_side_, face_, i) - spread};
    });
    return box;
}

Box Boxes::half(const Box& box, int axis, int upper) {
    Box child = box;
    if (upper == 0) { // The upper half comes last, and may overwrite its parent.
        child.least = box.free;
        child.free = box.free + 2L * box.length;
    }
    path_[child.depth++] = {static_cast<std::uint8_t>(axis), static_cast<std::uint8_t>(upper)};
    const int halvings = child.halvings[axis]++;
    const std::int32_t* column = box.columns + std::ptrdiff_t{axis} * box.length;
    const std::int32_t* weights = box.columns + (rank_ + 1L) * box.length;
    const Ints flip = Ints{} + (upper - 1);
    const auto gains = [=](int i) {
        const Ints entry = (load(column + i) ^ flip) - flip;
        const Ints rising = larger(entry, Ints{});
        return std::pair{rising >> halvings, (rising - entry) >> halvings};
    };
    if (is_weighted_) {
        raise_bounds<true>(box.least, child, weights, gains);
    } else {
        raise_bounds<false>(box.least, child, weights, gains);
    }
    return child;
}

void Boxes::keep_undecided(Box& box) const {
    if (box.length == 0) {
        return;
    }
    const std::ptrdiff_t before = box.length;
    const std::ptrdiff_t after = padded(box.undecided_count, kLanes);
    const std::int32_t* least = box.least;
    std::int32_t* columns = box.free;
    for (int array = 0; array < rank_ + 4; ++array) {
        if (array == face_ || (array == rank_ + 1 && !is_weighted_)) {
            continue;
        }
        const std::int32_t* from =
            array < rank_ + 2 ? box.columns + array * before : least + (array - rank_ - 2) * before;
        std::int32_t* to = columns + array * after;
        for (int i = 0; i < before; i += kLanes) {
            const Compressor compress(negative_lanes(load(least + i) & load(least + before + i)));
            store(to, compress(load(from + i)));
            to += compress.count();
        }
        store(to, Ints{} - (array == rank_ + 2 ? 1 : 0)); // The padding is outside.
    }
    box.columns = columns;
    box.least = columns + (rank_ + 2) * after;
    box.free = box.least + 2 * after;
    box.length = static_cast<int>(after);
    box.counted_before = box.counted;
}

void Boxes::list_undecided(const Box& box, std::vector<std::int32_t>& rays) const {
    rays.clear();
    for (int i = 0; i < box.length; ++i) {
        if (box.least[i] < 0 && box.least[box.length + i] < 0) {
            rays.push_back(box.columns[std::ptrdiff_t{rank_} * box.length + i]);
        }
    }
}

void Boxes::write_axes(const Box& box, Matrix& axes) const {
    constexpr std::int64_t kOne = std::int64_t{1} << kMaxHalvings;
    std::array<std::int64_t, kMaxRegionRank> centre{};
    std::array<std::int64_t, kMaxRegionRank> half_width;
    half_width.fill(kOne);
    centre[face_] = face_side_ == 0 ? kOne : -kOne;
    for (int depth = 0; depth < box.depth; ++depth) {
        const auto [axis, upper] = path_[depth];
        half_width[axis] /= 2;
        centre[axis] += upper != 0 ? half_width[axis] : -half_width[axis];
    }
    axes.set_identity(rank_);
    for (int axis = 0; axis < rank_; ++axis) {
        axes.at(axis, axis) = half_width[axis];
        axes.at(face_, axis) = centre[axis];
    }
}

} // namespace exacthd::checker
