#include "search/walk.hpp"

#include <algorithm>
#include <cmath>

#include "search/crowds.hpp"

namespace exacthd::search {
namespace {

constexpr int kMaxSplitRank = 12; // beyond this, circuits win at any count that can be finished
// The crossovers at rank 2, and their growth with each rank: docs/benchmarks.md, "Crossovers".
constexpr double kBoxesCrossover = 1.5, kBoxesGrowth = 1.6;
constexpr double kConesCrossover = 2.5, kConesGrowth = 2.15;
constexpr double kNearTiesShare = 0.5; // of the cones' crossover, for boxes below a REFRAME

} // namespace

Walk::Root& Walk::root(int reframes) {
    if (!roots_[reframes]) {
        roots_[reframes] = std::make_unique_for_overwrite<Root>();
        roots_[reframes]->reframes = reframes;
    }
    return *roots_[reframes];
}

double Walk::crossover(Start other) const {
    return other == Start::kBoxes ? kBoxesCrossover * std::pow(kBoxesGrowth, rank_ - 2)
                                  : kConesCrossover * std::pow(kConesGrowth, rank_ - 2);
}

bool Walk::done() {
    state_.trail.write(Records::kDone);
    return true;
}

bool Walk::needs_regions() {
    return 3 <= rank_ && rank_ <= kMaxSplitRank && gap(problem(), 0) > crossover(Start::kBoxes);
}

bool Walk::run(Start start) {
    last_frame_ = -1;
    next_line_search_ = std::int64_t{rank_} * (rank_ + 4) * problem().size(); // the work of one
    if (is_new() && state_.must_pause(problem())) {
        return false;
    }
    return is_new() && problem().sure >= state_.best.weight ? done() : visit_root(root(0), start);
}

Start Walk::choose_start(Problem& problem) {
    if (gap(problem, 0) <= crossover(Start::kBoxes)) {
        return Start::kCircuits;
    }
    const bool needs_cones = has_crowd_on_axes(problem, state_.best.weight) ||
                             !Boxes::can_weigh(problem, state_.best.weight);
    const double share = gap(problem, 0) / crossover(Start::kCones);
    if (needs_cones) {
        return share <= 1 ? Start::kCircuits : Start::kCones;
    }
    return problem.parent != nullptr && share <= kNearTiesShare && branching_.suits(problem, 0)
               ? Start::kCircuits
               : Start::kBoxes;
}

bool Walk::visit_root(Root& root, Start start) {
    Problem& problem = root.problem;
    if (!is_new()) {
        const Code code = state_.trail.recalled()[0];
        start = code == Records::kBranch ? Start::kCircuits
                : code == records_.faces ? Start::kBoxes
                                         : Start::kCones;
    } else if (rank_ < 2 || rank_ > kMaxSplitRank) {
        start = Start::kCircuits;
    } else if (start == Start::kChoose) {
        start = choose_start(problem);
    }
    if (start == Start::kCircuits) {
        return branching_.run(problem, 0);
    }
    const std::int64_t work = std::int64_t{problem.size()} * rank_ / 4;
    if (start == Start::kBoxes && Boxes::can_weigh(problem, state_.best.weight)) {
        root.boxes.assign(problem);
        return state_.trail.descend({&records_.faces, 1}, 2 * rank_, [&](int child) {
            state_.budget.spent += work;
            return visit_box(root, root.boxes.enter_face(child), {problem.size(), 0}, 0, 0);
        });
    }
    choose_steering(problem, root.steering);
    root.cones.assign(problem.bounds(), root.steering);
    return state_.trail.descend({&Records::kOrthants, 1}, 1 << rank_, [&](int child) {
        state_.budget.spent += work;
        root.cones.enter_orthant(child);
        return visit_cone(root, 0, 0);
    });
}

bool Walk::visit_cone(Root& root, int depth, std::int64_t sibling_work) {
    if (!is_new()) {
        if (const Code code = state_.trail.recalled()[0];
            Records::kSplit <= code && code < records_.faces) {
            return split(root, depth, code);
        }
    } else if (state_.must_pause(root.problem)) {
        return false;
    } else if (root.problem.sure + root.cones.sure(depth) >= state_.best.weight) {
        return done();
    } else if (!has_stalled(root, depth, sibling_work)) {
        if (const auto [a, b] = root.cones.most_crossed_edge(depth); a != b) {
            return split(root, depth, Records::kSplit + a * rank_ + b);
        }
    }
    return visit_examined(root, examine_cone(root, depth), false);
}

bool Walk::split(Root& root, int depth, Code code) {
    Cones& cones = root.cones;
    const Cones::Edge edge{(code - Records::kSplit) / rank_, (code - Records::kSplit) % rank_};
    state_.budget.spent += (3L + cones.words(depth)) * (24 + rank_ * rank_);
    if (root.problem.sure + cones.split(depth, edge) < state_.best.weight) {
        std::array<double, kMaxRegionRank> direction; // a little inside, off the ties on the faces
        for (int axis = 0; axis < rank_; ++axis) {
            direction[axis] = static_cast<double>(cones.midpoint(depth)[axis]);
            for (int j = 0; j < rank_; ++j) {
                direction[axis] += static_cast<double>(cones.generator(depth, j)[axis]) / 256;
            }
        }
        state_.best.offer(root.problem, direction.data(), state_.budget);
    }
    const std::int64_t spent_before = state_.budget.spent;
    return state_.trail.descend({&code, 1}, 2, [&](int child) {
        cones.enter_half(depth, child == 0 ? edge.a : edge.b);
        return visit_cone(root, depth + 1, state_.budget.spent - spent_before);
    });
}

// `gain` is the sure weight over the parent's.
bool Walk::visit_box(Root& root, Box box, Milestone milestone, std::int64_t gain,
                     std::int64_t sibling_work) {
    Boxes& boxes = root.boxes;
    if (is_new() && state_.must_pause(root.problem)) {
        return false;
    }
    if (is_new() && root.problem.sure + box.sure >= state_.best.weight) {
        return done();
    }
    Block block;
    bool is_stalled =
        is_dearer_than_circuits(sibling_work, root.problem, box.sure, box.block->count / 2);
    const bool is_nearly_closed = root.problem.sure + box.sure + 2 * gain >= state_.best.weight;
    if (boxes.is_due(box) && !is_nearly_closed) {
        state_.budget.spent += box.block->count * rank_ / 8;
        boxes.squeeze(box, block);
        is_stalled |= has_stalled(root, box, milestone);
        if (root.problem.sure + boxes.centre_weight(box) < state_.best.weight) {
            std::array<double, kMaxRegionRank> direction;
            boxes.write_inner_point(direction.data());
            state_.best.offer(root.problem, direction.data(), state_.budget);
        }
    }
    const int axis =
        is_new() ? boxes.widest_axis(box) : state_.trail.recalled()[0] - records_.halve;
    if (axis < 0 || (is_stalled && is_new())) {
        const Remedy remedy = examine_box(root, box);
        if (axis < 0 || remedy != Remedy::kCircuits ||
            suits_circuits(this->root(root.reframes + 1).problem, sibling_work)) {
            return visit_examined(root, remedy, true);
        }
        milestone = {box.block->count, 1};
    }
    return halve(root, box, milestone, axis);
}

bool Walk::halve(Root& root, const Box& box, Milestone milestone, int axis) {
    const std::int64_t spent_before = state_.budget.spent += 40 + box.block->count / 3;
    const Code code = records_.halve + axis;
    const std::array<Box, 2> halves = root.boxes.halve(box, axis);
    return state_.trail.descend({&code, 1}, 2, [&](int child) {
        const Box& half = halves[child];
        if (root.problem.sure + half.sure >= state_.best.weight && is_new()) {
            return done();
        }
        root.boxes.enter_half(axis, child);
        const bool is_finished = visit_box(root, half, milestone, half.sure - box.sure,
                                           state_.budget.spent - spent_before);
        root.boxes.leave_half(axis, child);
        return is_finished;
    });
}

} // namespace exacthd::search
