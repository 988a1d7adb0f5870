// Choosing a frame: an invertible integer map under which the rays look round, and a crowd that is
// flat only up to rounding is seen at the scale of that rounding. Only speed rests on the choice.
#pragma once

#include <cstdint>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/matrix.hpp"
#include "search/budget.hpp"
#include "search/problem.hpp"
#include "search/rays.hpp"
#include "search/sketch.hpp"
#include "search/whitening.hpp"

namespace exacthd::search {

class Preconditioner {
public:
    // For the rays of a query.
    void choose(Rays& rays, Matrix& frame, Budget& budget);
    // For what a stalled region has left. Tells whether the frame is worth having.
    bool improve(Problem& problem, Matrix& frame, Budget& budget);

private:
    void pick_sample(const std::vector<std::int64_t>& weights, int first_wall, int rank);
    bool refine(Matrix& frame, Budget& budget);

    std::vector<int> chosen_;
    Images sample_;
    Sketch sketch_;
    Whitening whitening_;
    Matrix step_;
};

} // namespace exacthd::search
