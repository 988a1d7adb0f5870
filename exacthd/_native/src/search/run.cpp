// What Python calls: prepare and search queries in turn, and write their proofs.
#include <algorithm>
#include <cstdint>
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
    std::int64_t queries;
    std::int64_t budget;    // the work after which one query pauses
    std::int64_t allowance; // the work after which no further query is begun
    std::int64_t is_recording, favours_descents, wants_verdict, start;
    // To go on with one query: the lengths of its frame and merges together, and of its cursor.
    std::int64_t preparation_length, cursor_length, floor;
    Descents descents;
    // Filled in. After a pause, the codes end with the cursor and then its steps.
    std::int64_t searched, is_paused, step_count, code_count;
    std::vector<Code>* codes; // `search_take_codes` must get them once
};

class Searcher {
public:
    Searcher(Request& request, Rows points, const std::int64_t* weights)
        : request_(request), offsets_(points), rays_(offsets_, weights),
          walk_(offsets_.rank(), state_) {
        state_.budget.limit = request.budget;
        state_.favours_descents = request.favours_descents != 0;
        state_.wants_verdict = request.wants_verdict != 0;
    }

    // Lowers `claimed` to what the nodes prove, for the directions that they cover. `held` is the
    // witness's weight, or -1. Returns false if the run should end after this query.
    bool search(Rows queries, std::int64_t query, Codes resumed, ProofLayout& layout,
                std::int64_t& claimed, std::int64_t& held) {
        leave_if_stopped();
        offsets_.centre(queries, query);
        state_.budget.spent = 0;
        prepare(resumed.first(request_.preparation_length), claimed);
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
        claimed = state_.best.weight;
        held = is_witnessed ? claimed : -1;
        if (is_witnessed && state_.wants_verdict) {
            claimed = 0;
            codes().resize(layout.nodes);
        } else if (!is_finished) {
            request_.is_paused = 1;
            request_.descents = state_.descent->history;
            request_.descents.due -= state_.budget.spent;
        }
        layout.witness = end();
        write_integers(state_.best.witness, codes());
        layout.end = end();
        request_.allowance -= state_.budget.spent;
        return request_.is_paused == 0 && request_.allowance >= 0 &&
               codes().size() < State::kMaxCodes;
    }

    // Each step is where its child's index stands in the cursor, and its number of children.
    void finish() {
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
        request_.codes = new std::vector(std::move(codes()));
    }

private:
    std::vector<Code>& codes() { return state_.trail.codes; }
    std::int64_t end() { return static_cast<std::int64_t>(codes().size()); }

    // Finds the merges and the frame, or takes those of an earlier run.
    void prepare(Codes resumed, std::int64_t up_to) {
        const std::int64_t rank = offsets_.rank();
        Budget preparation = state_.budget; // It does not count against the query's own.
        preparation.spent = 2000 + offsets_.size() * (4 + rank + rank * rank / 8);
        frame_.set_identity(offsets_.rank());
        const Codes merges = resumed.subspan(read_integers(resumed, frame_.entries));
        merges_.assign(merges.begin(), merges.end());
        rays_.centre();
        if (resumed.empty()) {
            rays_.find_merges(merges_);
        }
        rays_.gather(merges_);
        if (resumed.empty()) {
            preconditioner_.choose(rays_, frame_, preparation);
        }
        pose(up_to);
        if (resumed.empty() && walk_.needs_regions() &&
            preconditioner_.align_crowds(rays_, lightest_share(), frame_, preparation)) {
            pose(up_to);
        }
        request_.allowance -= preparation.spent;
    }

    // Sets up the problem in the frame, with a first bound.
    void pose(std::int64_t up_to) {
        Problem& problem = walk_.problem();
        problem.images.assign(offsets_, rays_.points, frame_);
        problem.table.weights = rays_.weights;
        problem.is_tabulated = false;
        problem.sure = rays_.base;
        problem.weigh(up_to);
        problem.number_count = problem.size();
        if (std::ssize(problem.numbers) != problem.size()) {
            problem.numbers.resize(problem.size());
            std::iota(problem.numbers.begin(), problem.numbers.end(), 0);
        }
        state_.best.begin(std::max(up_to, rays_.base));
        state_.descent->assign(problem);
        if (request_.descents.count > 0) {
            state_.descent->history = request_.descents;
        }
        if (state_.best.weight > rays_.base) {
            state_.run_descents(problem.rank());
        }
        if (problem.ray_weight > problem.size()) {
            problem.weigh(state_.best.weight);
        }
    }

    double lightest_share() {
        return static_cast<double>(state_.best.weight - rays_.base) /
               static_cast<double>(walk_.problem().ray_weight);
    }

    Request& request_;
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

using exacthd::search::Request;

// Searches the chosen queries until one pauses or the allowance is spent.
EXACTHD_EXPORT std::int64_t search_run(Request* request, const exacthd::Rows* points,
                                       const std::int64_t* weights, const exacthd::Rows* queries,
                                       const std::int64_t* chosen, const exacthd::Code* resumed,
                                       const std::int64_t* stop, exacthd::ProofLayout* layouts,
                                       std::int64_t* claimed, std::int64_t* held) {
    const auto body = [&] {
        exacthd::search::Searcher searcher(*request, *points, weights);
        const exacthd::Codes earlier(resumed, request->preparation_length + request->cursor_length);
        for (bool goes_on = true; goes_on && request->searched < request->queries;) {
            const std::int64_t i = request->searched++;
            goes_on =
                searcher.search(*queries, chosen[i], earlier, layouts[i], claimed[i], held[i]);
        }
        searcher.finish();
        return 0;
    };
    return exacthd::guarded(body, stop);
}

EXACTHD_EXPORT std::int64_t search_take_codes(const Request* request, exacthd::Code* out) {
    std::ranges::copy(*request->codes, out);
    delete request->codes;
    return 0;
}
