// Pairs of rays of which every direction in a cone holds one. proofs/regions.md, "Pairs".
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "arithmetic/table.hpp"

namespace exacthd::regions {

// Without these, two nearly opposite rays would need splits all along the wedge between them.
class Pairs {
public:
    static constexpr int kMostRays = 16;

    // The weight that disjoint pairs of undecided rays add, in the search's cone or the checker's.
    template <class Cones> std::int64_t weight(const Table& table, const Cones& cones, int depth) {
        cones.list_undecided(depth, undecided_);
        const int count = std::min(static_cast<int>(undecided_.size()), kMostRays);
        std::array<Column, kMaxRegionRank> roots;
        for (int axis = 0; axis < table.rank(); ++axis) {
            roots[axis].fill(0);
            for (int ray = 0; ray < count; ++ray) {
                roots[axis][ray] = table.bounds(0, axis)[undecided_[ray]];
            }
        }
        negative_.fill(0);
        for (int j = 0; j < table.rank(); ++j) {
            std::array<std::int64_t, kMostRays> totals{};
            for (int axis = 0; axis < table.rank(); ++axis) {
                const std::int64_t entry = cones.generator(depth, j)[axis];
                if (entry % (std::int64_t{1} << kDroppedBits) != 0) {
                    return 0;
                }
                const auto factor = static_cast<std::int32_t>(entry >> kDroppedBits);
                for (int ray = 0; ray < kMostRays; ++ray) {
                    totals[ray] += std::int64_t{factor} * roots[axis][ray];
                }
            }
            for (int ray = 0; ray < kMostRays; ++ray) {
                bounds_[j][ray] = static_cast<std::int32_t>(totals[ray] >> kFactorBits);
                negative_[ray] |= static_cast<unsigned>(bounds_[j][ray] < 0) << j;
            }
            negative_rays_[j] = 0;
            for (int first = 0; first < kMostRays; first += kLanes) {
                negative_rays_[j] |= negative_lanes(load(&bounds_[j][first])) << first;
            }
        }
        return match(table, count);
    }

private:
    static constexpr int kFactorBits = 30; // Few generators have more, and those get no pairs.
    static constexpr int kDroppedBits = kMaxSplits - kFactorBits;
    using Column = std::array<std::int32_t, kMostRays>;

    // Tells whether some mixture of two rays, which are nowhere both negative, is nowhere negative.
    [[nodiscard]] bool is_pair(int a, int b) const {
        for (unsigned of_a = negative_[a]; of_a != 0; of_a &= of_a - 1) {
            for (unsigned of_b = negative_[b]; of_b != 0; of_b &= of_b - 1) {
                const Column& first = bounds_[std::countr_zero(of_a)];
                const Column& second = bounds_[std::countr_zero(of_b)];
                if (std::int64_t{first[a]} * second[b] > std::int64_t{second[a]} * first[b]) {
                    return false;
                }
            }
        }
        return true;
    }

    [[nodiscard]] std::int64_t match(const Table& table, int count) const {
        std::int64_t total = 0;
        for (unsigned free = (1U << count) - 1; free != 0;) {
            const int a = std::countr_zero(free);
            free &= free - 1;
            unsigned partners = free;
            for (unsigned of_a = negative_[a]; of_a != 0; of_a &= of_a - 1) {
                partners &= ~negative_rays_[std::countr_zero(of_a)];
            }
            while (partners != 0 && !is_pair(a, std::countr_zero(partners))) {
                partners &= partners - 1;
            }
            if (partners != 0) {
                const int b = std::countr_zero(partners);
                free &= ~(1U << b);
                total += std::min(table.weights[undecided_[a]], table.weights[undecided_[b]]);
            }
        }
        return total;
    }

    std::vector<std::int32_t> undecided_;
    std::array<Column, kMaxRegionRank> bounds_;          // lower ones, at each generator
    std::array<unsigned, kMostRays> negative_;           // for each ray, where those are below 0
    std::array<unsigned, kMaxRegionRank> negative_rays_; // the same, for each generator
};

} // namespace exacthd::regions
