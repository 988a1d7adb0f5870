// Looking for light directions: down the slope of a smoothed count, and then along lines.
// It only proposes.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <vector>

#include "arithmetic/simd.hpp"
#include "search/budget.hpp"
#include "search/incumbent.hpp"
#include "search/problem.hpp"

namespace exacthd::search {

// What the descents on one problem have come to. A later run can go on from it.
struct Descents {
    std::int64_t count = 0, due = 0; // how many have run, and at what work the next one is due
    float least =
        std::numeric_limits<float>::infinity(); // the weight of rays that `lightest` holds
    std::array<float, kMaxRank> lightest;
};

class Descent {
public:
    // The problem must outlive the descents.
    void assign(Problem& problem);
    // The first descent starts away from the mean ray. The others start at random, or from the
    // lightest direction so far, and end with searches along lines.
    void run(Incumbent& incumbent, Budget& budget);
    // Searches along lines from a direction, which also crosses steps that smoothing cannot.
    void run_from(const double* start, Incumbent& incumbent, Budget& budget);

    Descents history;

private:
    // The rays near the boundary of a halfspace, and the weight that it holds among the others.
    struct Band {
        const float* rays;
        std::ptrdiff_t length;
        float held, reach;
    };

    [[nodiscard]] float* column(int axis) const { return &rays_[axis * stride_]; }
    void load_rays(Budget& budget);
    float uniform();
    float normal();
    [[nodiscard]] Floats product(const std::vector<float>& direction, const float* rays) const;
    void narrow(Band& band, float reach);
    float find_slope(const Band& band, float width);
    void follow_slope(bool is_first, Budget& budget);
    float search_line(float reach, float temperature);
    void search_lines(int count, float temperature, Budget& budget);
    void note(float held);
    void offer(Incumbent& incumbent, Budget& budget);

    Problem* problem_ = nullptr;
    bool is_loaded_ = false;
    int rank_ = 0;
    std::ptrdiff_t stride_ = 0;
    std::uint64_t random_ = 0;
    Buffer<float> rays_; // by axis, at length 1; then the weights, and the same for a band
    std::vector<float> direction_, slope_;
    float least_offered_ = 0;
};

} // namespace exacthd::search
