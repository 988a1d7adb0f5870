#include "search/walk.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numeric>

#include "search/crowds.hpp"

namespace exacthd::search {
namespace {

// Only speed depends on these. A gap is the weight still to be proved, in rays of average weight.
constexpr int kMaxGeometricRank = 12;
constexpr int kUsefulReframes = 6;
constexpr std::int64_t kMaxReframedWeight = std::int64_t{1} << 54; // leaves room for all walls

// The gap up to which circuits are quicker, as measured in docs/benchmarks.md.
double crossover(int rank, Start other) {
    return other == Start::kBoxes ? TUNE(XB, 1.5) * std::pow(TUNE(XBG, 1.6), rank - 2)
                                  : TUNE(XC, 2.5) * std::pow(TUNE(XCG, 2.15), rank - 2);
}

} // namespace

Walk::Root& Walk::root(int reframes) {
    if (!roots_[reframes]) {
        roots_[reframes] = std::make_unique_for_overwrite<Root>();
        roots_[reframes]->reframes = reframes;
    }
    return *roots_[reframes];
}

double Walk::gap(const Problem& problem, std::int64_t sure) const {
    return static_cast<double>(state_.best.weight - sure) * problem.rays_per_weight;
}

bool Walk::done() {
    state_.trail.write(Records::kDone);
    return true;
}

bool Walk::needs_regions() {
    return 3 <= rank_ && rank_ <= kMaxGeometricRank &&
           gap(problem(), problem().sure) > TUNE(NR, 1) * crossover(rank_, Start::kBoxes);
}

bool Walk::run(Start start) {
    root(0).descent.assign(problem());
    next_line_search_ = 0;
    if (is_new() && state_.must_pause(problem())) {
        return false;
    }
    return is_new() && problem().sure >= state_.best.weight ? done() : visit_root(root(0), start);
}

bool Walk::visit_root(Root& root, Start start) {
    Problem& problem = root.problem;
    if (rank_ < 2 || rank_ > kMaxGeometricRank) {
        start = Start::kCircuits;
    }
    if (!is_new()) {
        const Code code = state_.trail.recalled()[0];
        start = code == Records::kBranch ? Start::kCircuits
                : code == records_.faces ? Start::kBoxes
                                         : Start::kCones;
    }
    if (start == Start::kChoose) {
        const bool suits_boxes =
            !has_crowd_on_axes(problem, state_.best.weight) && Boxes::can_weigh(problem.table);
        start = suits_boxes ? Start::kBoxes : Start::kCones;
        start = gap(problem, problem.sure) <= crossover(rank_, start) ? Start::kCircuits : start;
    }
    if (start == Start::kCircuits) {
        return branching_.run(problem, 0);
    }
    const std::int64_t work = std::int64_t{problem.size()} * rank_ / 4;
    if (start == Start::kBoxes && Boxes::can_weigh(problem.table)) {
        STAT(6, 1);
        root.boxes.assign(problem.bounds());
        return state_.trail.descend({&records_.faces, 1}, 2 * rank_, [&](int child) {
            state_.budget.spent += work;
            Box box = root.boxes.enter_face(child);
            return visit_box(root, box, {box.undecided_count, 0});
        });
    }
    STAT(7, 1);
    choose_steering(problem, root.steering);
    root.cones.assign(problem.bounds(), root.steering);
    return state_.trail.descend({&Records::kOrthants, 1}, 1 << rank_, [&](int child) {
        state_.budget.spent += work;
        root.cones.enter_orthant(child);
        return visit_cone(root, 0);
    });
}

// The second half of a region is much like the first. If that has cost more than circuits should,
// ties are slowing the splits down, and it is better to stop splitting now than in many places below.
bool Walk::sibling_was_dearer(std::int64_t spent_before, const Problem& problem, std::int64_t sure, int undecided) const {
    const auto spent = static_cast<double>(state_.budget.spent - spent_before);
    const double one_node = TUNE(SK, 0.7) * (3000 + 25.0 * undecided * rank_ * rank_);
    if (spent < one_node || !is_new()) {
        return false;
    }
    const double rays = gap(problem, problem.sure + sure);
    return rays > 0 && spent > one_node * std::pow(TUNE(SG, 1.6), rays);
}

bool Walk::has_stalled(const Root& root, int depth) const {
    const Cones& cones = root.cones;
    const int idle = cones.idle_splits(depth);
    if (depth == kMaxSplits || cones.undecided_count(depth) == 0) {
        return true;
    }
    const std::int64_t sure = root.problem.sure + cones.sure(depth);
    return idle > 0 && (sure + cones.crossing_weight(depth) < state_.best.weight ||
                        idle >= (gap(root.problem, sure) <= 2 ? TUNE(CI0, 2) : TUNE(CI1, 8)));
}

bool Walk::visit_cone(Root& root, int depth) {
    Cones& cones = root.cones;
    Code code = 0;
    if (!is_new()) {
        code = state_.trail.recalled()[0];
    } else if (state_.must_pause(root.problem)) {
        return false;
    } else if (root.problem.sure + cones.sure(depth) >= state_.best.weight) {
        return done();
    } else if (!has_stalled(root, depth)) {
        const auto [a, b] = cones.most_crossed_edge(depth);
        code = a != b ? Records::kSplit + a * rank_ + b : 0;
    }
    if (code < Records::kSplit || code >= records_.faces) {
        return visit_stalled_cone(root, depth);
    }
    STAT(8, 1);
    const Cones::Edge edge{(code - Records::kSplit) / rank_, (code - Records::kSplit) % rank_};
    state_.budget.spent += (3L + cones.words(depth)) * (12 + rank_ * rank_ / 2);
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
        return sibling_was_dearer(spent_before, root.problem, cones.sure(depth + 1), cones.undecided_count(depth + 1))
            ? visit_stalled_cone(root, depth + 1) : visit_cone(root, depth + 1);
    });
}

