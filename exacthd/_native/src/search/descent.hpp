// Looking for light directions: down the slope of a smoothed count, and then along lines.
// It only proposes.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "arithmetic/simd.hpp"
#include "search/budget.hpp"
#include "search/incumbent.hpp"
#include "search/problem.hpp"

namespace exacthd::search {

class Descent {
public:
    // The problem must outlive the descents.
    void assign(Problem& problem);
    // The lightest direction so far and then its count, which a later run can go on from.
    void save(std::span<double> memory) const;
    void restore(std::span<const double> memory);
    // Descent number 0 starts away from the mean ray. The others start at random, or from the
    // lightest direction so far, and end with searches along lines.
    void run(std::int64_t number, Incumbent& incumbent, Budget& budget);
    // Searches along lines from a direction, which also crosses steps that smoothing cannot.
    void run_from(const double* start, Incumbent& incumbent, Budget& budget);

private:
    [[nodiscard]] float* column(int axis) const { return &rays_[axis * stride_]; }
    void load_rays();
    float uniform();
    float normal();
    void project(const std::vector<float>& direction, float* heights) const;
    float find_slope(float width);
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
    Buffer<float> rays_; // by axis, at length 1; then the weights, and room for two more columns
    std::vector<float> direction_, slope_;
    std::vector<double> lightest_; // of all descents on this problem
    float least_ = 0, least_offered_ = 0;
};

} // namespace exacthd::search
