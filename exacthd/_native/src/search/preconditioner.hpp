// Choosing a frame: an invertible integer map under which the rays look round, exact crowds lie on
// coordinate hyperplanes, and a crowd that decides the count but is flat only up to rounding is
// seen at the scale of that rounding. Only speed rests on the choice.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>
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

constexpr int kMaxSteps = 6;
constexpr int kSampleFactor = 8, kLargestSample = 30000;
constexpr std::int64_t kMostRaysForTrials = 1000, kRaysPerTrial = 16;
// The share of the rays from which a flat is stretched whatever the others are.
constexpr double kDominantAtFirst = 0.99, kDominantWhenStalled = 0.8;
constexpr std::int64_t kMaxFrameBits = 2000; // a frame this long takes no further step
constexpr std::int64_t kMaxCrowdBits = 300;  // a longer frame costs more than one crowd does
constexpr double kLeastAdvantage = 1.25;     // of an oblique crowd over one that lies on an axis
constexpr std::int64_t kLongerBits = 24;     // than the shortest, for a ray that was stretched
constexpr double kUnevenBits = 5;            // a stalled box that is stretched by more gets a frame

class Preconditioner {
public:
    // For the rays of a query. A glance at a small sample is enough unless it shows a crowd.
    void choose(Rays& rays, Matrix& frame, Budget& budget, bool is_glance = true) {
        const int rank = rays.rank();
        pick_sample(rays.weights, static_cast<int>(rays.weights.size()), rank, is_glance);
        sketch_.units = rays.units;
        sketch_.entries.resize(chosen_.size() * rank);
        for (int i = 0; i < sketch_.size(); ++i) {
            rays.approximate(chosen_[i], sketch_.ray(i));
        }
        sketch_.equalise();
        const Whitening::Result result = whitening_.fit(sketch_, frame);
        if (is_glance_ &&
            (result != Whitening::Result::kRound ||
             whitening_.largest_crowd(std::numeric_limits<std::int64_t>::max()) > 0)) {
            return choose(rays, frame, budget, false);
        }
        if (result == Whitening::Result::kRound || sketch_.size() <= rank + 1 ||
            (result == Whitening::Result::kUneven &&
             find_dominant_flat(sketch_, kDominantAtFirst).spanning.empty())) {
            return;
        }
        read_exactly(rays);
        sketch_.read(sample_);
        finish(kDominantAtFirst, false, frame, budget);
    }

    // After `choose`, for a query that is worth more trouble: looks for oblique crowds that matter
    // if some direction holds `share` of the rays. Tells whether it has changed the frame.
    bool align_crowds(Rays& rays, double share, Matrix& frame, Budget& budget) {
        const std::int64_t excess = rays.rank() - 2;
        const std::int64_t size =
            std::min<std::int64_t>(std::ssize(rays.weights), kMostRaysForTrials);
        const int trials = static_cast<int>(size * excess * excess / kRaysPerTrial);
        const int steps_before = step_count_;
        while (step_count_ < kMaxSteps) {
            const Flat flat = find_crowded_hyperplane(sketch_, trials);
            budget.spent += trials * (50 + 10 * excess * excess);
            if (is_glance_ && !flat.spanning.empty()) {
                choose(rays, frame, budget, false);
                align_crowds(rays, share, frame, budget);
                return true;
            }
            const auto best =
                static_cast<std::int64_t>(share * static_cast<double>(flat.sides.total()));
            const std::int64_t rival =
                step_count_ == steps_before ? whitening_.largest_crowd(best) : 0;
            if (flat.spanning.empty() || !flat.sides.is_crowded(best, rays.rank()) ||
                static_cast<double>(flat.sides.on) < kLeastAdvantage * static_cast<double>(rival)) {
                break;
            }
            read_exactly(rays);
            const bool is_exact = align_flat(sample_, sketch_, flat, step_);
            if (widest(step_.entries) + widest(steps_.entries) > kMaxCrowdBits) {
                break;
            }
            if (!is_exact) {
                if (flat.sides.lighter() > 0) {
                    break; // Both scales matter. The boxes near the normal will reframe.
                }
                keep_only(flat.members);
            }
            take_step(budget);
        }
        if (step_count_ > steps_before) {
            finish(kDominantAtFirst, false, frame, budget);
        }
        return step_count_ > steps_before;
    }

    // For what a stalled region has left. Tells whether the frame is worth having.
    bool improve(Problem& problem, bool in_cone, Matrix& frame, Budget& budget) {
        const int rank = problem.rank();
        if (problem.first_wall() <= rank) {
            return false;
        }
        pick_sample(problem.table.weights, problem.first_wall(), rank, false);
        for (const int ray : chosen_) {
            std::copy_n(problem.images.exact(ray), rank, sample_.append());
        }
        sketch_.read(sample_);
        drop_heavy_side();
        budget.spent += std::int64_t{sample_.size()} * rank * (40 + 10 * rank);
        return finish(kDominantWhenStalled, in_cone, frame, budget) &&
               (step_count_ > 0 || (!in_cone && whitening_.unevenness() > kUnevenBits));
    }

private:
    void pick_sample(const std::vector<std::int64_t>& weights, int first_wall, int rank,
                     bool is_glance) {
        const int least = std::min(first_wall, kSampleFactor * rank * std::min(rank, 5));
        const int thorough = std::clamp(first_wall / 8, least, kLargestSample);
        is_glance_ = is_glance && thorough > 2 * least;
        const int count = is_glance_ ? least : thorough;
        chosen_.clear();
        sample_.clear(rank);
        steps_.set_identity(rank);
        step_count_ = 0;
        for (std::int64_t i = 0; i < count; ++i) {
            // An odd stride spreads neighbours in the sample over data that are sorted.
            const std::int64_t place = count % 37 == 0 ? i : i * 37 % count;
            chosen_.push_back(static_cast<int>(place * first_wall / count));
        }
        sketch_.first_wall = count;
        sketch_.weights.clear();
        for (const int ray : chosen_) {
            sketch_.weights.push_back(weights[ray]);
        }
        for (int wall = first_wall; wall < static_cast<int>(weights.size()); ++wall) {
            chosen_.push_back(wall);
            sketch_.weights.push_back(1);
        }
    }

