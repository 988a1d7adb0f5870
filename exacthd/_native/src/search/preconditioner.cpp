#include "search/preconditioner.hpp"

#include <algorithm>

#include "search/flats.hpp"

namespace exacthd::search {
namespace {

constexpr int kMaxSteps = 4;
constexpr std::int64_t kMaxFrameBits = 2000; // a frame this long takes no further step

} // namespace

void Preconditioner::pick_sample(const std::vector<std::int64_t>& weights, int first_wall,
                                 int rank) {
    const int count = std::min<int>(first_wall, std::clamp<int>(first_wall / TUNE(SF, 8), TUNE(SAMPLE, 16) * rank * std::min(rank, 8), 30000));
    chosen_.clear();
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

// Takes exact steps on the sample, until floats can see all of its shape. Tells whether it took
// one.
bool Preconditioner::refine(Matrix& frame, Budget& budget) {
    const std::int64_t rank = sample_.rank();
    frame.set_identity(sample_.rank());
    for (int steps = 0;; ++steps) {
        budget.spent += sample_.size() * rank * (40 + 20 * rank);
        sketch_.read(sample_);
        const Whitening::Result result = whitening_.fit(sketch_, step_);
        bool is_last = steps == kMaxSteps || widest(frame.entries) > kMaxFrameBits ||
                       budget.is_stopped() || (steps > 0 && result == Whitening::Result::kRound);
        const std::vector<int> flat = is_last ? std::vector<int>() : find_crowded_flat(sketch_);
        if (!flat.empty()) {
            align_flat(sample_, sketch_, flat, step_);
        }
        frame.set_product(step_, Matrix(frame));
        if (is_last || (flat.empty() && result != Whitening::Result::kTooThin)) {
            return steps > 0;
        }
        sample_.transform(step_);
    }
}

void Preconditioner::choose(Rays& rays, Matrix& frame, Budget& budget) {
    const int rank = rays.rank();
    pick_sample(rays.weights, static_cast<int>(rays.weights.size()), rank);
    sketch_.units = rays.units;
    sketch_.entries.resize(chosen_.size() * rank);
    for (int i = 0; i < sketch_.size(); ++i) {
        rays.approximate(chosen_[i], sketch_.ray(i));
    }
    sketch_.equalise();
    const Whitening::Result result = whitening_.fit(sketch_, frame);
    if (result == Whitening::Result::kRound || sketch_.size() <= rank + 1) {
        return;
    }
    STAT(14, 1);
    sample_.clear(rank);
    for (const int ray : chosen_) {
        rays.exact(ray, sample_.append());
    }
    refine(frame, budget);
}

bool Preconditioner::improve(Problem& problem, Matrix& frame, Budget& budget) {
    const int rank = problem.rank();
    if (problem.first_wall() <= rank) {
        return false;
    }
    pick_sample(problem.table.weights, problem.first_wall(), rank);
    sample_.clear(rank);
    for (const int ray : chosen_) {
        std::copy_n(problem.images.exact(ray), rank, sample_.append());
    }
    return refine(frame, budget) || whitening_.unevenness() > TUNE(UNEVEN, 5);
}

} // namespace exacthd::search
