// The functions that propose cuts, vertices and trees to Python. Nothing here is trusted.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>

#include "interface.hpp"
#include "regions/draft.hpp"

namespace exacthd::regions {
namespace {

Draft& draft_at(std::int64_t handle) { return *reinterpret_cast<Draft*>(handle); }

constexpr int kMostSteps = 24;

// The target's height, in units of the centre's slack, or else of the normal's length.
double margin(const RoughVector& plane, const double* target, const double* centre, int rank) {
    const double unit = centre != nullptr ? -dot(plane.data(), centre, rank + 1)
                                          : std::sqrt(dot(plane.data(), plane.data(), rank));
    return dot(plane.data(), target, rank + 1) / std::max(unit, kTiny);
}

// A local search for the cut that removes the target by the widest margin. Each facet gives the
// direction in which the next step leaves points out.
std::optional<RoughCut> descend(KeptHull& hull, int rank, std::int64_t level, RoughVector plane,
                                const double* target, const double* centre) {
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

} // namespace

// `leading` and `weights` must outlive the draft.
EXACTHD_EXPORT std::int64_t regions_draft_open(const double* points, const std::int64_t* leading,
                                               const std::int64_t* weights, std::int64_t size,
                                               std::int64_t rank) {
    return guarded([&] {
        return reinterpret_cast<std::intptr_t>(
            new Draft(points, leading, std::span(weights, size), static_cast<int>(rank)));
    });
}

EXACTHD_EXPORT std::int64_t regions_draft_close(std::int64_t handle) {
    delete &draft_at(handle);
    return 0;
}

EXACTHD_EXPORT std::int64_t regions_draft_advance(std::int64_t handle, std::int64_t level,
                                                  std::int64_t budget, std::int64_t* sizes) {
    return guarded([&] { return draft_at(handle).advance(level, budget, sizes); });
}

// The arrays have the sizes that the last advance wrote.
EXACTHD_EXPORT std::int64_t regions_draft_read(std::int64_t handle, std::int64_t* through,
                                               double* planes, std::int64_t* bases,
                                               std::int64_t* starts, Node* nodes) {
    draft_at(handle).write(through, planes, bases, starts, nodes);
    return 0;
}

// Writes a tree for each basis that seems deep, while there is room for its nodes.
EXACTHD_EXPORT std::int64_t
regions_find_trees(const std::int64_t* points, const std::int64_t* weights, std::int64_t size,
                   std::int64_t rank, const std::int64_t* cuts, const Mask* reached,
                   const Mask* beyond, const std::int64_t* bases, std::int64_t count,
                   std::int64_t level, std::int64_t* starts, Node* nodes, std::int64_t room) {
    return guarded([&] {
        NormalCone cone(points, std::span(weights, size), static_cast<int>(rank));
        VertexSearch search;
        Node* end = nodes;
        for (std::int64_t vertex = 0; vertex < count; ++vertex) {
            starts[vertex] = end - nodes;
            const std::int64_t needed = cone.enter({cuts, reached, beyond, bases}, vertex, level);
            if (needed > 0 && search.run(cone.table(), needed) == Verdict::deep &&
                std::ssize(search.tree()) <= nodes + room - end) {
                end = std::ranges::copy(search.tree(), end).out;
            }
        }
        starts[count] = end - nodes;
        return 0;
    });
}

// Replaces each plane by a cut of the level, as near to its target as can be found, and names the
// points that it passes through: -1 if none was found. A `centre` of zeros stands for none.
EXACTHD_EXPORT std::int64_t regions_descend(const double* points, const std::int64_t* weights,
                                            std::int64_t size, std::int64_t rank,
                                            std::int64_t level, const double* centre,
                                            const double* targets, std::int64_t count,
                                            double* planes, std::int64_t* through) {
    return guarded([&] {
        const RoughSample sample(points, std::span(weights, size), static_cast<int>(rank));
        KeptHull hull(sample);
        std::fill_n(through, count * rank, -1);
        for (std::int64_t i = 0, width = rank + 1; i < count; ++i) {
            RoughVector start{};
            std::copy_n(planes + i * width, width, start.begin());
            if (const auto cut = descend(hull, sample.rank, level, start, targets + i * width,
                                         centre[rank] > 0 ? centre : nullptr)) {
                std::copy_n(cut->plane.begin(), width, planes + i * width);
                std::copy_n(cut->through.begin(), rank, through + i * rank);
            }
        }
        return 0;
    });
}

} // namespace exacthd::regions
