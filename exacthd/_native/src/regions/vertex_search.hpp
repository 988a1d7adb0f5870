// The depth search's cones, started from a vertex's normal cone. Nothing here is trusted.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <vector>

#include "arithmetic/integer.hpp"
#include "regions/normal_cone.hpp"
#include "regions/pairs.hpp"
#include "search/cones.hpp"

namespace exacthd::regions {

enum class Verdict { deep, undecided, shallow }; // the best first

class VertexSearch {
public:
    using Factors = std::array<double, kMaxRegionRank>;

    // Tells whether every direction of the table's first orthant holds the weight `needed`.
    Verdict run(const Table& table, std::int64_t needed);

    // The nodes visited, which for a deep vertex are a whole tree.
    [[nodiscard]] std::span<const Node> tree() const { return tree_; }
    // For a shallow vertex, the combination of its cuts that shows it.
    [[nodiscard]] const Factors& factors() const { return factors_; }

private:
    Verdict descend(int depth);
    bool holds_enough(int depth);
    bool is_light_inside(int depth);
    [[nodiscard]] bool is_light() const;
    search::Cones::Edge edge_to_split(int depth);
    [[nodiscard]] search::Cones::Edge longest_edge(int depth) const;

    const Table* table_ = nullptr;
    std::int64_t needed_ = 0, heaviest_ = 1;
    search::Cones cones_;
    Pairs pairs_;
    std::vector<Node> tree_;
    Factors factors_{};
};

inline constexpr std::size_t kMostNodes = 1 << 14;
// With no circuits to turn to, a cone that settles nothing is now and then made shorter instead.
inline constexpr int kIdleSplits = 3;

// Tells whether the direction of `factors_` surely holds less than is needed.
inline bool VertexSearch::is_light() const {
    std::int64_t held = 0;
    for (int first = 0; first < table_->size(); first += kDoubleLanes) {
        Doubles below{};
        for (int place = 0; place < table_->rank(); ++place) {
            below += factors_[place] * load_doubles(table_->bounds(1, place) + first);
        }
        for (int lane = 0; lane < std::min(kDoubleLanes, table_->size() - first); ++lane) {
            held += table_->weights[first + lane] * static_cast<int>(below[lane] <= 0);
        }
    }
    return held < needed_;
}

// Tries a direction near the middle of the cone; the very middle is often on a tie.
inline bool VertexSearch::is_light_inside(int depth) {
    factors_.fill(0);
    for (int j = 0; j < table_->rank(); ++j) {
        const double share = std::sqrt(j + 8.5);
        for (int axis = 0; axis < table_->rank(); ++axis) {
            factors_[axis] += share * static_cast<double>(cones_.generator(depth, j)[axis]);
        }
    }
    return is_light();
}

inline search::Cones::Edge VertexSearch::longest_edge(int depth) const {
    search::Cones::Edge longest;
    std::int64_t best = -1;
    for (int a = 1; a < table_->rank(); ++a) {
        for (int b = 0; b < a; ++b) {
            std::int64_t length = 0;
            for (int axis = 0; axis < table_->rank(); ++axis) {
                length +=
                    std::abs(cones_.generator(depth, a)[axis] - cones_.generator(depth, b)[axis]);
            }
            if (length > best) {
                best = length;
                longest = {a, b};
            }
        }
    }
    return longest;
}

inline bool VertexSearch::holds_enough(int depth) {
    const std::int64_t lacking = needed_ - cones_.sure(depth);
    const int count = cones_.undecided_count(depth);
    const bool may_pair = count <= Pairs::kMostRays && lacking <= heaviest_ * Int128{count / 2};
    return lacking <= 0 || (may_pair && pairs_.weight(*table_, cones_, depth) >= lacking);
}

// One with a == b makes the cone a leaf.
inline search::Cones::Edge VertexSearch::edge_to_split(int depth) {
    if (depth == kMaxSplits || tree_.size() >= kMostNodes) {
        return {};
    }
    const search::Cones::Edge edge = cones_.most_crossed_edge(depth);
    const int idle = cones_.idle_splits(depth);
    return edge.a != edge.b && idle > 0 && idle % kIdleSplits == 0 ? longest_edge(depth) : edge;
}

inline Verdict VertexSearch::run(const Table& table, std::int64_t needed) {
    table_ = &table;
    needed_ = needed;
    heaviest_ = table.size() > 0 ? std::ranges::max(table.weights) : 1;
    tree_.clear();
    cones_.assign(table);
    cones_.enter_orthant(0);
    return cones_.sure(0) < needed && is_light_inside(0) ? Verdict::shallow : descend(0);
}

inline Verdict VertexSearch::descend(int depth) {
    const bool is_closed = holds_enough(depth);
    const auto edge = is_closed ? search::Cones::Edge{} : edge_to_split(depth);
    if (edge.a == edge.b) {
        tree_.push_back(kLeaf);
        if (is_closed) {
            return Verdict::deep;
        }
        return is_light_inside(depth) ? Verdict::shallow : Verdict::undecided;
    }
    tree_.push_back(static_cast<Node>(edge.a * table_->rank() + edge.b));
    if (cones_.split(depth, edge) < needed_) {
        std::copy_n(cones_.midpoint(depth).begin(), table_->rank(), factors_.begin());
        if (is_light()) {
            return Verdict::shallow;
        }
    }
    cones_.enter_half(depth, edge.a);
    const Verdict first = descend(depth + 1);
    if (first == Verdict::shallow) {
        return first;
    }
    cones_.enter_half(depth, edge.b);
    return std::max(first, descend(depth + 1));
}

} // namespace exacthd::regions
