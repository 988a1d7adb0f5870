// The table of a vertex's normal cone. proofs/regions.md, "Leading bits", bounds its entries.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "arithmetic/table.hpp"

namespace exacthd::regions {

using Mask = std::uint64_t; // one bit for each of 64 points
inline constexpr int kWord = 64;

// A tree of splits of one cone is written depth first.
using Node = std::int16_t; // kLeaf, or a * rank + b for a split between generators a and b
inline constexpr Node kLeaf = -1;

// Where the points lie against one cut.
struct Sides {
    const std::int64_t* leading; // of the cut itself
    const Mask* reached;         // the points on or beyond it
    const Mask* beyond;
};

// The same for many cuts, a row for each, and rows of `rank` cuts that are bases.
struct SideTable {
    const std::int64_t* leading;
    const Mask* reached;
    const Mask* beyond;
    const std::int64_t* bases;
};

class NormalCone {
public:
    // `leading` has rank + 1 entries for each point. Both arrays must outlive the cone.
    NormalCone(const std::int64_t* leading, std::span<const std::int64_t> weights, int rank);

    // Tabulates the points that the cuts of a basis leave undecided. Returns what they must add,
    // in every direction of the cone, to make up `level`; the table is stale unless that is above
    // 0.
    std::int64_t enter(std::span<const Sides> basis, std::int64_t level);
    std::int64_t enter(const SideTable& sides, std::int64_t vertex, std::int64_t level);

    [[nodiscard]] const Table& table() const { return table_; }
    [[nodiscard]] int words() const { return words_; }
    // The size of the largest entry of a leading part.
    [[nodiscard]] std::int64_t unit() const { return std::int64_t{1} << leading_bits_; }
    [[nodiscard]] std::int64_t weigh(int word, Mask points) const;

private:
    void enclose_heights(std::span<const Sides> basis, int ray);

    const std::int64_t* leading_;
    std::span<const std::int64_t> weights_;
    int rank_, words_, leading_bits_, weight_bits_;
    std::vector<Mask> weight_planes_; // for each word, one mask for each bit of a weight
    std::vector<std::int64_t> undecided_;
    Table table_;
};

inline int bit_length(std::int64_t value) {
    return static_cast<int>(std::bit_width(static_cast<std::uint64_t>(value)));
}

inline NormalCone::NormalCone(const std::int64_t* leading, std::span<const std::int64_t> weights,
                              int rank)
    : leading_(leading), weights_(weights), rank_(rank),
      words_(static_cast<int>((weights.size() + kWord - 1) / kWord)),
      leading_bits_((62 - bit_length(rank)) / 2),
      weight_bits_(bit_length(std::ranges::max(weights))),
      weight_planes_(static_cast<std::size_t>(words_) * weight_bits_) {
    for (std::size_t point = 0; point < weights.size(); ++point) {
        for (int bit = 0; bit < weight_bits_; ++bit) {
            const auto is_set = static_cast<Mask>(weights[point] >> bit & 1);
            weight_planes_[point / kWord * weight_bits_ + bit] |= is_set << point % kWord;
        }
    }
}

inline std::int64_t NormalCone::weigh(int word, Mask points) const {
    const Mask* planes = &weight_planes_[std::ptrdiff_t{word} * weight_bits_];
    std::int64_t total = 0;
    for (int bit = 0; bit < weight_bits_; ++bit) {
        total += std::int64_t{std::popcount(points & planes[bit])} << bit;
    }
    return total;
}

inline std::int64_t NormalCone::enter(std::span<const Sides> basis, std::int64_t level) {
    std::int64_t needed = level;
    undecided_.clear();
    for (int word = 0; word < words_; ++word) {
        Mask on_all = ~Mask{0};
        Mask beyond_one = 0;
        for (const Sides& cut : basis) {
            on_all &= cut.reached[word];
            beyond_one |= cut.beyond[word];
        }
        needed -= weigh(word, on_all);
        for (Mask bits = beyond_one & ~on_all; bits != 0; bits &= bits - 1) {
            undecided_.push_back(std::int64_t{word} * kWord + std::countr_zero(bits));
        }
    }
    if (needed > 0) {
        table_.weights.resize(undecided_.size());
        table_.resize(rank_);
        for (int ray = 0; ray < table_.size(); ++ray) {
            enclose_heights(basis, ray);
        }
    }
    return needed;
}

inline std::int64_t NormalCone::enter(const SideTable& sides, std::int64_t vertex,
                                      std::int64_t level) {
    std::array<Sides, kMaxRegionRank> basis;
    for (int place = 0; place < rank_; ++place) {
        const std::int64_t cut = sides.bases[vertex * rank_ + place];
        basis[place] = {sides.leading + cut * (rank_ + 1), sides.reached + cut * words_,
                        sides.beyond + cut * words_};
    }
    return enter(std::span(basis).first(rank_), level);
}

// A height of exactly 0 stays 0, and no other changes its sign.
inline void NormalCone::enclose_heights(std::span<const Sides> basis, int ray) {
    const std::int64_t point = undecided_[ray];
    const std::int64_t* entries = leading_ + point * (rank_ + 1);
    const std::int64_t error = (rank_ + 1) * (2 * unit() + 1);
    std::array<std::int64_t, kMaxRegionRank> lows;
    std::array<std::int64_t, kMaxRegionRank> highs;
    std::int64_t largest = 0;
    for (int place = 0; place < rank_; ++place) {
        const Sides& cut = basis[place];
        std::int64_t product = 0;
        for (int axis = 0; axis <= rank_; ++axis) {
            product += cut.leading[axis] * entries[axis];
        }
        // All ones or all zeros: a branch on these signs would be mispredicted half the time.
        const auto reached =
            -static_cast<std::int64_t>(cut.reached[point >> 6] >> (point & 63) & 1);
        const auto beyond = -static_cast<std::int64_t>(cut.beyond[point >> 6] >> (point & 63) & 1);
        const std::int64_t low = product - error;
        const std::int64_t high = product + error;
        lows[place] = (std::max<std::int64_t>(low, 0) & beyond) | (low & ~reached);
        highs[place] = (high & beyond) | (std::min<std::int64_t>(high, 0) & ~reached);
        largest = std::max({largest, -lows[place], highs[place]});
    }
    const int shift = std::max(bit_length(largest) - Table::kBits, 0);
    table_.weights[ray] = weights_[point];
    for (int place = 0; place < rank_; ++place) {
        table_.bounds(0, place)[ray] = static_cast<std::int32_t>(lows[place] >> shift);
        table_.bounds(1, place)[ray] = static_cast<std::int32_t>(-highs[place] >> shift);
    }
}

} // namespace exacthd::regions
