// A local search for the cut that removes a point by the widest margin. Nothing here is trusted.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>

#include "regions/kept_hull.hpp"

namespace exacthd::regions {

inline constexpr int kMostSteps = 24;

// The target's height, in units of the centre's slack, or else of the normal's length.
inline double margin(const RoughVector& plane, const double* target, const double* centre,
                     int rank) {
    const double unit = centre != nullptr ? -dot(plane.data(), centre, rank + 1)
                                          : std::sqrt(dot(plane.data(), plane.data(), rank));
    return dot(plane.data(), target, rank + 1) / std::max(unit, kTiny);
}

// Each facet gives the direction in which the next step leaves points out.
inline std::optional<RoughCut> descend(KeptHull& hull, int rank, std::int64_t level,
                                       RoughVector plane, const double* target,
                                       const double* centre) {
    std::optional<RoughCut> best;
    for (int step = 0; step < kMostSteps; ++step) {
        const std::optional<RoughCut> cut = hull.facet(level, plane, target, centre);
        if (!cut || (best && margin(cut->plane, target, centre, rank) <
                                 margin(plane, target, centre, rank) + kTie)) {
            break;
        }
        best = cut;
        plane = cut->plane;
    }
    return best;
}

} // namespace exacthd::regions
