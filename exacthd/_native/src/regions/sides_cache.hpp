// Nothing here is trusted.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "regions/normal_cone.hpp"
#include "regions/rough_polytope.hpp"

namespace exacthd::regions {

// Where the points seem to lie against the cuts that were last used.
class SidesCache {
public:
    SidesCache(const RoughSample& sample, const NormalCone& cone)
        : sample_(sample), cone_(cone), heights_(sample.points.stride()),
          rows_(std::min(kMostCached, kCacheBits / sample.size + 1) + sample.rank) {}

    void clear() {
        for (Row& row : rows_) {
            row.cut = -1;
        }
    }

    // The last rows serve the cuts that collide with an earlier one of the same basis.
    std::span<const Sides> of_basis(const RoughPolytope& polytope, int vertex) {
        const int shared = static_cast<int>(rows_.size()) - sample_.rank;
        std::array<int, kMaxRegionRank> used;
        for (int place = 0; place < sample_.rank; ++place) {
            const int cut = polytope.basis(vertex, place);
            const bool collides = std::count(used.begin(), used.begin() + place, cut % shared) > 0;
            used[place] = collides ? shared + place : cut % shared;
            Row& row = rows_[used[place]];
            if (row.cut != cut) {
                row.cut = cut;
                fill(row, polytope.cuts()[cut].plane);
            }
            basis_[place] = {row.leading.data(), row.masks.data(), &row.masks[cone_.words()]};
        }
        return std::span(basis_).first(sample_.rank);
    }

private:
    static constexpr std::int64_t kCacheBits = std::int64_t{1} << 28;
    static constexpr std::int64_t kMostCached = 1 << 14;

    struct Row {
        int cut = -1;
        std::vector<std::int64_t> leading;
        std::vector<Mask> masks; // reached, and then beyond
    };

    void fill(Row& row, const RoughVector& plane) {
        row.leading.resize(sample_.rank + 1);
        for (int axis = 0; axis <= sample_.rank; ++axis) {
            row.leading[axis] = static_cast<std::int64_t>(plane[axis] * cone_.unit());
        }
        sample_.points.project(plane.data(), sample_.size, heights_);
        row.masks.resize(std::size_t{2} * cone_.words());
        for (int word = 0; word < cone_.words(); ++word) {
            const double* heights = &heights_[std::ptrdiff_t{word} * kWord];
            Mask reached = 0;
            Mask beyond = 0;
            for (int bit = std::min(kWord, sample_.size - word * kWord) - 1; bit >= 0; --bit) {
                reached = 2 * reached + static_cast<Mask>(heights[bit] >= -kTie);
                beyond = 2 * beyond + static_cast<Mask>(heights[bit] > kTie);
            }
            row.masks[word] = reached;
            row.masks[cone_.words() + word] = beyond;
        }
    }

    const RoughSample& sample_;
    const NormalCone& cone_;
    std::vector<double> heights_;
    std::vector<Row> rows_;
    std::array<Sides, kMaxRegionRank> basis_{};
};

} // namespace exacthd::regions
