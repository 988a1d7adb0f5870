// What _regions/cuts.py does in integers, in floats. Nothing here is trusted.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <optional>
#include <vector>

#include "regions/rough.hpp"

namespace exacthd::regions {

// The hull of the points that remain when those furthest in some direction are left out.
class KeptHull {
public:
    explicit KeptHull(const RoughSample& sample);

    // Leaves out as much as a cut of this level may, in the direction of the plane `start`.
    // Returns the facet by which the way from `centre` to `target` leaves the rest. Without a
    // centre, the middle of the rest serves.
    std::optional<RoughCut> facet(std::int64_t level, const RoughVector& start,
                                  const double* target, const double* centre);

private:
    std::int64_t gather(std::int64_t level, std::int64_t band);
    int select(std::int64_t level);
    void leave_out_furthest(std::int64_t level);
    bool wrap(const double* target);
    bool turn(int place);
    std::int64_t weight_beyond();

    const RoughSample& sample_;
    int rank_, width_;
    std::vector<double> all_heights_;
    std::vector<std::int32_t> layers_;
    std::vector<std::int64_t> layer_weights_;

    // The points near the plane, by their position in `members_`.
    int size_ = 0;
    std::vector<int> members_, order_;
    PointColumns near_;
    std::vector<double> heights_, speeds_;

