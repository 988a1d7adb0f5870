// Pairs of rays of which every direction in a cone holds one. proofs/regions.md, "Pairs".
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "arithmetic/table.hpp"

namespace exacthd::regions {

// Without these, two nearly opposite rays would need splits all along the wedge between them.
class Pairs {
public:
    static constexpr int kMostRays = 16;

    // The weight that disjoint pairs of undecided rays add, in the search's cone or the checker's.
    template <class Cone, class... Depth>
    std::int64_t weight(const Table& table, const Cone& cone, Depth... depth) {
        const int rank = table.rank();
        int count = 0;
        cone.visit_undecided(depth..., [&](int ray, auto bound) {
            if (count < kMostRays) {
                weights_[count] = table.weights[ray];
                for (int j = 0; j < rank; ++j) {
                    bounds_[j][count] = bound(j);
                }
                ++count;
            }
        });
        negative_.fill(0);
        for (int j = 0; j < rank; ++j) {
            negative_rays_[j] = 0;
            for (int first = 0; first < kMostRays; first += kLanes) {
                const Ints bounds = load(&bounds_[j][first]);
                negative_rays_[j] |= negative_lanes(bounds) << first;
                store(&negative_[first], load(&negative_[first]) | (bounds >> 31 & 1 << j));
            }
        }
        return match(count);
    }

private:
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

    [[nodiscard]] std::int64_t match(int count) const {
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
                total += std::min(weights_[a], weights_[b]);
            }
        }
        return total;
    }

    std::array<std::int64_t, kMostRays> weights_{};
    std::array<Column, kMaxRegionRank> bounds_{};          // lower ones, at each generator
    Column negative_{};                                    // for each ray, where those are below 0
    std::array<unsigned, kMaxRegionRank> negative_rays_{}; // the same, for each generator
};

} // namespace exacthd::regions
