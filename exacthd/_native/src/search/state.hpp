// What all parts of one query's search share.
#pragma once

#include <cstddef>
#include <cstdint>

#include "interface.hpp"
#include "search/budget.hpp"
#include "search/descent.hpp"
#include "search/incumbent.hpp"
#include "search/trail.hpp"

namespace exacthd::search {

struct State {
    static constexpr std::size_t kMaxCodes = 1 << 19; // for one run, and then the checker's turn
    static constexpr std::int64_t kDescentPause = 8;  // times the last one's work, and their number

    // Called before each new node. Gives descents a share of the work that keeps shrinking.
    bool must_pause(Problem& problem) {
        leave_if_stopped(stop);
        if (budget.spent >= descent->history.due && problem.sure < best.weight) {
            run_descents(problem.rank());
        }
        return budget.is_spent() || trail.codes.size() > code_limit ||
               (wants_verdict && !best.witness.empty());
    }

    void run_descents(int rank) {
        // In three columns, boxes find a lighter direction sooner than a further descent does.
        const std::int64_t pause = rank > 3 ? kDescentPause : 2 * kDescentPause;
        while (descent->history.due <= budget.spent && !budget.is_spent()) {
            const std::int64_t before = budget.spent;
            descent->run(best, budget);
            const std::int64_t work = budget.spent - before;
            descent->history.due =
                budget.spent +
                (favours_descents ? work / 2 : pause * descent->history.count * work);
        }
    }

    const std::int64_t* stop = stop_flag; // quicker to read than a thread's own variable
    Budget budget;
    Trail trail;
    Incumbent best;
    Descent* descent = nullptr; // on the query's own rays
    std::size_t code_limit = 0;
    bool favours_descents = false, wants_verdict = false;
};

} // namespace exacthd::search
