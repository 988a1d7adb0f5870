// The depth-first search over the directions of one query. docs/search.md explains its choices.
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
#include "search/preconditioner.hpp"
#include "search/problem.hpp"
#include "search/state.hpp"

namespace exacthd::search {

// Lets tests and benchmarks force the kind of the first node.
enum class Start : std::uint8_t { kChoose, kCircuits, kCones, kBoxes };

class Walk {
public:
    Walk(int rank, State& state) : rank_(rank), records_(rank), state_(state), branching_(state) {}

    // The caller fills this in before `run`.
    Problem& problem() { return root(0).problem; }
    // Whether the count is large enough for the frame to matter much.
    bool needs_regions();
    // Returns false for a pause.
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
    // Boxes have stalled when the undecided rays have not fallen well below `count` for a while.
    struct Milestone {
        int count, halvings_since;
    };

    Root& root(int reframes);
    [[nodiscard]] bool is_new() const { return state_.trail.recalled().empty(); }
    [[nodiscard]] double gap(const Problem& problem, std::int64_t sure) const;
    bool done();

    bool visit_root(Root& root, Start start);
    bool visit_cone(Root& root, int depth);
    bool visit_box(Root& root, Box& box, Milestone milestone);
    [[nodiscard]] bool has_stalled(const Root& root, int depth) const;
    [[nodiscard]] bool has_stalled(const Root& root, const Box& box, Milestone milestone) const;
    [[nodiscard]] bool sibling_was_dearer(std::int64_t spent_before, const Problem& problem, std::int64_t sure, int undecided) const;
    bool visit_stalled_cone(Root& root, int depth);
    bool visit_stalled_box(Root& root, const Box& box);
    bool visit_stalled(Root& outer, std::optional<int> face, std::int64_t sure);

    int rank_;
    Records records_;
    State& state_;
    Branching branching_;
    Preconditioner preconditioner_;
    std::int64_t next_line_search_ = 0;
    std::array<std::unique_ptr<Root>, kMaxReframes + 2> roots_;
    Matrix matrix_;
    std::vector<std::int32_t> undecided_;
};

} // namespace exacthd::search
