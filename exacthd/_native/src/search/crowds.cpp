#include "search/crowds.hpp"

#include <algorithm>

namespace exacthd::search {
namespace {

constexpr double kLeastShare = 0.0625;
// A crowd matters if its lighter side holds at most this much of the best count.
constexpr double kBaseReach = 0.3, kReachPerShare = 1.7;
constexpr double kGreatestReach = 0.6; // from rank 4 on, where cones cost far more than boxes

bool has_zero(const Table& table, int axis) {
    const std::int32_t* plus = table.bounds(0, axis);
    const std::int32_t* minus = table.bounds(1, axis);
    int zeros = 0;
    for (int i = 0; i < table.stride(); i += kLanes) {
        zeros += std::popcount(negative_lanes((load(plus + i) | load(minus + i)) == 0));
    }
    return zeros > table.stride() - table.size() + 1;
}

// Walls count as one ray each.
Sides survey(Problem& problem, int axis, const std::vector<std::uint8_t>& among) {
    const Table& table = problem.bounds();
    Sides sides;
    for (int ray = 0; ray < table.size(); ++ray) {
        const bool is_present = among.empty() || among[ray] != 0;
        const std::int64_t weight = !is_present ? 0 : problem.is_wall(ray) ? 1 : table.weights[ray];
        const bool is_below = table.bounds(0, axis)[ray] < 0;
        const bool is_above = table.bounds(1, axis)[ray] < 0;
        (is_below ? sides.below : is_above ? sides.above : sides.on) += weight;
    }
    return sides;
}

} // namespace

bool Sides::is_crowded(std::int64_t best, int rank) const {
    const double share = static_cast<double>(on) / static_cast<double>(total() + 1);
    const double reach =
        std::min(kBaseReach + kReachPerShare * share, rank > 3 ? kGreatestReach : 1);
    return on > rank && share > kLeastShare &&
           static_cast<double>(lighter()) <= static_cast<double>(best) * reach;
}

bool has_crowd_on_axes(Problem& problem, std::int64_t best) {
    for (int axis = 0; axis < problem.rank(); ++axis) {
        if (has_zero(problem.bounds(), axis) &&
            survey(problem, axis, {}).is_crowded(best - problem.sure, problem.rank())) {
            return true;
        }
    }
    return false;
}

void choose_steering(Problem& problem, std::vector<std::uint8_t>& steering) {
    const Table& table = problem.bounds();
    steering.clear();
    for (int axis = 0; axis < table.rank(); ++axis) {
        if (!has_zero(table, axis) || !survey(problem, axis, steering).is_face(table.rank())) {
            continue;
        }
        steering.resize(table.size(), 1);
        for (int ray = 0; ray < table.size(); ++ray) {
            steering[ray] &= (table.bounds(0, axis)[ray] | table.bounds(1, axis)[ray]) == 0 ? 1 : 0;
        }
        axis = -1; // The crowd may have a face of its own.
    }
}

} // namespace exacthd::search
