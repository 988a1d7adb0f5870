// Choosing a frame: an invertible integer map under which the rays look round, exact crowds lie on
// coordinate hyperplanes, and a crowd that decides the count but is flat only up to rounding is
// seen at the scale of that rounding. Only speed rests on the choice.
#pragma once

#include <cstdint>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/matrix.hpp"
#include "search/budget.hpp"
#include "search/flats.hpp"
#include "search/problem.hpp"
#include "search/rays.hpp"
#include "search/sketch.hpp"
#include "search/whitening.hpp"

namespace exacthd::search {

class Preconditioner {
public:
    // For the rays of a query. A glance at a small sample is enough unless it shows a crowd.
    void choose(Rays& rays, Matrix& frame, Budget& budget, bool is_glance = true);
    // After `choose`, for a query that is worth more trouble: looks for oblique crowds that matter
    // if some direction holds `share` of the rays. Tells whether it has changed the frame.
    bool align_crowds(Rays& rays, double share, Matrix& frame, Budget& budget);
    // For what a stalled region has left. Tells whether the frame is worth having.
    bool improve(Problem& problem, bool in_cone, Matrix& frame, Budget& budget);
    // Whether `align_crowds` has met a crowd that is flat only up to rounding.
    [[nodiscard]] bool has_seen_rounding() const { return has_seen_rounding_; }

private:
    void pick_sample(const std::vector<std::int64_t>& weights, int first_wall, int rank,
                     bool is_glance);
    void read_exactly(Rays& rays);
    void take_step(Budget& budget);
    void keep_only(std::vector<int> members);
    void drop_heavy_side();
    bool admits(const Flat& flat);
    bool finish(double dominant_share, bool only_if_noisy, Matrix& frame, Budget& budget);

    std::vector<int> chosen_;
    Images sample_; // the chosen rays after the steps, or none while floats suffice
    Sketch sketch_;
    Whitening whitening_;
    Matrix steps_, step_; // the exact map so far, and the next part of it
    int step_count_ = 0;
    bool is_glance_ = false, has_seen_rounding_ = false;
};

} // namespace exacthd::search
