// The depth-first search over the directions of one query. docs/search.md explains its choices.
// walk.cpp splits regions, and stalls.cpp takes over where that settles nothing more.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "arithmetic/records.hpp"
#include "search/boxes.hpp"
#include "search/branching.hpp"
#include "search/cones.hpp"
#include "search/descent.hpp"
#include "search/preconditioner.hpp"
#include "search/problem.hpp"
#include "search/state.hpp"

namespace exacthd::search {

// Lets tests and benchmarks force the kind of the first node.
enum class Start : std::uint8_t { kChoose, kCircuits, kCones, kBoxes };

class Walk {
public:
    Walk(int rank, State& state) : rank_(rank), records_(rank), state_(state), branching_(state) {
        state.descent = &root(0).descent;
    }

    // The caller fills this in before `run`.
    Problem& problem() { return root(0).problem; }
    // Whether the count is large enough for the frame to matter much.
    bool needs_regions();
    // Returns false for a pause, as does each visit below.
    bool run(Start start);

private:
    // The whole tree has one root, and each REFRAME starts another.
    struct Root {
        Problem problem;
        Descent descent;
        Boxes boxes;
        Cones cones;
        std::vector<std::uint8_t> steering;
        int reframes = 0;
    };
    // The undecided rays when their number last fell by much, and the squeezes since.
    struct Milestone {
        int count, squeezes_since;
    };
    enum class Remedy : std::uint8_t { kNoneNeeded, kNewFrame, kCircuits };

    Root& root(int reframes);
    [[nodiscard]] bool is_new() const { return state_.trail.recalled().empty(); }
    // The weight still to be proved, in rays of average weight, if a region holds `sure` of them.
    [[nodiscard]] double gap(const Problem& problem, std::int64_t sure) const {
        return static_cast<double>(state_.best.weight - problem.sure - sure) *
               problem.rays_per_weight;
    }
    // The gap up to which circuits are quicker than cones or boxes.
    [[nodiscard]] double crossover(Start other) const;
    bool done();

    Start choose_start(Problem& problem);
    bool visit_root(Root& root, Start start);
    bool visit_cone(Root& root, int depth, std::int64_t sibling_work);
    bool split(Root& root, int depth, Code code);
    bool visit_box(Root& root, Box box, Milestone milestone, std::int64_t gain,
                   std::int64_t sibling_work);
    bool halve(Root& root, const Box& box, Milestone milestone, int axis);

    [[nodiscard]] bool has_stalled(const Root& root, int depth, std::int64_t sibling_work) const;
    [[nodiscard]] bool has_stalled(const Root& root, const Box& box, Milestone& milestone) const;
    [[nodiscard]] bool is_dearer_than_circuits(std::int64_t work, const Problem& problem,
                                               std::int64_t sure, int rays) const;
    bool suits_circuits(Problem& problem, std::int64_t sibling_work);
    Remedy examine_cone(Root& root, int depth);
    Remedy examine_box(Root& root, const Box& box);
    Remedy examine(Root& outer, std::optional<int> face, std::int64_t sure);
    bool visit_examined(Root& outer, Remedy remedy, bool in_box);

    int rank_;
    Records records_;
    State& state_;
    Branching branching_;
    Preconditioner preconditioner_;
    std::int64_t next_line_search_ = 0;
    std::int64_t last_frame_ = 0; // the work that was spent when a REFRAME last got a frame
    std::array<std::unique_ptr<Root>, kMaxReframes + 2> roots_;
    Matrix matrix_;
    std::vector<std::int32_t> undecided_;
};

} // namespace exacthd::search
