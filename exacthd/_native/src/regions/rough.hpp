// Homogeneous points and planes in floats, with the denominator last. Nothing here is trusted.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "search/float_lanes.hpp"

namespace exacthd::regions {

// Between vectors whose largest entries are near 1, a product of less than this looks like 0.
inline constexpr double kTie = 0x1p-39;
inline constexpr double kTiny = 0x1p-500;

// Cuts are found up to this rank, but a draft needs cones, which stop at kMaxRegionRank.
inline constexpr int kMaxRoughRank = 47;

using RoughVector = std::array<double, kMaxRoughRank + 1>; // only rank + 1 entries are used

inline double dot(const double* a, const double* b, int width) {
    double total = 0;
    for (int axis = 0; axis < width; ++axis) {
        total += a[axis] * b[axis];
    }
    return total;
}

// Scales the largest entry to a size of 1.
inline void normalise(double* vector, int width) {
    double largest = kTiny;
    for (int axis = 0; axis < width; ++axis) {
        largest = std::max(largest, std::abs(vector[axis]));
    }
    const double factor = 1 / largest;
    for (int axis = 0; axis < width; ++axis) {
        vector[axis] *= factor;
    }
}

// Points stored by axis. Each column has room to run on to a multiple of kPadding.
class PointColumns {
public:
    static constexpr int kPadding = 64;

    PointColumns(int capacity, int width)
        : width_(width), stride_(padded(capacity, kPadding)), entries_(stride_ * width) {}

    [[nodiscard]] std::ptrdiff_t stride() const { return stride_; }
    double& at(int point, int axis) { return entries_[axis * stride_ + point]; }
    [[nodiscard]] double at(int point, int axis) const { return entries_[axis * stride_ + point]; }

    // The products of a plane with the first `count` points.
    void project(const double* plane, int count, std::vector<double>& products) const {
        for (int first = 0; first < count; first += kDoubleLanes) {
            Doubles total{};
            for (int axis = 0; axis < width_; ++axis) {
                total += plane[axis] * load(&entries_[axis * stride_ + first]);
            }
            store(&products[first], total);
        }
    }

private:
    int width_;
    std::ptrdiff_t stride_;
    std::vector<double> entries_;
};

// Each point has a largest entry near 1, and the points have a spread near 1.
struct RoughSample {
    RoughSample(const double* rows, std::span<const std::int64_t> weights, int rank)
        : rank(rank), size(static_cast<int>(weights.size())), points(size, rank + 1),
          weights(weights), scales(size) {
        for (int point = 0; point < size; ++point) {
            for (int axis = 0; axis <= rank; ++axis) {
                points.at(point, axis) = *rows++;
            }
            scales[point] = 1 / std::max(points.at(point, rank), kTiny);
            total += weights[point];
        }
    }

    int rank, size;
    PointColumns points;
    std::span<const std::int64_t> weights;
    std::vector<double> scales; // one over each denominator
    std::int64_t total = 0;
};

// A cut, and the points that it passes through; -1 if it was not made from points.
struct RoughCut {
    RoughVector plane;
    std::array<int, kMaxRoughRank> through;
};

} // namespace exacthd::regions
