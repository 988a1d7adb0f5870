// Proving vertices deep: the checker's cones, run over a tree of splits from anywhere.
#include <cstdint>
#include <span>

#include "checker/cones.hpp"
#include "interface.hpp"
#include "regions/normal_cone.hpp"
#include "regions/pairs.hpp"
#include "regions/tree.hpp"

namespace exacthd::regions {
namespace {

// Tells whether the nodes are a whole tree of splits, and each leaf holds what is needed.
bool confirms(std::span<const Node> tree, const Table& table, std::int64_t needed,
              checker::Cones& cones, Pairs& pairs) {
    cones.assign(table);
    Path path(cones);
    for (const Node node : tree) {
        if (node != kLeaf) {
            const int a = node / table.rank();
            const int b = node % table.rank();
            if (node < 0 || a >= table.rank() || a == b || path.depth() == kMaxSplits) {
                return false;
            }
            cones.split(path.depth(), a, b);
            path.descend(a, b);
        } else if (const std::int64_t lacking = needed - cones.counted(path.depth());
                   lacking > 0 && pairs.weight(table, cones, path.depth()) < lacking) {
            return false;
        } else if (!path.leave_leaf()) {
            return true;
        }
    }
    return false;
}

// The nodes from `start` to `end`, or none if those make no sense.
std::span<const Node> tree_between(std::span<const Node> nodes, std::int64_t start,
                                   std::int64_t end) {
    const bool is_within = 0 <= start && start <= end && end <= std::ssize(nodes);
    return is_within ? nodes.subspan(start, end - start) : nodes.first(0);
}

} // namespace

// Marks the bases whose cones hold `level` in every direction by their given trees.
EXACTHD_EXPORT std::int64_t
regions_check_trees(const std::int64_t* points, const std::int64_t* weights, std::int64_t size,
                    std::int64_t rank, const std::int64_t* cuts, const Mask* reached,
                    const Mask* beyond, const std::int64_t* bases, std::int64_t count,
                    std::int64_t level, const std::int64_t* starts, const Node* nodes,
                    std::int64_t node_count, bool* proved) {
    return guarded([&] {
        NormalCone cone(points, std::span(weights, size), static_cast<int>(rank));
        const SideTable sides{cuts, reached, beyond, bases};
        checker::Cones cones;
        Pairs pairs;
        for (std::int64_t vertex = 0; vertex < count; ++vertex) {
            const std::int64_t needed = cone.enter(sides, vertex, level);
            const auto tree =
                tree_between(std::span(nodes, node_count), starts[vertex], starts[vertex + 1]);
            proved[vertex] = needed <= 0 || confirms(tree, cone.table(), needed, cones, pairs);
        }
        return 0;
    });
}

} // namespace exacthd::regions
