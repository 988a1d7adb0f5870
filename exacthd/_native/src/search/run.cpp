// What Python calls: prepare and search queries in turn, and write their proofs.
#include <algorithm>
#include <cstdint>
#include <memory>
#include <numeric>
#include <vector>

#include "arithmetic/offsets.hpp"
#include "arithmetic/records.hpp"
#include "interface.hpp"
#include "search/preconditioner.hpp"
#include "search/rays.hpp"
#include "search/state.hpp"
#include "search/walk.hpp"

namespace exacthd::search {
namespace {

// _engines/search.py has the same fields. Work is counted in rough nanoseconds.
struct Request {
    std::int64_t points, queries, rank, point_limbs, query_limbs, chosen;
    std::int64_t budget;    // the work after which one query pauses
    std::int64_t allowance; // the work after which no further query is begun
    std::int64_t is_recording, favours_descents, stops_below_goal, start;
    // To go on with one query: the lengths of its frame, merges and cursor, and the cursor's floor.
    std::int64_t frame_length, merges_length, cursor_length, floor;
    std::int64_t descents, next_descent; // carried from run to run
    // Filled in. After a pause, the codes end with the cursor and then its steps.
    std::int64_t searched, is_paused, step_count, code_count;
};

struct Claim {
    std::int64_t proved; // by the nodes written, for the directions that they cover
    std::int64_t held;   // by the witness, or -1 without one
};

class Searcher {
public:
    Searcher(Request& request, Rows points, const std::int64_t* weights, double* lightest,
             const std::int64_t* stop)
        : request_(request), lightest_(lightest, request.rank + 1), offsets_(points),
          rays_(offsets_, weights), walk_(offsets_.rank(), state_) {
        state_.budget = {0, request.budget, stop};
        state_.favours_descents = request.favours_descents != 0;
        state_.stops_below_goal = request.stops_below_goal != 0;
    }

    // Returns false if the run should end after this query.
    bool search(Rows queries, std::int64_t query, std::int64_t goal, Codes resumed,
                ProofLayout& layout, Claim& claim) {
        offsets_.centre(queries, query);
        state_.budget.spent = 0;
        prepare(resumed, goal);
        layout.frame = end();
        write_integers(frame_.entries, codes());
        layout.merges = end();
        codes().insert(codes().end(), merges_.begin(), merges_.end());
        layout.cursor = end();
        const Codes cursor = resumed.last(request_.cursor_length);
        codes().insert(codes().end(), cursor.begin(), cursor.end());
        layout.nodes = end();
        state_.trail.begin(cursor, request_.floor, request_.is_recording != 0);
        state_.code_limit = codes().size() + State::kMaxCodes;
        const bool is_finished = walk_.run(static_cast<Start>(request_.start));

        const bool is_witnessed = !state_.best.witness.empty();
        claim = {state_.best.weight, is_witnessed ? state_.best.weight : -1};
        if (is_witnessed && state_.stops_below_goal) {
            claim.proved = 0;
            codes().resize(layout.nodes);
        } else if (!is_finished) {
            request_.is_paused = 1;
            state_.descent->save(lightest_);
        }
        layout.witness = end();
        write_integers(state_.best.witness, codes());
        layout.end = end();
        request_.allowance -= state_.budget.spent;
        return request_.is_paused == 0 && request_.allowance >= 0 &&
               codes().size() < State::kMaxCodes;
    }

    // Each step is where its child's index stands in the cursor, and its number of children.
    std::vector<Code> finish() {
        request_.descents = state_.descents;
        request_.next_descent = state_.next_descent - state_.budget.spent;
        std::vector<Code> steps;
        const std::int64_t first = end();
        const std::vector<Trail::Step>& upwards = state_.trail.steps_upwards();
        for (auto step = upwards.rbegin(); step != upwards.rend() && request_.is_paused != 0;
             ++step) {
            codes().insert(codes().end(), step->record.begin(), step->record.end());
            steps.insert(steps.end(), {static_cast<Code>(end() - first), step->children});
            codes().push_back(step->child);
        }
        codes().insert(codes().end(), steps.begin(), steps.end());
        request_.step_count = static_cast<std::int64_t>(steps.size() / 2);
        request_.code_count = end();
        return std::move(codes());
    }

private:
    std::vector<Code>& codes() { return state_.trail.codes; }
    std::int64_t end() { return static_cast<std::int64_t>(codes().size()); }

