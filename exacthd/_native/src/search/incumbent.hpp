// The least weight known, and the direction that holds it.
#pragma once

#include <cstdint>
#include <vector>

#include "arithmetic/integer.hpp"
#include "search/budget.hpp"
#include "search/problem.hpp"

namespace exacthd::search {

class Incumbent {
public:
    // The search proves `up_to`, unless it finds a direction that holds less.
    void begin(std::int64_t up_to) {
        weight = up_to;
        witness.clear();
    }
    // Rounds a direction to integers, and takes it if it surely holds less than the weight.
    void offer(Problem& problem, const double* direction, Budget& budget);
    // Takes a direction that is known to hold at most `held`, which is less than the weight.
    void take(const Problem& problem, std::vector<Integer> direction, std::int64_t held);

    std::int64_t weight = 0;
    std::vector<Integer> witness; // in the coordinates of the query's frame, or empty

private:
    std::vector<double> sizes_;
    std::vector<const std::int32_t*> columns_;
};

} // namespace exacthd::search
