#include "arithmetic/images.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>

#include "interface.hpp"

namespace exacthd {
namespace {

constexpr int kFrameBits = 53; // 200 products of this and 61 bits stay below 2^122
constexpr int kTableShift = Images::kBits - Table::kBits;
constexpr int kShortBits = 29, kHalfBits = 30; // of a short frame's row sums, and of half an offset
constexpr int kHalfMask = (1 << kHalfBits) - 1;

// A shift that ignores the sign, which AVX2 does far sooner.
Longs shifted(Longs vector, Longs bits) {
    return reinterpret_cast<Longs>(reinterpret_cast<Words>(vector) >>
                                   reinterpret_cast<Words>(bits));
}
Longs shifted(Longs vector, int bits) { return shifted(vector, Longs{} + bits); }

// The entries of a column at the points of one vector of rays.
template <class Entry> Longs gather(const Entry* column, const std::int32_t* points, bool is_run) {
    if (is_run) {
        return load_as<Longs>(column + points[0]);
    }
    Longs entries{};
#pragma GCC unroll 8
    for (int lane = 0; lane < kDoubleLanes; ++lane) {
        entries[lane] = column[std::max(points[lane], ~points[lane])];
    }
    return entries;
}

} // namespace

void Images::assign(Offsets& offsets, const std::vector<std::int32_t>& points,
                    const Matrix& frame) {
    clear(offsets.rank());
    offsets_ = &offsets;
    points_ = points.data();
    frame_ = &frame;
    size_ = static_cast<int>(points.size());
    slots_.assign(size_, -1);
    is_coarse_ = scale_frame();
}

void Images::clear(int rank) {
    rank_ = rank;
    size_ = slots_used_ = 0;
    offsets_ = nullptr;
    is_coarse_ = false;
    spare_.resize(2L * rank);
}

Integer* Images::append() {
    const std::size_t start = std::size_t{1} * size_++ * rank_;
    vectors_.resize(std::max(vectors_.size(), start + rank_));
    return &vectors_[start];
}

void Images::transform(const Matrix& frame) {
    for (std::ptrdiff_t ray = 0; ray < size_; ++ray) {
        std::copy_n(&vectors_[ray * rank_], rank_, spare_.begin());
        frame.apply(spare_.data(), &vectors_[ray * rank_]);
    }
}

// Multiplies each column by its unit, and all by one power of two. Fails if that would round.
bool Images::scale_frame() {
    std::int64_t top = std::numeric_limits<std::int32_t>::min();
    for (int row = 0; row < rank_; ++row) {
        for (int axis = 0; axis < rank_; ++axis) {
            if (const Integer& entry = frame_->at(row, axis); entry.sign() != 0) {
                top = std::max(top, entry.bit_length() + offsets_->unit(axis));
            }
        }
    }
    coarse_frame_.resize(frame_->entries.size());
    row_errors_.assign(rank_, 0);
    row_ends_.assign(rank_, 0);
    largest_sum_ = 0;
    std::int64_t any_bits = 0;
    for (int row = 0; row < rank_; ++row) {
        std::int64_t sum = 0;
        for (int axis = 0; axis < rank_; ++axis) {
            const auto [floor, ceiling] =
                frame_->at(row, axis).rounded(top - kFrameBits - offsets_->unit(axis));
            if (floor != ceiling) {
                return false;
            }
            coarse_frame_[row * rank_ + axis] = floor;
            any_bits |= floor;
            row_ends_[row] = floor != 0 ? axis + 1 : row_ends_[row];
            row_errors_[row] += offsets_->has_rounded(axis) ? 2 * std::abs(floor) : 0;
            sum += std::abs(floor);
        }
        largest_sum_ = std::max(largest_sum_, sum);
    }
    const int excess = static_cast<int>(std::bit_width(largest_sum_ * 1ULL)) - kShortBits;
    short_frame_.clear();
    if (std::countr_zero(static_cast<std::uint64_t>(any_bits)) >= excess && excess > 0) {
        for (const std::int64_t entry : coarse_frame_) {
            short_frame_.push_back(entry >> excess);
        }
    }
    return true;
}

const Integer* Images::exact(int ray) {
    if (offsets_ == nullptr) {
        return &vectors_[std::size_t{1} * ray * rank_];
    }
    if (slots_[ray] < 0) {
        slots_[ray] = slots_used_++;
        vectors_.resize(std::max(vectors_.size(), std::size_t{1} * slots_used_ * rank_));
        const std::int32_t point = points_[ray];
        offsets_->exact(std::max(point, ~point), spare_.data());
        for (int axis = 0; axis < rank_ && point < 0; ++axis) {
            spare_[axis].negate();
        }
        frame_->apply(spare_.data(), &vectors_[std::size_t{1} * slots_[ray] * rank_]);
    }
    return &vectors_[std::size_t{1} * slots_[ray] * rank_];
}

void Images::enclose_exactly(int ray, Interval* out) {
    const Integer* image = exact(ray);
    const std::int64_t shift = widest({image, image + rank_}) - kBits;
    for (int axis = 0; axis < rank_; ++axis) {
        const auto [floor, ceiling] = image[axis].rounded(shift);
        out[axis] = {floor, ceiling};
    }
}

// Many queries in three columns spend much of their time here and in `tabulate_lanes`, so both
// are compiled for that rank too. A Rank of 0 stands for any.
template <int Rank> bool Images::enclose_coarsely(int ray, Interval* out) {
    const int rank = Rank != 0 ? Rank : rank_;
    const std::int32_t point = points_[ray];
    const Offsets::Quality quality = offsets_->quality(std::max(point, ~point));
    const bool is_rounded = quality == Offsets::kRounded;
    std::array<std::int64_t, Rank != 0 ? Rank : kMaxRank> offset;
#pragma GCC unroll 3
    for (int axis = 0; axis < rank; ++axis) {
        offset[axis] = offsets_->coarse_entry(std::max(point, ~point), axis) * (point < 0 ? -1 : 1);
        if (quality == Offsets::kUnknown || (is_rounded && offset[axis] == 0)) {
            return false;
        }
    }
    std::array<Int128, offset.size()> products;
    std::uint64_t any_bits = 0;
#pragma GCC unroll 3
    for (int row = 0; row < rank; ++row) {
        Int128 sum = 0;
        const std::ptrdiff_t end = Rank != 0 ? Rank : row_ends_[row];
#pragma GCC unroll 3
        for (int axis = 0; axis < end; ++axis) {
            sum += Int128{coarse_frame_[row * rank + axis]} * offset[axis];
        }
        products[row] = sum;
        any_bits |= static_cast<std::uint64_t>((sum ^ sum >> 127) >> (kBits - 1));
    }
    // This many bits go, so that the largest entry is at most 2^(kBits - 1) in size.
    const auto shift = static_cast<int>(std::bit_width(any_bits));
    if (shift == 0 || (is_rounded && 2 * largest_sum_ >> shift >= kMaxWidth / 2 - 2)) {
        return false;
    }
#pragma GCC unroll 3
    for (int row = 0; row < rank; ++row) {
        const auto floor = static_cast<std::int64_t>(products[row] >> (shift & 63));
        const bool has_rest = static_cast<std::uint64_t>(products[row]) << (64 - shift) != 0;
        const std::int64_t error = is_rounded ? -(-row_errors_[row] >> shift) : 0; // rounded up
        out[row] = {floor - error, floor + error + (has_rest ? 1 : 0)};
    }
    return true;
}

void Images::enclose(int ray, Interval* out) {
    if (!is_coarse_ ||
        !(rank_ == 3 ? enclose_coarsely<3>(ray, out) : enclose_coarsely<0>(ray, out))) {
        enclose_exactly(ray, out);
    }
}

void Images::tabulate_ray(int ray, Table& table) {
    std::array<Interval, kMaxRank> enclosure;
    enclose(ray, enclosure.data());
    for (int axis = 0; const auto [low, high] : std::span(enclosure).first(rank_)) {
        table.bounds(0, axis)[ray] = static_cast<std::int32_t>(low >> kTableShift);
        table.bounds(1, axis++)[ray] = static_cast<std::int32_t>(-high >> kTableShift);
    }
}

// One vector of rays: proofs/integers.md, "The table from a short frame".
template <int Rank> void Images::tabulate_lanes(int first, Table& table) {
    const int rank = Rank != 0 ? Rank : rank_;
    std::array<Longs, Rank != 0 ? Rank : kMaxRank> upper_half, lower_half, low, high;
    const std::int32_t* points = points_ + first;
    const Longs numbers = load_longs(points);
    const bool is_run = points[0] >= 0 && !any_lane(numbers != numbers[0] + lane_numbers<Longs>());
    const Longs quality = larger(gather(offsets_->qualities(), points, is_run),
                                 Longs{} + std::int64_t{offsets_->query_quality()});
    const Longs is_rounded = quality != std::int64_t{Offsets::kExact};
    Longs is_unsure = quality == std::int64_t{Offsets::kUnknown};
#pragma GCC unroll 3
    for (int axis = 0; axis < rank; ++axis) {
        Longs offset = gather(offsets_->column(axis), points, is_run) - offsets_->query_entry(axis);
        offset = numbers < 0 ? -offset : offset;
        is_unsure |= is_rounded & (offset == 0);
        upper_half[axis] = offset >> kHalfBits;
        lower_half[axis] = offset & kHalfMask;
    }
    Longs any_bits{};
#pragma GCC unroll 3
    for (int row = 0; row < rank; ++row) {
        Longs upper = Longs{} - (1LL << kHalfBits); // These cancel, and keep `lower` positive.
        Longs lower = Longs{} + (1LL << 2 * kHalfBits);
        const std::ptrdiff_t end = Rank != 0 ? Rank : row_ends_[row];
#pragma GCC unroll 3
        for (int axis = 0; axis < end; ++axis) {
            upper += short_product(upper_half[axis], short_frame_[row * rank + axis]);
            lower += short_product(lower_half[axis], short_frame_[row * rank + axis]);
        }
        const Longs floor = upper + shifted(lower, kHalfBits);
        const Longs error = is_rounded & (row_errors_[row] != 0 ? 2 : 0);
        low[row] = floor - error;
        high[row] = upper + shifted(lower + kHalfMask, kHalfBits) + error;
        any_bits |= magnitude(floor);
    }
    // This many bits go, so that the largest entry has 28. With fewer than 5, the error would show.
    Longs shift = Longs{} + 5;
    Longs excess = shifted(any_bits, 27 + 5);
    is_unsure |= excess == 0;
#pragma GCC unroll 5
    for (int step = 16; step > 0; step /= 2) {
        const Longs bits = step & (excess > (1 << step) - 1);
        excess = shifted(excess, bits);
        shift += bits;
    }
    // The shift is at most 32, so the sign does not matter to the 32 bits that are kept.
    const auto bound = [&](Longs end) {
        return __builtin_convertvector(shifted(end, shift), HalfInts);
    };
#pragma GCC unroll 3
    for (int axis = 0; axis < rank; ++axis) {
        store(table.bounds(0, axis) + first, bound(low[axis]));
        store(table.bounds(1, axis) + first, bound(-high[axis]));
    }
    for (int lane = 0; any_lane(is_unsure) && lane < kDoubleLanes; ++lane) {
        if (is_unsure[lane] != 0) {
            tabulate_ray(first + lane, table);
        }
    }
}

void Images::tabulate(Table& table) {
    table.resize(rank_);
    const std::int64_t* stop = stop_flag;
    int ray = 0;
    // With only two lanes, the first way is quicker.
    const bool takes_lanes = kDoubleLanes > 2 && is_coarse_ && !short_frame_.empty();
    for (; takes_lanes && ray + kDoubleLanes <= size_; ray += kDoubleLanes) {
        leave_if_stopped(stop);
        rank_ == 3 ? tabulate_lanes<3>(ray, table) : tabulate_lanes<0>(ray, table);
    }
    for (; ray < size_; ++ray) {
        leave_if_stopped(stop);
        tabulate_ray(ray, table);
    }
}

} // namespace exacthd