    // Finds the merges and the frame, or takes those of an earlier run.
    void prepare(Codes resumed, std::int64_t goal) {
        const std::int64_t rank = offsets_.rank();
        Budget preparation = state_.budget; // It does not count against the query's own.
        preparation.spent = 2000 + offsets_.size() * (20 + 2 * rank * rank);
        const Codes merges = resumed.subspan(request_.frame_length, request_.merges_length);
        merges_.assign(merges.begin(), merges.end());
        if (resumed.empty()) {
            rays_.find_merges(merges_);
        }
        rays_.gather(merges_);
        frame_.set_identity(offsets_.rank());
        if (read_integers(resumed, frame_.entries) == 0) {
            preconditioner_.choose(rays_, frame_, preparation);
        }
        pose(goal);
        if (resumed.empty() && walk_.needs_regions() &&
            preconditioner_.align_crowds(rays_, lightest_share(), frame_, preparation)) {
            pose(goal);
        }
        walk_.problem().has_near_ties = preconditioner_.has_seen_rounding();
        request_.allowance -= preparation.spent;
    }

    // Sets up the problem in the frame, with a first bound.
    void pose(std::int64_t goal) {
        Problem& problem = walk_.problem();
        problem.images.assign(offsets_, rays_.points, frame_);
        problem.table.weights = rays_.weights;
        problem.is_tabulated = false;
        problem.sure = rays_.base;
        problem.weigh();
        problem.number_count = problem.size();
        problem.numbers.resize(problem.size());
        std::iota(problem.numbers.begin(), problem.numbers.end(), 0);
        state_.best.begin(std::max(goal, rays_.base));
        state_.descent->assign(problem);
        if (request_.descents > 0) {
            state_.descent->restore(lightest_);
        }
        state_.descents = request_.descents;
        state_.next_descent = request_.next_descent;
        if (state_.best.weight > rays_.base) {
            state_.run_descents();
        }
    }

    double lightest_share() {
        return static_cast<double>(state_.best.weight - rays_.base) /
               static_cast<double>(walk_.problem().ray_weight);
    }

    Request& request_;
    std::span<double> lightest_; // carried from run to run
    Offsets offsets_;
    Rays rays_;
    State state_;
    Walk walk_;
    Preconditioner preconditioner_;
    Matrix frame_;
    std::vector<Code> merges_;
};

} // namespace
} // namespace exacthd::search

// Searches the chosen queries until one pauses or the allowance is spent. Returns a handle to the
// codes, which `search_take_codes` must get once.
EXACTHD_EXPORT std::int64_t search_run(exacthd::search::Request* request,
                                       const std::uint64_t* points, const std::int64_t* weights,
                                       const std::uint64_t* queries, const std::int64_t* chosen,
                                       const std::int64_t* goals, const exacthd::Code* resumed,
                                       double* lightest, const std::int64_t* stop,
                                       exacthd::ProofLayout* layouts,
                                       exacthd::search::Claim* claims) {
    using namespace exacthd;
    return guarded([&] {
        search::Searcher searcher(*request,
                                  {points, request->points, request->rank, request->point_limbs},
                                  weights, lightest, stop);
        const Rows places{queries, request->queries, request->rank, request->query_limbs};
        const Codes earlier(resumed, request->frame_length + request->merges_length +
                                         request->cursor_length);
        for (bool goes_on = true; goes_on && request->searched < request->chosen;) {
            const std::int64_t i = request->searched++;
            goes_on = searcher.search(places, chosen[i], goals[i], earlier, layouts[i], claims[i]);
        }
        return reinterpret_cast<std::uintptr_t>(new std::vector(searcher.finish())) / 2;
    });
}

EXACTHD_EXPORT std::int64_t search_take_codes(std::int64_t handle, exacthd::Code* out) {
    using Vector = std::vector<exacthd::Code>;
    const std::unique_ptr<Vector> codes(
        reinterpret_cast<Vector*>(2 * static_cast<std::uintptr_t>(handle)));
    std::copy(codes->begin(), codes->end(), out);
    return 0;
}