    void read_exactly(Rays& rays) {
        for (std::size_t i = sample_.size(); i < chosen_.size(); ++i) {
            rays.exact(chosen_[i], sample_.append());
        }
    }

    void take_step(Budget& budget) {
        sample_.transform(step_);
        multiply(step_, Matrix(steps_), steps_);
        sketch_.read(sample_);
        ++step_count_;
        budget.spent += std::int64_t{sample_.size()} * sample_.rank() * (40 + 10 * sample_.rank());
    }

    // The other rays of the sample then have no say in the frame. The walls stay.
    void keep_only(std::vector<int> members) {
        for (int wall = std::exchange(sketch_.first_wall, std::ssize(members));
             wall < sample_.size(); ++wall) {
            members.push_back(wall);
        }
        Images kept;
        kept.clear(sample_.rank());
        for (const int i : members) {
            chosen_[kept.size()] = chosen_[i];
            sketch_.weights[kept.size()] = sketch_.weights[i];
            std::copy_n(sample_.exact(i), sample_.rank(), kept.append());
        }
        sample_ = std::move(kept);
        chosen_.resize(members.size());
        sketch_.weights.resize(members.size());
    }

    // A frame that has stretched a crowd has made the rays on its heavy side far longer, and nearly
    // parallel. They look like a crowd themselves, and would hide a crowd within the first.
    void drop_heavy_side() {
        const int rank = sample_.rank();
        std::vector<std::int64_t> lengths(sketch_.first_wall);
        for (int i = 0; i < sketch_.first_wall; ++i) {
            lengths[i] = widest({sample_.exact(i), sample_.exact(i) + rank});
        }
        std::vector<std::int64_t> sorted = lengths;
        std::ranges::nth_element(sorted, sorted.begin() + rank);
        std::vector<int> members;
        std::vector<double> sum(rank); // of the long rays
        for (int i = 0; i < sketch_.first_wall; ++i) {
            if (lengths[i] < sorted[rank] + kLongerBits) {
                members.push_back(i);
            } else {
                std::transform(sum.begin(), sum.end(), sketch_.ray(i), sum.begin(), std::plus());
            }
        }
        if (2 * std::sqrt(std::inner_product(sum.begin(), sum.end(), sum.begin(), 0.0)) >
            sketch_.first_wall - std::ssize(members)) {
            keep_only(members);
            sketch_.read(sample_);
        }
    }

    // Before any step, the region's own coordinates are those in which its walls are well spread.
    bool admits(const Flat& flat) {
        Sketch seen = sketch_;
        if (step_count_ == 0) {
            seen.read(sample_, false);
        }
        return walls_admit_normal(seen, flat);
    }

    // Takes exact steps on the sample until floats can see all of its shape, and then whitens it.
    bool finish(double dominant_share, bool only_if_noisy, Matrix& frame, Budget& budget) {
        while (true) {
            const Whitening::Result result = whitening_.fit(sketch_, step_);
            if (step_count_ >= kMaxSteps && result == Whitening::Result::kTooThin) {
                return false; // The sample is exactly flat, so no stretch would ever be enough.
            }
            if (step_count_ >= kMaxSteps || widest(steps_.entries) > kMaxFrameBits ||
                (step_count_ > 0 && result == Whitening::Result::kRound)) {
                break;
            }
            if (const Flat flat = find_dominant_flat(sketch_, dominant_share);
                !flat.spanning.empty()) {
                if (sketch_.first_wall < sketch_.size() && !admits(flat)) {
                    // The flat is not to be stretched, but earlier steps still serve.
                    sketch_.first_wall = sketch_.size();
                    whitening_.fit(sketch_, step_);
                    multiply(step_, steps_, frame);
                    return step_count_ > 0;
                }
                if (align_flat(sample_, sketch_, flat, step_) && only_if_noisy) {
                    return false;
                }
            } else if (result != Whitening::Result::kTooThin) {
                break;
            }
            take_step(budget);
        }
        multiply(step_, steps_, frame);
        return true;
    }

    std::vector<int> chosen_;
    Images sample_; // the chosen rays after the steps, or none while floats suffice
    Sketch sketch_;
    Whitening whitening_;
    Matrix steps_, step_; // the exact map so far, and the next part of it
    int step_count_ = 0;
    bool is_glance_ = false;
};

} // namespace exacthd::search
