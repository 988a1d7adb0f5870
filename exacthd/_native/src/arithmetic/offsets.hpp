// The points of a cloud less a query, exactly and by their leading bits: proofs/integers.md.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "arithmetic/integer.hpp"
#include "arithmetic/simd.hpp"

namespace exacthd {

inline constexpr int kMaxRank = 200;
inline constexpr int kMaxPoints = 1 << 28;

// Rows as Python hands them over. With no limbs, a row is the bits of `rank` finite doubles.
// Otherwise it is `rank` numerators and a positive denominator, each in two's complement.
struct Rows {
    const std::uint64_t* words;
    std::int64_t size, rank, limbs;

    [[nodiscard]] std::span<const std::uint64_t> entry(std::int64_t row, std::int64_t place) const {
        return limbs == 0 ? std::span(words + row * rank + place, 1)
                          : std::span(words + (row * (rank + 1) + place) * limbs, limbs);
    }
};

// Columns of doubles are multiplied by the least powers of two, from 1 up, that make them whole.
class Offsets {
public:
    // A coarse offset is exact, or errs by less than 2 in each entry, or means nothing.
    enum Quality : std::int64_t { kExact, kRounded, kUnknown };

    explicit Offsets(Rows points);
    // The queries must be doubles if and only if the points are.
    void centre(Rows queries, std::int64_t query);

    [[nodiscard]] int size() const { return static_cast<int>(points_.size); }
    [[nodiscard]] int rank() const { return static_cast<int>(points_.rank); }

    // Writes a positive multiple of the point less the query.
    void exact(int point, Integer* out);
    // Writes the point less the query in units of 2^unit(axis), below 2^61 in size.
    Quality coarse(int point, std::int64_t* out) const {
        for (int axis = 0, end = rank(); axis < end; ++axis) {
            out[axis] = coarse_entry(point, axis);
        }
        return quality(point);
    }
    [[nodiscard]] std::int64_t coarse_entry(std::ptrdiff_t point, int axis) const {
        return column(axis)[point] - query_entry(axis);
    }
    [[nodiscard]] Quality quality(int point) const {
        return std::max(qualities_[point], query_quality_);
    }
    // If not, the points and all queries so far are exact or unknown on this axis.
    [[nodiscard]] bool has_rounded(int axis) const { return has_rounded_[axis] != 0; }
    [[nodiscard]] std::int64_t unit(int axis) const { return units_[axis]; }
    // The two terms of the coarse offsets, for loops over vectors.
    [[nodiscard]] const std::int64_t* column(int axis) const {
        return &coarse_[axis * points_.size];
    }
    [[nodiscard]] std::int64_t query_entry(int axis) const { return coarse_query_[axis]; }
    [[nodiscard]] const Quality* qualities() const { return qualities_.data(); }
    [[nodiscard]] Quality query_quality() const { return query_quality_; }

    // Equal numbers are rounded alike.
    bool is_zero(int point) { return coarse_entry(point, 0) == 0 && is_exactly_zero(point); }
    // 1 if two points that are not zero lie on one ray, -1 if on opposite rays, and otherwise 0.
    int alignment(int point, int other);

private:
    void read(Rows rows, std::int64_t row, std::vector<Integer>& out) const;
    bool is_exactly_zero(int point);
    void choose_units();
    void round(Rows rows, std::int64_t* columns, Quality* qualities);

    Rows points_;
    std::vector<std::int64_t> lifts_, units_, has_rounded_;
    Buffer<std::int64_t> coarse_;
    Buffer<Quality> qualities_;
    std::vector<std::int64_t> coarse_query_, coarse_pair_;
    Quality query_quality_ = kUnknown;
    std::vector<Integer> query_, row_, pair_;
};

} // namespace exacthd
