// Coordinate hyperplanes that hold many rays: docs/search.md, "Crowds". Only speed rests on this.
#pragma once

#include <cstdint>
#include <vector>

#include "search/problem.hpp"

namespace exacthd::search {

// The weights below, on and above a coordinate hyperplane.
struct Sides {
    std::int64_t below = 0, on = 0, above = 0;

    void add(double height, std::int64_t weight) {
        below += height < 0 ? weight : 0;
        on += height == 0 ? weight : 0;
        above += height > 0 ? weight : 0;
    }

    [[nodiscard]] std::int64_t lighter() const { return below < above ? below : above; }
    [[nodiscard]] std::int64_t total() const { return below + on + above; }
    // Whether the directions near the normal are hard to rule out, if some direction holds `best`.
    [[nodiscard]] bool is_crowded(std::int64_t best, int rank) const;
    // Whether the count is that of the crowd alone.
    [[nodiscard]] bool is_face(int rank) const {
        return lighter() == 0 && on > rank && on < total();
    }
};

bool has_crowd_on_axes(Problem& problem, std::int64_t best);
// If no ray lies on one side of a crowd, only the crowd should steer the splits.
void choose_steering(Problem& problem, std::vector<std::uint8_t>& steering);

} // namespace exacthd::search
