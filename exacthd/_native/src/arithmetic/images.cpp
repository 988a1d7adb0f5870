#include "arithmetic/images.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <limits>

namespace exacthd {
namespace {

constexpr int kFrameBits = 53; // 200 products of this and 61 bits stay below 2^122
constexpr int kTableShift = Images::kBits - Table::kBits;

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
    for (int row = 0; row < rank_; ++row) {
        for (int axis = 0; axis < rank_; ++axis) {
            const auto [floor, ceiling] =
                frame_->at(row, axis).rounded(top - kFrameBits - offsets_->unit(axis));
            if (floor != ceiling) {
                return false;
            }
            coarse_frame_[row * rank_ + axis] = floor;
            row_ends_[row] = floor != 0 ? axis + 1 : row_ends_[row];
            row_errors_[row] += 2 * std::max(floor, -floor);
        }
    }
    largest_error_ = std::ranges::max(row_errors_);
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

template <int Rank>
[[gnu::always_inline]] inline bool Images::enclose_coarsely(int ray, Interval* out) {
    constexpr int kRoom = Rank != 0 ? Rank : kMaxRank;
    const int rank = Rank != 0 ? Rank : rank_;
    const std::int32_t point = points_[ray];
    std::array<std::int64_t, kRoom> offset;
    const Offsets::Quality quality = offsets_->coarse<Rank>(std::max(point, ~point), offset.data());
    if (point < 0) {
        std::transform(offset.begin(), offset.begin() + rank, offset.begin(), std::negate());
    }
    std::array<std::int64_t, kRoom> upper; // each product's two words
    std::array<std::uint64_t, kRoom> lower;
    std::uint64_t any_bits = 0;
#pragma GCC unroll 6
    for (int row = 0; row < rank; ++row) {
        Int128 sum = 0;
#pragma GCC unroll 6
        for (int axis = 0; axis < (Rank != 0 ? Rank : row_ends_[row]); ++axis) {
            sum += Int128{coarse_frame_[row * rank + axis]} * offset[axis];
        }
        upper[row] = static_cast<std::int64_t>(sum >> 64);
        lower[row] = static_cast<std::uint64_t>(sum);
        any_bits |= static_cast<std::int64_t>(sum >> (kBits - 1)) ^ (upper[row] >> 63);
    }
    // This many bits go, so that the largest entry is at most 2^(kBits - 1) in size.
    const auto shift = static_cast<int>(std::bit_width(any_bits));
    const std::int64_t is_rounded = quality == Offsets::kRounded ? -1 : 0;
    if (quality == Offsets::kUnknown || shift == 0 ||
        (largest_error_ & is_rounded) >> shift >= kMaxWidth / 2 - 2) {
        return false;
    }
#pragma GCC unroll 6
    for (int row = 0; row < rank; ++row) {
        const std::int64_t floor =
            upper[row] << (64 - shift) | static_cast<std::int64_t>(lower[row] >> shift);
        const bool has_rest = lower[row] << (64 - shift) != 0;
        const std::int64_t error = ((row_errors_[row] >> shift) + 1) & is_rounded;
        out[row] = {floor - error, floor + error + (has_rest ? 1 : 0)};
    }
    return true;
}

void Images::enclose(int ray, Interval* out) {
    if (!is_coarse_ || !enclose_coarsely<0>(ray, out)) {
        enclose_exactly(ray, out);
    }
}

template <int Rank> void Images::tabulate_with_rank(Table& table) {
    const int rank = Rank != 0 ? Rank : rank_;
    std::int32_t* bounds = table.bounds(0, 0);
    const std::ptrdiff_t stride = table.stride();
    using Enclosure = std::array<Interval, Rank != 0 ? Rank : kMaxRank>;
    const auto write = [=](int ray, const Enclosure& image) {
#pragma GCC unroll 6
        for (std::ptrdiff_t axis = 0; axis < rank; ++axis) {
            bounds[2 * axis * stride + ray] = static_cast<Code>(image[axis].low >> kTableShift);
            bounds[(2 * axis + 1) * stride + ray] =
                static_cast<Code>(-image[axis].high >> kTableShift);
        }
    };
    for (int ray = 0, size = size_; ray < size; ++ray) {
        // Two arrays, so that the first can stay in registers.
        if (Enclosure quick; is_coarse_ && enclose_coarsely<Rank>(ray, quick.data())) {
            write(ray, quick);
        } else {
            Enclosure image;
            enclose_exactly(ray, image.data());
            write(ray, image);
        }
    }
}

void Images::tabulate(Table& table) {
    table.resize(rank_);
    switch (rank_) { // Many queries in few dimensions spend much of their time here.
    case 3:
        return tabulate_with_rank<3>(table);
    case 4:
        return tabulate_with_rank<4>(table);
    default:
        return tabulate_with_rank<0>(table);
    }
}

} // namespace exacthd