bool Walk::has_stalled(const Root& root, const Box& box, Milestone milestone) const {
    const int idle = milestone.halvings_since;
    if (idle < TUNE(BI0, 1.5) * rank_) {
        return box.undecided_count == 0;
    }
    return idle >= TUNE(BI1, 2) * rank_ ||
           gap(root.problem, root.problem.sure + box.sure) <= TUNE(BG, 2);
}

bool Walk::visit_box(Root& root, Box& box, Milestone milestone) {
    Boxes& boxes = root.boxes;
    const bool is_recalled = !is_new();
    if (!is_recalled && state_.must_pause(root.problem)) {
        return false;
    }
    if (!is_recalled && root.problem.sure + box.sure >= state_.best.weight) {
        return done();
    }
    Block block;
    if (Boxes::is_sparse(box)) {
        state_.budget.spent += box.block->length * rank_ / 8;
        boxes.squeeze(box, block);
        if (root.problem.sure + boxes.centre_weight(box) < state_.best.weight) {
            std::array<double, kMaxRegionRank> direction;
            boxes.write_inner_point(direction.data());
            state_.best.offer(root.problem, direction.data(), state_.budget);
        }
    }
    const double fall = milestone.count - box.undecided_count;
    const bool has_fallen = fall >= std::min(milestone.count * TUNE(FALL, 0.25), gap(root.problem, root.problem.sure + box.sure) * TUNE(KAPPA, 2));
    milestone.count = has_fallen ? box.undecided_count : milestone.count;
    milestone.halvings_since = has_fallen ? 0 : milestone.halvings_since + 1;
    const int axis = is_recalled ? state_.trail.recalled()[0] - records_.halve
                     : has_stalled(root, box, milestone) ? Boxes::kNoAxis
                                                         : boxes.widest_axis(box);
    if (axis < 0) {
        return visit_stalled_box(root, box);
    }
    STAT(9, 1); STAT(10, box.block->length);
    state_.budget.spent += 30 + box.block->length / 3;
    const Code code = records_.halve + axis;
    std::array<Box, 2> halves = boxes.halve(box, axis);
    const std::int64_t spent_before = state_.budget.spent;
    return state_.trail.descend({&code, 1}, 2, [&](int child) {
        if (root.problem.sure + halves[child].sure >= state_.best.weight && is_new()) {
            return done();
        }
        boxes.enter_half(axis, child);
        Box& half = halves[child];
        const bool is_finished = sibling_was_dearer(spent_before, root.problem, half.sure, half.undecided_count)
            ? visit_stalled_box(root, half) : visit_box(root, half, milestone);
        boxes.leave_half(axis, child);
        return is_finished;
    });
}

