// When a cone or a box has stalled, and how the search goes on from there. Only speed rests on the
// thresholds: docs/search.md, "Ties and near-ties".
#include <algorithm>
#include <cmath>

#include "search/walk.hpp"

namespace exacthd::search {
namespace {

constexpr double kCloseGap = 2;        // circuits close this at once, so they take over sooner
constexpr double kReframedGap = 3;     // and up to this, no frame is worth finding
constexpr double kCircuitGrowth = 1.6; // of their work, with each ray of the gap
constexpr double kNearTiesGap = 5;     // among near-ties, any wider gap is as likely to be packed
constexpr double kCircuitWork = 30;    // of each one, for each ray, over the squared rank
constexpr int kUsefulReframes = 6;
constexpr std::int64_t kLineSearchPause = 6; // times the work of the last one

} // namespace

// The second half of a region is much like the first. If that has cost more than circuits should,
// it is better to stop splitting now than in many places below.
bool Walk::is_dearer_than_circuits(std::int64_t work, const Problem& problem, std::int64_t sure,
                                   int rays) const {
    const std::int64_t one_node = 2000 + std::int64_t{18} * rays * rank_ * rank_;
    if (work <= one_node) {
        return false;
    }
    const bool has_near_ties =
        last_frame_ >= state_.budget.spent - work || problem.parent != nullptr;
    const double left =
        has_near_ties ? std::min(gap(problem, sure), kNearTiesGap) : gap(problem, sure);
    return left < 64 && static_cast<double>(work) >
                            static_cast<double>(one_node) * std::pow(kCircuitGrowth, left);
}

bool Walk::has_stalled(const Root& root, int depth, std::int64_t sibling_work) const {
    const Cones& cones = root.cones;
    const double left = gap(root.problem, cones.sure(depth));
    const int rays = cones.undecided_count(depth);
    return depth == kMaxSplits || rays == 0 ||
           cones.idle_splits(depth) >= (left <= kCloseGap ? 2 : 4) ||
           is_dearer_than_circuits(sibling_work, root.problem, cones.sure(depth), rays);
}

// After a squeeze, which without ties halves the undecided rays. Also moves the milestone on.
bool Walk::has_stalled(const Root& root, const Box& box, Milestone& milestone) const {
    const double left = gap(root.problem, box.sure);
    const int rays = box.block->count;
    const bool has_fallen = milestone.count - rays >= std::min(milestone.count / 4.0, 2 * left);
    milestone =
        has_fallen ? Milestone{rays, 0} : Milestone{milestone.count, milestone.squeezes_since + 1};
    return rays == 0 || milestone.squeezes_since >= (left <= kCloseGap ? 1 : 2);
}

// For what a stalled box has left. Otherwise it is halved again. A gap of any width is worth a
// packing once its other half has cost as much, since near-ties often pair off.
bool Walk::suits_circuits(Problem& problem, std::int64_t sibling_work) {
    const double left = gap(problem, 0);
    const double affordable =
        static_cast<double>(sibling_work) / (kCircuitWork * problem.size() * rank_ * rank_);
    return left <= kReframedGap || (left <= std::max(crossover(Start::kCones), affordable) &&
                                    branching_.suits(problem, sibling_work));
}

Walk::Remedy Walk::examine_cone(Root& root, int depth) {
    undecided_.clear();
    root.cones.visit_undecided(depth, [&](int ray, auto) { undecided_.push_back(ray); });
    matrix_.set_identity(rank_);
    for (int j = 0; j < rank_; ++j) {
        std::copy_n(root.cones.generator(depth, j).begin(), rank_, &matrix_.at(j, 0));
    }
    return examine(root, std::nullopt, root.cones.sure(depth));
}

Walk::Remedy Walk::examine_box(Root& root, const Box& box) {
    root.boxes.list_undecided(box, undecided_);
    // A bunch of rays can cut off lighter directions, without whose count this box cannot close.
    Budget& budget = state_.budget;
    if (std::ssize(undecided_) > 8 * rank_ && budget.spent >= next_line_search_) {
        const std::int64_t before = budget.spent;
        std::array<double, kMaxRegionRank> direction;
        root.boxes.write_inner_point(direction.data());
        root.descent.run_from(direction.data(), state_.best, budget);
        next_line_search_ = budget.spent + kLineSearchPause * (budget.spent - before);
    }
    root.boxes.write_axes(matrix_);
    return examine(root, root.boxes.face(), box.sure);
}

// Makes the next root's problem the rays `undecided_`, exactly, in the coordinates `matrix_` of a
// cone or a box. If a frame makes them much rounder, it is left in `matrix_`.
Walk::Remedy Walk::examine(Root& outer, std::optional<int> face, std::int64_t sure) {
    Problem& problem = root(outer.reframes + 1).problem;
    const std::int64_t best = state_.best.weight;
    remove_twos(matrix_.entries);
    problem.restrict(outer.problem, undecided_, matrix_, face, outer.problem.sure + sure, best);
    state_.budget.spent += 300 + 12L * problem.size() * rank_ * rank_;
    if (const Codes record = state_.trail.recalled(); !record.empty()) {
        const bool has_frame =
            record[0] == records_.reframe && read_integers(record.subspan(1), matrix_.entries) > 1;
        return has_frame ? Remedy::kNewFrame : Remedy::kCircuits;
    }
    if (problem.sure >= best) {
        return Remedy::kNoneNeeded;
    }
    const bool may_reframe = outer.reframes < kUsefulReframes && gap(problem, 0) > kReframedGap &&
                             Boxes::can_weigh(problem, best - problem.sure);
    return may_reframe && preconditioner_.improve(problem, !face, matrix_, state_.budget)
               ? Remedy::kNewFrame
               : Remedy::kCircuits;
}

// A cone's circuits can use its facets. A box has none, so its circuits need a REFRAME too.
bool Walk::visit_examined(Root& outer, Remedy remedy, bool in_box) {
    Root& inner = root(outer.reframes + 1);
    if (remedy == Remedy::kNoneNeeded) {
        return done();
    }
    if (remedy == Remedy::kCircuits && !in_box) {
        return branching_.run(inner.problem, rank_);
    }
    std::vector<Code> record{records_.reframe, 0};
    if (remedy == Remedy::kNewFrame) {
        last_frame_ = state_.budget.spent;
        record.pop_back();
        write_integers(matrix_.entries, record);
        inner.problem.reframe(matrix_);
        inner.descent.assign(inner.problem);
        if (is_new()) {
            inner.descent.run(state_.best, state_.budget);
        }
    }
    return state_.trail.descend(record, 1, [&](int) {
        return visit_root(inner, remedy == Remedy::kNewFrame ? Start::kChoose : Start::kCircuits);
    });
}

} // namespace exacthd::search
