// Looking for light directions by following the slope of a smoothed count. It only proposes.
#pragma once

#include <cstdint>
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
    // Descent number 0 starts away from the mean ray, and the others at random.
    void run(std::int64_t number, Incumbent& incumbent, Budget& budget);

private:
    [[nodiscard]] float* column(int axis) const { return &rays_[axis * stride_]; }
    void load_rays();
    float random_coordinate();
    float find_slope(float width, std::ptrdiff_t count);

    Problem* problem_ = nullptr;
    bool is_loaded_ = false;
    int rank_ = 0;
    std::ptrdiff_t stride_ = 0;
    std::uint64_t random_ = 0;
    Buffer<float> rays_; // by axis, at length 1; then the weights, and room for one more column
    std::vector<float> direction_, slope_;
    std::vector<double> lightest_;
};

} // namespace exacthd::search
