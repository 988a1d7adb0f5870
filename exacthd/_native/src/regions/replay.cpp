// Proving vertices deep: the checker's cones, run over a tree of splits from anywhere.
#include <cstdint>
#include <span>

#include "checker/cones.hpp"
#include "interface.hpp"
#include "regions/normal_cone.hpp"
#include "regions/pairs.hpp"

namespace exacthd::regions {
namespace {

// Takes the subtree of a cone off `tree`. Tells whether it is whole, and each of its leaves holds
// what is needed.
bool confirms(checker::Cone cone, std::span<const Node>& tree, const Table& table,
              std::int64_t needed, const checker::Cones& cones, Pairs& pairs) {
    if (tree.empty()) {
        return false;
    }
    const Node node = tree[0];
    tree = tree.subspan(1);
    if (node == kLeaf) {
        return cone.counted >= needed || pairs.weight(table, cone) >= needed - cone.counted;
    }
    const int a = node / table.rank();
    const int b = node % table.rank();
    if (node < 0 || a >= table.rank() || a == b || cone.splits == kMaxSplits) {
        return false;
    }
    const checker::Cone::Generator& middle = cones.midpoint(cone, a, b);
    return confirms(cones.half(cone, a, middle), tree, table, needed, cones, pairs) &&
           confirms(cones.half(cone, b, middle), tree, table, needed, cones, pairs);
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
            auto tree =
                tree_between(std::span(nodes, node_count), starts[vertex], starts[vertex + 1]);
            proved[vertex] = needed <= 0;
            if (needed > 0) {
                const Table& table = cone.table();
                cones.assign(table);
                proved[vertex] = confirms(cones.orthant(0), tree, table, needed, cones, pairs);
            }
        }
        return 0;
    });
}

} // namespace exacthd::regions
