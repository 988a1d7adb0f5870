// The functions that propose cuts, vertices and trees to Python. Nothing here is trusted.
#include <algorithm>
#include <cstdint>
#include <span>

#include "interface.hpp"
#include "regions/descent.hpp"
#include "regions/draft.hpp"

namespace exacthd::regions {
namespace {

Draft& draft_at(std::int64_t handle) { return *reinterpret_cast<Draft*>(handle); }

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

EXACTHD_EXPORT std::int64_t regions_draft_start(std::int64_t handle, std::int64_t level) {
    return guarded([&] {
        draft_at(handle).start(level);
        return 0;
    });
}

EXACTHD_EXPORT std::int64_t regions_draft_advance(std::int64_t handle, std::int64_t budget,
                                                  std::int64_t* sizes) {
    return guarded([&] {
        const Draft::Status status = draft_at(handle).advance(budget);
        draft_at(handle).write_sizes(sizes);
        return status;
    });
}

// The arrays have the sizes that the last advance wrote.
EXACTHD_EXPORT std::int64_t regions_draft_vertices(std::int64_t handle, std::int64_t* bases,
                                                   std::int64_t* starts, Node* nodes) {
    draft_at(handle).write_vertices(bases, starts, nodes);
    return 0;
}

EXACTHD_EXPORT std::int64_t regions_draft_cuts(std::int64_t handle, const std::int64_t* numbers,
                                               std::int64_t count, std::int64_t* through,
                                               double* planes) {
    return guarded([&] {
        draft_at(handle).write_cuts(std::span(numbers, count), through, planes);
        return 0;
    });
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
