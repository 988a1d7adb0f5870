// Looking for light directions: down the slope of a smoothed count, and then along lines.
// It only proposes.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "interface.hpp"
#include "search/budget.hpp"
#include "search/float_lanes.hpp"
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

constexpr int kLinePoints = 32;                 // at which a line search counts
constexpr int kFirstSteps = 6, kLocalLines = 8; // for each axis
constexpr std::int64_t kLongestDescent = 50;    // the lines stop growing in number after this one
constexpr float kShortestReach = 4;             // in spacings of the rays
constexpr float kBandWidths = 3;                // rays farther from the boundary hardly pull
constexpr float kTemperature = 2;               // the rays that a line search may give back

inline void normalise(std::vector<float>& vector) {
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
inline Floats inverse_root(Floats value) {
    const Ints guess = 0x5F3759DF - (reinterpret_cast<Ints>(value) >> 1);
    return reinterpret_cast<Floats>(guess);
}

class Descent {
public:
    // The problem must outlive the descents.
    void assign(Problem& problem) {
        problem_ = &problem;
        is_loaded_ = false;
        history.count = history.due = 0;
        history.least = least_offered_ = std::numeric_limits<float>::infinity();
    }

    // The first descent starts away from the mean ray. The others start at random, or from the
    // lightest direction so far, and end with searches along lines.
    void run(Incumbent& incumbent, Budget& budget) {
        const std::int64_t number = history.count++;
        const bool goes_on = std::isfinite(history.least) && number % 2 == 1;
        load_rays(budget);
        random_ = static_cast<std::uint64_t>(number) * 0x9E3779B97F4A7C15ULL;
        for (int axis = 0; axis < rank_; ++axis) {
            Floats mean{};
            for (std::ptrdiff_t i = 0; i < problem_->size() && number == 0; i += kLanes) {
                mean += load(column(rank_) + i) * load(column(axis) + i);
            }
            direction_[axis] = goes_on ? history.lightest[axis] : normal() / 16 - lane_sum(mean);
        }
        if (!goes_on) {
            follow_slope(number == 0, budget);
        }
        if (number > 0) {
            search_lines(2 * rank_ * static_cast<int>(std::min(number, kLongestDescent)),
                         kTemperature, budget);
        }
        offer(incumbent, budget);
    }

    // Searches along lines from a direction, which also crosses steps that smoothing cannot.
    void run_from(const double* start, Incumbent& incumbent, Budget& budget) {
        load_rays(budget);
        std::copy_n(start, rank_, direction_.begin());
        search_lines(kLocalLines * rank_, 0.5F, budget);
        offer(incumbent, budget);
    }

    Descents history;

private:
    // The rays near the boundary of a halfspace, and the weight that it holds among the others.
    struct Band {
        const float* rays;
        std::ptrdiff_t length;
        float held, reach;
    };

    [[nodiscard]] float* column(int axis) const { return &rays_[axis * stride_]; }

    void load_rays(Budget& budget) {
        if (is_loaded_) {
            return;
        }
        const Table& table = problem_->bounds();
        rank_ = table.rank();
        stride_ =
            padded(table.size(), kLanes) + kLanes; // room for the lanes stored past a band's end
        rays_.reserve((rank_ + 1) * stride_ * 2);
        direction_.resize(rank_);
        slope_.resize(rank_);
        for (std::ptrdiff_t i = 0; i < problem_->size(); i += kLanes) {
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
        const bool is_even = problem_->ray_weight == table.size() && problem_->wall_count == 0;
        std::fill(is_even ? std::fill_n(weights, table.size(), 1)
                          : std::ranges::copy(table.weights, weights).out,
                  weights + stride_, 0);
        is_loaded_ = true;
        budget.spent += stride_ * rank_;
    }

    float uniform() {
        random_ = random_ * 6364136223846793005ULL + 1442695040888963407ULL;
        return static_cast<float>(random_ >> 40) * 0x1p-24F;
    }

    float normal() { return 2 * (uniform() + uniform() + uniform()) - 3; }

    [[nodiscard]] Floats product(const std::vector<float>& direction, const float* rays) const {
        Floats total{};
        for (int axis = 0; axis < rank_; ++axis) {
            total += direction[axis] * load(rays + axis * stride_);
        }
        return total;
    }

    // Keeps the rays that are within `reach` of the direction's boundary.
    void narrow(Band& band, float reach) {
        float* const kept = column(rank_ + 1);
        std::ptrdiff_t length = 0;
        Floats held{};
        for (std::ptrdiff_t i = 0; i < band.length; i += kLanes) {
            const Floats height = product(direction_, band.rays + i);
            held += height >= reach ? load(band.rays + rank_ * stride_ + i) : 0;
            const Compressor compress(negative_lanes(magnitude(height) < reach));
            for (std::ptrdiff_t start = 0; start <= rank_ * stride_; start += stride_) {
                store(kept + start + length,
                      reinterpret_cast<Floats>(compress(load_as<Ints>(band.rays + start + i))));
            }
            length += compress.count();
        }
        for (std::ptrdiff_t start = 0; start <= rank_ * stride_; start += stride_) {
            store(kept + start + length, Floats{});
        }
        band = {kept, length, band.held + lane_sum(held), reach};
    }

    // Finds the slope of the count, with its steps smoothed over `width`. Returns the count.
    float find_slope(const Band& band, float width) {
        const float sharpness = 1 / (width * width);
        std::array<Floats, kMaxRank> totals;
        std::fill_n(totals.begin(), rank_, Floats{});
        Floats held{};
        for (const float* rays = band.rays; rays < band.rays + band.length; rays += kLanes) {
            const Floats height = product(direction_, rays);
            const Floats weights = load(rays + rank_ * stride_);
            const Floats spread = 1 + height * height * sharpness;
            const Floats pull = weights / (spread * spread);
            held += height > 0 ? weights : 0;
            for (int axis = 0; axis < rank_; ++axis) {
                totals[axis] += pull * load(rays + axis * stride_);
            }
        }
        float outward = 0;
        for (int axis = 0; axis < rank_; ++axis) {
            slope_[axis] = lane_sum(totals[axis]);
            outward += slope_[axis] * direction_[axis];
        }
        for (int axis = 0; axis < rank_; ++axis) {
            slope_[axis] -= outward * direction_[axis];
        }
        normalise(slope_);
        return band.held + lane_sum(held);
    }

    // Walks downhill while the smoothing narrows, to about the spacing of the rays.
    void follow_slope(bool is_first, Budget& budget) {
        const auto rank = static_cast<float>(rank_);
        const int steps = is_first ? kFirstSteps * rank_ : 40 + 4 * rank_;
        const float spacing = (is_first ? 20 : 2) * rank / static_cast<float>(problem_->size() + 1);
        const float narrowing = std::pow(std::min(spacing, 0.2F), 1 / static_cast<float>(steps));
        float width = (is_first ? 0.25F : 1) / std::sqrt(rank);
        Band band{column(0), problem_->size(), 0, 2 / std::sqrt(rank)};
        for (int step = 0; step < steps; ++step, width *= narrowing) {
            leave_if_stopped();
            normalise(direction_);
            if (3 * kBandWidths * width < band.reach) {
                narrow(band, kBandWidths * width);
            }
            note(find_slope(band, width));
            for (int axis = 0; axis < rank_; ++axis) {
                direction_[axis] -= width * slope_[axis];
            }
            budget.spent += 60 + band.length * (rank_ + 2) / 12;
        }
    }

    // Counts at even steps along `slope_`, within `reach`, and moves to about the lightest point.
    // Returns the count there.
    float search_line(float reach, float temperature) {
        const float* weights = column(rank_);
        const float step = 2 * reach / kLinePoints;
        const float first = -step * static_cast<float>(static_cast<int>(uniform() * kLinePoints));
        std::array<float, kLinePoints + 1> changes{}; // from each point to the next
        Floats held{};
        for (std::ptrdiff_t i = 0; i < problem_->size(); i += kLanes) {
            const Floats slope = product(slope_, column(0) + i);
            const Floats rate = slope * step;
            const Floats start = product(direction_, column(0) + i) + first * slope;
            held += start > 0 ? load(weights + i) : 0;
            const Ints crosses = (start > 0) != (start + kLinePoints * rate > 0);
            const Floats places = -start / rate;
            for (unsigned lanes = negative_lanes(crosses); lanes != 0; lanes &= lanes - 1) {
                const int lane = std::countr_zero(lanes);
                const int place =
                    static_cast<int>(std::min<float>(kLinePoints, std::max(0.0F, places[lane])));
                changes[place] += std::copysign(weights[i + lane], rate[lane]);
            }
        }
        float count = lane_sum(held);
        float chosen_count = 0;
        float chosen_place = 0;
        float least_score = std::numeric_limits<float>::infinity();
        for (int place = 0; place < kLinePoints; count += changes[place++]) {
            if (const float score = count + temperature * uniform(); score < least_score) {
                least_score = score;
                chosen_count = count;
                chosen_place = first + step * static_cast<float>(place);
            }
        }
        for (int axis = 0; axis < rank_; ++axis) {
            direction_[axis] += chosen_place * slope_[axis];
        }
        return chosen_count;
    }

    // Every other line follows an axis, since a frame puts the steepest steps across its axes.
    void search_lines(int count, float temperature, Budget& budget) {
        const float shortest = kShortestReach / static_cast<float>(problem_->size() + 8);
        temperature /= static_cast<float>(std::max(problem_->rays_per_weight, 0x1p-62));
        for (int line = 0; line < count; ++line) {
            leave_if_stopped();
            for (int axis = 0; axis < rank_; ++axis) {
                slope_[axis] = line % 2 == 1 ? normal() : axis == line / 2 % rank_ ? 1 : 0;
            }
            normalise(slope_);
            normalise(direction_);
            note(search_line(std::pow(shortest, uniform()), temperature));
        }
        budget.spent += count * (300 + stride_ * (rank_ + 4) / 8);
    }

    void note(float held) {
        if (held <= history.least) {
            history.least = held;
            std::copy(direction_.begin(), direction_.end(), history.lightest.begin());
        }
    }

    void offer(Incumbent& incumbent, Budget& budget) {
        if (history.least < least_offered_ &&
            history.least < static_cast<float>(incumbent.weight - problem_->sure)) {
            const std::vector<double> lightest(history.lightest.begin(),
                                               history.lightest.begin() + rank_);
            incumbent.offer(*problem_, lightest.data(), budget);
            // Floats miss ties, so what they call lightest may not be, and must not block the rest.
            least_offered_ = history.least =
                std::max(history.least, static_cast<float>(incumbent.weight - problem_->sure));
        }
    }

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
