// A merge sort of the sites that keeps a record of its merges. See proofs/plane.md, "Sectors".
//
// The sites are distinct and numbered by x, then y. Sorted across a direction, those after a site
// are those that it holds. So sorting from one direction to another moves past each site just
// those that cross its line in between, and the record lists them.
#pragma once

#include "plane/arcs.hpp"

namespace exacthd::plane {

// How sites on one line along the direction are ordered: by rising or by falling number.
enum class Ties : int { rising = 1, falling = -1 };

class RecordedSort {
public:
    explicit RecordedSort(const Sites& sites)
        : sites_(sites), signs_(sites), size_(sites.weighted),
          rounds_(64 - std::countl_zero(static_cast<std::uint64_t>(size_))),
          orders_((rounds_ + 1) * size_), sources_((rounds_ + 1) * size_), keys_(size_),
          merged_keys_(size_) {
        for (Int site = 0; site < size_; ++site) {
            order(rounds_)[site] = site;
        }
    }

    Int site_before(Int position) const { return order(0)[position]; }
    Int site_after(Int position) const { return order(rounds_)[position]; }

    // Sorts the last order from right to left of a direction.
    void sort_across(Direction direction, Ties ties) {
        compute_keys(direction, ties);
        std::copy_n(order(rounds_), size_, order(0));
        for (int round = 1; round <= rounds_; ++round) {
            const Int run = Int{1} << (round - 1);
            for (Int begin = 0; begin < size_; begin += 2 * run) {
                merge(round, begin, std::min(begin + run, size_), std::min(begin + 2 * run, size_));
            }
            keys_.swap(merged_keys_);
        }
    }

    // The same, but it may keep no record. Where a sector follows another, it has little to do.
    void start_across(Direction direction, Ties ties) {
        compute_keys(direction, ties);
        for (Int position = 1; position < size_; ++position) {
            if (gap(keys_.data(), order(rounds_), position - 1, position) < 0) {
                sort_across(direction, ties);
                return;
            }
        }
    }

    // Sets, for each site, the weight that the sort has moved from after it to before it.
    void weigh_falls(std::span<Int> falls) const {
        std::fill(falls.begin(), falls.end(), 0);
        const Int* weights = sites_.weights;
        for (int round = 1; round <= rounds_; ++round) {
            const Index *sites = order(round), *from = sources(round);
            const Int size = size_, within_merge = (Int{1} << round) - 1;
            Int passed = 0;
            for (Int position = 0; position < size; ++position) {
                passed &= -static_cast<Int>((position & within_merge) != 0);
                const Int site = sites[position];
                const Int from_second = -static_cast<Int>(from[position] >> (round - 1) & 1);
                falls[site] += passed & ~from_second;
                passed += weights[site] & from_second;
            }
        }
    }

    // Lists the sites that the sort moved past the one now at `position`. Returns how many.
    Int list_crossings(Int position, Crossing* crossings) const {
        const Sites sites = sites_;
        const Int query = site_after(position);
        Int size = 0;
        for (int round = rounds_; round > 0; --round) {
            // It was passed by the start of the second run, or it passed the end of the first.
            const Int source = sources(round)[position], moved = position - source;
            const Int middle = (position >> round << round) + (Int{1} << (round - 1));
            const Int side = moved > 0 ? 1 : -1, first = middle + std::min<Int>(moved, 0);
            const Index* runs = order(round - 1);
            for (Int index = first; index < first + std::abs(moved); ++index) {
                const Int site = runs[index];
                if (const Int weight = sites.weights[site]) {
                    const Vector coarse = sites.coarse_vector({query, site});
                    crossings[size++] = Crossing::of(site, coarse, side, weight);
                }
            }
            position = source;
        }
        return size;
    }

    static constexpr Int distant_key = 2 * distant; // more than `distant` from every other key

private:
    using Index = std::uint32_t;

    // The sites, sorted in runs of 2**round, and where each stood a round earlier.
    Index* order(int round) { return &orders_[round * size_]; }
    const Index* order(int round) const { return &orders_[round * size_]; }
    const Index* sources(int round) const { return &sources_[round * size_]; }

    void compute_keys(Direction direction, Ties ties) {
        direction_ = direction, ties_ = ties;
        const Vector u = sites_.coarse_vector(direction);
        for (Int position = 0; position < size_; ++position) {
            const Vector site = sites_.coarse[site_after(position)];
            keys_[position] = site.x == distant ? distant_key : cross_high(u, site);
        }
    }

    // Negative if the site at `second` belongs before that at `first`, and otherwise positive.
    [[gnu::always_inline]] Int gap(const Int* keys, const Index* sites, Int first, Int second) {
        const Int rough = keys[second] - keys[first];
        if (!is_within_margin(rough) && std::abs(rough) < distant) [[likely]] {
            return rough;
        }
        const Int a = sites[first], b = sites[second], turn = signs_.turn(direction_, {a, b});
        return turn != 0 ? turn : static_cast<Int>(ties_) * (b - a);
    }

    void merge(int round, Int begin, Int middle, Int end) {
        const Index* runs = order(round - 1);
        const Int* keys = keys_.data();
        Index *merged = order(round), *from = &sources_[round * size_];
        Int* merged_keys = merged_keys_.data();
        Int left = begin, right = middle, position = begin;
        const auto take = [&](Int source) {
            from[position] = source, merged[position] = runs[source];
            merged_keys[position++] = keys[source];
        };
        // Long runs overlap little, and here the processor can guess how each comparison ends.
        while (round > 4 && left < middle && right < end && gap(keys, runs, left, right) > 0) {
            take(left++);
        }
        while (left < middle && right < end) {
            const Int passes = gap(keys, runs, left, right) >> 63; // a mask
            take((right & passes) | (left & ~passes));
            left += 1 + passes, right -= passes;
        }
        for (Int source = left < middle ? left : right; position < end; ++source) {
            take(source);
        }
    }

    Sites sites_;
    Signs signs_;
    Int size_;
    int rounds_;
    std::vector<Index> orders_, sources_;
    std::vector<Int> keys_, merged_keys_; // how far left each site of a round is, roughly
    Direction direction_{};
    Ties ties_ = Ties::rising;
};

} // namespace exacthd::plane