    RoughVector plane_{}, centre_{};
    // Planes through the centre. Adding turn j lifts the plane off the point `touched_[j]` alone.
    std::array<RoughVector, kMaxRoughRank> turns_{};
    std::array<int, kMaxRoughRank> touched_{};
};

inline constexpr double kLayeredReach = 4; // in units of the sample's spread
inline constexpr double kLeftOut = -0x1p900;
inline constexpr int kPivotsPerAxis = 12;

inline void negate(RoughVector& vector, int width) {
    for (int axis = 0; axis < width; ++axis) {
        vector[axis] = -vector[axis];
    }
}

inline KeptHull::KeptHull(const RoughSample& sample)
    : sample_(sample), rank_(sample.rank), width_(rank_ + 1), all_heights_(sample.points.stride()),
      layers_(sample.size), layer_weights_(8 * static_cast<std::size_t>(std::sqrt(sample.size))),
      members_(sample.size + 1), order_(sample.size), near_(sample.size, width_),
      heights_(near_.stride()), speeds_(near_.stride()) {}

// Copies the points within a weight of `band` of where the plane will lie. Returns the level
// among them.
inline std::int64_t KeptHull::gather(std::int64_t level, std::int64_t band) {
    sample_.points.project(plane_.data(), sample_.size, all_heights_);
    const int last_layer = static_cast<int>(layer_weights_.size()) - 1;
    const double middle = last_layer / 2.0;
    std::ranges::fill(layer_weights_, 0);
    for (int point = 0; point < sample_.size; ++point) {
        const double position =
            middle - all_heights_[point] * sample_.scales[point] * (middle / kLayeredReach);
        layers_[point] = static_cast<int>(std::min(std::max(0.0, position), 2 * middle));
        layer_weights_[layers_[point]] += sample_.weights[point];
    }
    int first = 0;
    std::int64_t above = 0;
    while (first < last_layer && above + layer_weights_[first] < level - band) {
        above += layer_weights_[first++];
    }
    int last = first;
    for (auto reached = above + layer_weights_[first];
         reached - band < level && last < last_layer;) {
        reached += layer_weights_[++last];
    }
    int count = 0;
    for (int point = 0; point < sample_.size; ++point) {
        members_[count] = point;
        count += static_cast<int>(static_cast<unsigned>(layers_[point] - first) <=
                                  static_cast<unsigned>(last - first));
    }
    size_ = count;
    for (int axis = 0; axis < width_; ++axis) {
        for (int position = 0; position < count; ++position) {
            near_.at(position, axis) = sample_.points.at(members_[position], axis);
        }
    }
    return level - above;
}

// Puts the greatest `speeds_` first in `order_`, as many as weigh less than `level`, and then the
// next one. Returns its place.
inline int KeptHull::select(std::int64_t level) {
    std::iota(order_.begin(), order_.begin() + size_, 0);
    int start = 0;
    for (int end = size_; end - start > 1;) {
        std::swap(order_[(start + end) / 2], order_[end - 1]);
        const double pivot = speeds_[order_[end - 1]];
        int split = start;
        std::int64_t heavier = 0;
        for (int place = start; place < end - 1; ++place) {
            const int position = order_[place];
            // Ties go either way, so that many equal keys still halve the range.
            const int goes_first = static_cast<int>(speeds_[position] > pivot) |
                                   (static_cast<int>(speeds_[position] == pivot) & place);
            std::swap(order_[place], order_[split]);
            split += goes_first;
            heavier += sample_.weights[members_[position]] * goes_first;
        }
        std::swap(order_[split], order_[end - 1]);
        const std::int64_t with_pivot = heavier + sample_.weights[members_[order_[split]]];
        if (heavier >= level) {
            end = split;
        } else if (with_pivot >= level) {
            return split;
        } else {
            start = split + 1;
            level -= with_pivot;
        }
    }
    return std::min(start, size_ - 1);
}

// Lowers the plane onto the points that remain, and takes their sum as the centre.
inline void KeptHull::leave_out_furthest(std::int64_t level) {
    for (int position = 0; position < size_; ++position) {
        speeds_[position] = all_heights_[members_[position]] * sample_.scales[members_[position]];
    }
    const int left_out = select(level);
    plane_[rank_] = -speeds_[order_[left_out]];
    normalise(plane_.data(), width_);
    near_.project(plane_.data(), size_, heights_);
    for (int place = 0; place < left_out; ++place) {
        heights_[order_[place]] = kLeftOut;
    }
    for (int axis = 0; axis < width_; ++axis) {
        double total = 0;
        for (int place = left_out; place < size_; ++place) {
            total += near_.at(order_[place], axis);
        }
        centre_[axis] = total;
    }
    for (int axis = 0; axis < rank_ && size_ < sample_.size; ++axis) {
        centre_[axis] -= centre_[rank_] * plane_[axis]; // makes up for the points below the band
    }
    normalise(centre_.data(), width_);
}

// Turns the plane until it meets a point, which then takes this place.
inline bool KeptHull::turn(int place) {
    RoughVector& turning = turns_[place];
    near_.project(turning.data(), size_, speeds_);
    int stop = -1;
    double time = 0x1p100;
    for (int position = 0; position < size_; ++position) {
        if (std::min(heights_[position] + time * speeds_[position], speeds_[position] - kTie) > 0) {
            stop = position;
            time = std::max(-heights_[position], 0.0) / speeds_[position];
        }
    }
    if (stop < 0) {
        return false;
    }
    for (int first = 0; first < size_; first += kDoubleLanes) {
        store(&heights_[first], load(&heights_[first]) + time * load(&speeds_[first]));
    }
    const auto move_onto_stop = [&](RoughVector& other) {
        double height = 0;
        for (int axis = 0; axis < width_; ++axis) {
            height += other[axis] * near_.at(stop, axis);
        }
        const double factor = height / speeds_[stop];
        for (int axis = 0; axis < width_; ++axis) {
            other[axis] -= factor * turning[axis];
        }
    };
    move_onto_stop(plane_);
    for (int other = 0; other < rank_; ++other) {
        if (other != place) {
            move_onto_stop(turns_[other]);
            normalise(turns_[other].data(), width_);
        }
    }
    negate(turning, width_);
    touched_[place] = members_[stop];
    return true;
}

// The simplex method, with the height of the target as its objective.
inline bool KeptHull::wrap(const double* target) {
    if (dot(plane_.data(), centre_.data(), width_) > -kTie) {
        return false;
    }
    for (int place = 0; place < rank_; ++place) {
        turns_[place].fill(0);
        turns_[place][place] = centre_[rank_];
        turns_[place][rank_] = -centre_[place];
        normalise(turns_[place].data(), width_);
    }
    for (int place = 0; place < rank_; ++place) {
        if (dot(turns_[place].data(), target, width_) < 0) {
            negate(turns_[place], width_);
        }
        if (!turn(place)) {
            return false;
        }
    }
    for (int pivots = 0; pivots < kPivotsPerAxis * rank_; ++pivots) {
        int best = -1;
        double gain = kTie;
        for (int place = 0; place < rank_; ++place) {
            if (const double rate = dot(turns_[place].data(), target, width_); rate > gain) {
                best = place;
                gain = rate;
            }
        }
        if (best < 0 || !turn(best)) {
            break;
        }
    }
    normalise(plane_.data(), width_);
    return true;
}

inline std::int64_t KeptHull::weight_beyond() {
    sample_.points.project(plane_.data(), sample_.size, all_heights_);
    std::int64_t total = 0;
    for (int point = 0; point < sample_.size; ++point) {
        total += sample_.weights[point] * static_cast<int>(all_heights_[point] > kTie);
    }
    return total;
}

inline std::optional<RoughCut> KeptHull::facet(std::int64_t level, const RoughVector& start,
                                               const double* target, const double* centre) {
    // Try the points near the plane first. That can leave out too much, and then all are needed.
    const auto narrow = 2 * (sample_.total / static_cast<std::int64_t>(std::sqrt(sample_.size)));
    for (const std::int64_t band : {std::min(narrow, sample_.total), sample_.total}) {
        plane_ = start;
        plane_[rank_] = 0;
        normalise(plane_.data(), width_);
        leave_out_furthest(gather(level, band));
        if (centre != nullptr) {
            std::copy_n(centre, width_, centre_.begin());
        }
        if (wrap(target) && weight_beyond() < level) {
            return RoughCut{plane_, touched_};
        }
    }
    return std::nullopt;
}

} // namespace exacthd::regions
