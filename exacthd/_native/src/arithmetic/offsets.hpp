// The points of a cloud less a query, exactly and by their leading bits: proofs/integers.md.
#pragma once

#include <cstdint>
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
};

// Columns of doubles are multiplied by the least powers of two, from 1 up, that make them whole.
class Offsets {
public:
    // What `coarse` says about its result.
    enum Quality : std::uint8_t { kExact, kRounded, kUnknown };

    explicit Offsets(Rows points);
    // The queries must be doubles if and only if the points are.
    void centre(Rows queries, std::int64_t query);

    [[nodiscard]] int size() const { return static_cast<int>(points_.size); }
    [[nodiscard]] int rank() const { return static_cast<int>(points_.rank); }

    // Writes a positive multiple of the point less the query.
    void exact(int point, Integer* out);
    // Writes the same in units of 2^unit(axis), below 2^62 in size. If kRounded, each entry errs
    // by less than 2 and is not 0. If kUnknown, the entries mean nothing.
    template <int Rank = 0> Quality coarse(int point, std::int64_t* out) const {
        const int rank = Rank != 0 ? Rank : this->rank();
        const std::int64_t* row = &coarse_[std::ptrdiff_t{point} * rank];
        bool has_zero = false;
#pragma GCC unroll 4
        for (int axis = 0; axis < rank; ++axis) {
            out[axis] = row[axis] - coarse_query_[axis];
            has_zero |= out[axis] == 0;
        }
        const int quality = quality_[point] | query_quality_;
        return quality > (has_zero ? kExact : kRounded) ? kUnknown : static_cast<Quality>(quality);
    }
    // One of those entries, with no word on its quality.
    [[nodiscard]] std::int64_t coarse_entry(std::ptrdiff_t point, int axis) const {
        return coarse_[point * rank() + axis] - coarse_query_[axis];
    }
    // Whether the entries are close, even if `coarse` cannot vouch for their zeros.
    [[nodiscard]] bool is_in_range(int point) const {
        return (quality_[point] | query_quality_) <= kRounded;
    }
    [[nodiscard]] std::int64_t unit(int axis) const { return units_[axis]; }

    [[nodiscard]] bool is_zero(int point) {
        // Equal numbers are rounded alike.
        return coarse_[std::ptrdiff_t{point} * rank()] == coarse_query_[0] &&
               is_exactly_zero(point);
    }
    // 1 if two points that are not zero lie on one ray, -1 if on opposite rays, and otherwise 0.
    int alignment(int point, int other);

private:
    void read(Rows rows, std::int64_t row, std::vector<Integer>& out) const;
    bool is_exactly_zero(int point);
    void choose_units();
    Quality round(Rows rows, std::int64_t row, std::int64_t* out);
    Quality round_doubles(const std::uint64_t* doubles, std::int64_t* out) const;
    Quality round_fractions(std::vector<Integer>& row, std::int64_t* out) const;

    Rows points_;
    std::vector<std::int64_t> lifts_, units_;
    Buffer<std::int64_t> coarse_;
    std::vector<Quality> quality_;
    std::vector<std::int64_t> coarse_query_, coarse_pair_;
    Quality query_quality_ = kUnknown;
    std::vector<Integer> query_, row_, pair_;
};

} // namespace exacthd