bool Walk::visit_stalled_cone(Root& root, int depth) {
    root.cones.list_undecided(depth, undecided_);
    matrix_.set_identity(rank_);
    for (int j = 0; j < rank_; ++j) {
        std::copy_n(root.cones.generator(depth, j).begin(), rank_, &matrix_.at(j, 0));
    }
    return visit_stalled(root, std::nullopt, root.problem.sure + root.cones.sure(depth));
}

bool Walk::visit_stalled_box(Root& root, const Box& box) {
    if (TUNE(DBG, 0)) { std::array<double,15> c; root.boxes.write_inner_point(c.data()); std::printf("stall nest %d face %d und %d need %ld best %ld c", root.reframes, root.boxes.face(), box.undecided_count, state_.best.weight - root.problem.sure - box.sure, state_.best.weight); for (int i=0;i<rank_;++i) std::printf(" %.5f", c[i]/(1<<22)); std::printf("\n"); }
    // A bunch of rays can cut off lighter directions, without whose count this box cannot close.
    Budget& budget = state_.budget;
    if (box.undecided_count > TUNE(NB, 8) * rank_ && budget.spent >= next_line_search_) {
        const std::int64_t before = budget.spent;
        std::array<double, kMaxRegionRank> direction;
        root.boxes.write_inner_point(direction.data());
        root.descent.run_from(direction.data(), state_.best, budget);
        next_line_search_ = budget.spent + TUNE(LW, 2) * (budget.spent - before);
    }
    root.boxes.list_undecided(box, undecided_);
    root.boxes.write_axes(matrix_);
    return visit_stalled(root, root.boxes.face(), root.problem.sure + box.sure);
}

// Recomputes the rays `undecided_` exactly in the coordinates `matrix_` of a cone or a box, and
// goes on at their own scale: in a new frame if one makes them much rounder, and otherwise by
// circuits.
bool Walk::visit_stalled(Root& outer, std::optional<int> face, std::int64_t sure) {
    Root& inner = root(outer.reframes + 1);
    Problem& problem = inner.problem;
    remove_twos(matrix_.entries);
    problem.restrict(outer.problem, undecided_, matrix_, face, sure, state_.best.weight);
    state_.budget.spent += 300 + 12L * problem.size() * rank_ * rank_;
    STAT(11, 1);
    STAT(12, problem.size());
    std::vector<Code> record;
    if (!is_new()) {
        const Codes codes = state_.trail.recalled();
        if (codes[0] == records_.reframe) {
            const std::size_t length = 1 + read_integers(codes.subspan(1), matrix_.entries);
            record.assign(codes.begin(), codes.begin() + static_cast<std::ptrdiff_t>(length));
        }
    } else if (problem.sure >= state_.best.weight) {
        return done();
    } else if (outer.reframes < kUsefulReframes &&
               std::max(problem.ray_weight, state_.best.weight) < kMaxReframedWeight &&
               gap(problem, problem.sure) > TUNE(RG, 3) &&
               preconditioner_.improve(problem, !face, matrix_, state_.budget)) {
        record.push_back(records_.reframe);
        write_integers(matrix_.entries, record);
    } else if (face) {
        record = {records_.reframe, 0};
    }
    if (record.empty()) {
        return branching_.run(problem, rank_);
    }
    const bool has_frame = record[1] != 0;
    if (has_frame) {
        STAT(13, 1);
        problem.reframe(matrix_);
    }
    inner.descent.assign(problem);
    if (has_frame && is_new()) {
        inner.descent.run(0, state_.best, state_.budget);
    }
    return state_.trail.descend(record, 1, [&](int) {
        return visit_root(inner, has_frame ? Start::kChoose : Start::kCircuits);
    });
}

} // namespace exacthd::search
