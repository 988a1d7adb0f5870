#include "search/descent.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace exacthd::search {
namespace {

void normalise(std::vector<float>& vector) {
    float squared = 0x1p-100F;
    for (const float entry : vector) {
        squared += entry * entry;
    }
    const float scale = 1 / std::sqrt(squared);
    for (float& entry : vector) {
        entry *= scale;
    }
}

// Within a few percent, which is all that steering needs.
Floats inverse_root(Floats value) {
    const Ints guess = 0x5F3759DF - (reinterpret_cast<Ints>(value) >> 1);
    return reinterpret_cast<Floats>(guess);
}

} // namespace

void Descent::assign(Problem& problem) {
    problem_ = &problem;
    is_loaded_ = false;
}

void Descent::load_rays() {
    const Table& table = problem_->bounds();
    rank_ = table.rank();
    stride_ = padded(table.size(), kLanes);
    rays_.reserve((rank_ + 2) * stride_);
    direction_.resize(rank_);
    slope_.resize(rank_);
    lightest_.resize(rank_);
    for (std::ptrdiff_t i = 0; i < stride_; i += kLanes) {
        const auto entry = [&](int axis) {
            return __builtin_convertvector(load(table.bounds(0, axis) + i), Floats);
        };
        Floats squared = Floats{} + 1;
        for (int axis = 0; axis < rank_; ++axis) {
            squared += entry(axis) * entry(axis);
        }
        for (int axis = 0; axis < rank_; ++axis) {
            store(column(axis) + i, entry(axis) * inverse_root(squared));
        }
    }
    float* weights = column(rank_);
    std::fill(std::copy(table.weights.begin(), table.weights.end(), weights), weights + stride_, 0);
    is_loaded_ = true;
}

// Roughly normal.
float Descent::random_coordinate() {
    float total = 0;
    for (int i = 0; i < 3; ++i) {
        random_ = random_ * 6364136223846793005ULL + 1442695040888963407ULL;
        total += static_cast<float>(random_ >> 40) * 0x1p-23F - 1;
    }
    return total;
}

// Finds the slope of the count of the first rays, with its steps smoothed over `width`. Returns
// that count.
float Descent::find_slope(float width, std::ptrdiff_t count) {
    const float* weights = column(rank_);
    float* pulls = column(rank_ + 1);
    Floats held{};
    for (std::ptrdiff_t i = 0; i < count; i += kLanes) {
        Floats height{};
        for (int axis = 0; axis < rank_; ++axis) {
            height += direction_[axis] * load(column(axis) + i);
        }
        held += height > 0 ? load(weights + i) : 0;
        const Floats spread = 1 + height * height * (1 / (width * width));
        store(pulls + i, load(weights + i) / (spread * spread));
    }
    float outward = 0;
    for (int axis = 0; axis < rank_; ++axis) {
        const float* entries = column(axis);
        Floats total{};
        for (std::ptrdiff_t i = 0; i < count; i += kLanes) {
            total += load(pulls + i) * load(entries + i);
        }
        slope_[axis] = lane_sum(total);
        outward += slope_[axis] * direction_[axis];
    }
    for (int axis = 0; axis < rank_; ++axis) {
        slope_[axis] -= outward * direction_[axis];
    }
    normalise(slope_);
    return lane_sum(held);
}

void Descent::run(std::int64_t number, Incumbent& incumbent, Budget& budget) {
    if (!is_loaded_) {
        load_rays();
    }
    random_ = static_cast<std::uint64_t>(number) * 0x9E3779B97F4A7C15ULL;
    const int steps = number == 0 ? TUNE(ST0, 3) * rank_ : 40 + 4 * rank_;
    for (int axis = 0; axis < rank_; ++axis) {
        Floats mean{};
        for (std::ptrdiff_t i = 0; i < stride_ && number == 0; i += kLanes) {
            mean += load(column(rank_) + i) * load(column(axis) + i);
        }
        direction_[axis] = random_coordinate() / 16 - lane_sum(mean);
    }
    const auto rank = static_cast<float>(rank_);
    float width = (number == 0 ? TUNE(W0, 0.5) : 1) / std::sqrt(rank);
    const float finest = std::min(
        (number == 0 ? TUNE(FIN0, 8) : 2) * rank / static_cast<float>(problem_->size() + 1), 0.2);
    const float narrowing = std::pow(finest, 1 / static_cast<float>(steps));
    float least = std::numeric_limits<float>::infinity();
    for (int step = 0; step < steps && !budget.is_stopped(); ++step, width *= narrowing) {
        normalise(direction_);
        if (const float held = find_slope(width, stride_); held < least) {
            least = held;
            std::copy(direction_.begin(), direction_.end(), lightest_.begin());
        }
        for (int axis = 0; axis < rank_; ++axis) {
            direction_[axis] -= width * slope_[axis];
        }
    }
    budget.spent += steps * (60 + stride_ * (rank_ + 2) / 12);
    STAT(1, 1);
    if (least < static_cast<float>(incumbent.weight - problem_->sure)) {
        incumbent.offer(*problem_, lightest_.data(), budget);
    }
}

} // namespace exacthd::search
