// The search by circuits. Every halfspace holds a member of each circuit, so a node is closed by
// enough disjoint ones, or else branches on which member of one is inside.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "arithmetic/records.hpp"
#include "search/exact_simplex.hpp"
#include "search/problem.hpp"
#include "search/simplex.hpp"
#include "search/state.hpp"

namespace exacthd::search {

// A packing may fall short by so many rays. Each ray multiplies the work by about kGrowth.
constexpr double kSmallShortfall = 1.5, kGrowth = 2;

class Branching {
public:
    explicit Branching(State& state) : state_(state) {}

    // Packs the first node. If the rest then looks cheap, or cheaper than `rival_work`, it
    // returns true, and `run` must follow.
    bool suits(Problem& problem, std::int64_t rival_work) {
        const std::int64_t before = state_.budget.spent;
        assign(problem, 0);
        const Visit outcome = visit(problem.sure);
        const double shortfall =
            static_cast<double>(state_.best.weight - packed_weight_) * problem.rays_per_weight;
        const double work =
            static_cast<double>(state_.budget.spent - before) * std::pow(kGrowth, shortfall);
        if (outcome == Visit::kLeaf ||
            (outcome == Visit::kBranch &&
             (shortfall <= kSmallShortfall || work < static_cast<double>(rival_work)))) {
            tried_ = outcome;
        }
        return tried_.has_value();
    }

    // Returns false for a pause. The last `facets` rays are the facets of a cone, which the
    // certificate counts as decided.
    bool run(Problem& problem, int facets) {
        if (!tried_) {
            assign(problem, facets);
        }
        for (std::int64_t sure = problem.sure;; sure = decide(path_.back())) {
            const Visit outcome = tried_ ? *tried_ : visit(sure);
            tried_.reset();
            if (outcome == Visit::kPause) {
                break;
            }
            outcome == Visit::kBranch ? branch(sure) : state_.trail.write(packed_);
            if (!climb()) {
                return true;
            }
        }
        for (; !path_.empty(); path_.pop_back()) {
            const Ancestor& node = path_.back();
            state_.trail.pause(Codes(records_).subspan(node.first_code), node.child, node.children);
            records_.resize(node.first_code);
        }
        return false;
    }

private:
    enum class Visit : std::uint8_t { kLeaf, kBranch, kPause };
    // A BRANCH on the path. Its record and its free members lie on two stacks.
    struct Ancestor {
        std::size_t first_code, first_member;
        int child, end, children;
        std::int64_t sure;
    };

    void assign(Problem& problem, int facets) {
        problem_ = &problem;
        first_facet_ = problem.size() - facets;
        simplex_.assign(problem, state_.budget);
        play_.sides.assign(problem.size(), 1);
        standing_.assign(problem.first_wall(), Urgency::kFree);
        standing_.resize(problem.size(), Urgency::kDecided);
        is_free_.assign(first_facet_, 1);
        is_free_.resize(problem.size(), 0);
        path_.clear();
        records_.clear();
        members_.clear();
    }

    // Leaves a leaf's record in `packed_`, or the circuit to branch on in `shortest_`.
    Visit visit(std::int64_t sure) {
        if (!state_.trail.recalled().empty()) {
            recall_circuit();
            return Visit::kBranch;
        }
        if (state_.must_pause(*problem_)) {
            return Visit::kPause;
        }
        if (sure < state_.best.weight) {
            play_.urgencies = standing_;
            const Outcome outcome = first_circuit(sure);
            if (outcome != Outcome::kDirection) {
                return outcome == Outcome::kGaveUp ? Visit::kPause
                       : pack(sure)                ? Visit::kLeaf
                                                   : Visit::kBranch;
            }
        }
        packed_ = {Records::kDone};
        return Visit::kLeaf;
    }

    // Finds a proved circuit, or else lowers the best weight to `sure` with a direction.
    Outcome first_circuit(std::int64_t sure) {
        Outcome outcome = simplex_.solve(play_, state_.budget);
        if (outcome == Outcome::kCircuit && simplex_.is_proved(play_, state_.budget)) {
            return outcome;
        }
        if (outcome == Outcome::kDirection) {
            state_.best.offer(*problem_, simplex_.direction(), state_.budget);
            if (state_.best.weight <= sure) {
                return outcome;
            }
        }
        outcome = exact_.solve(*problem_, simplex_, play_, state_.budget);
        if (outcome == Outcome::kDirection && sure < state_.best.weight) {
            state_.best.take(*problem_, exact_.direction, sure);
        }
        return outcome;
    }

    bool another_circuit() {
        Budget& budget = state_.budget;
        return !budget.is_overdrawn() && simplex_.solve(play_, budget) == Outcome::kCircuit &&
               (simplex_.is_proved(play_, budget) ||
                exact_.solve(*problem_, simplex_, play_, budget) == Outcome::kCircuit);
    }

    // Tries to close the node with disjoint circuits, from the one in hand on.
    bool pack(std::int64_t sure) {
        residuals_ = problem_->table.weights;
        packed_ = {Records::kPack, 0};
        packed_weight_ = sure;
        std::ptrdiff_t fewest = std::numeric_limits<int>::max();
        do {
            const std::ptrdiff_t children =
                std::count_if(play_.circuit.begin(), play_.circuit.end(),
                              [this](int ray) { return standing_[ray] == Urgency::kFree; });
            const std::int64_t share = spend_circuit();
            if (children < fewest || share == 0) {
                fewest = children;
                shortest_ = play_.circuit;
            }
            if (share == 0) {
                return false;
            }
            write_circuit(play_.circuit, packed_);
            ++packed_[1];
            packed_weight_ += share;
        } while (packed_weight_ < state_.best.weight && another_circuit());
        return packed_weight_ >= state_.best.weight;
    }

    // Takes the most weight that every free member can give, and returns it: 0 if none is free.
    std::int64_t spend_circuit() {
        std::int64_t share = std::numeric_limits<std::int64_t>::max();
        for (const int ray : play_.circuit) {
            share = is_free_[ray] != 0 ? std::min(share, residuals_[ray]) : share;
        }
        for (const int ray : play_.circuit) {
            residuals_[ray] -= is_free_[ray] != 0 ? share : 0;
            if (is_free_[ray] != 0 && residuals_[ray] == 0) {
                play_.urgencies[ray] = Urgency::kSpent;
            }
        }
        return share == std::numeric_limits<std::int64_t>::max() ? 0 : share;
    }

    void write_circuit(const std::vector<int>& circuit, std::vector<Code>& codes) const {
        codes.push_back(static_cast<Code>(circuit.size()));
        for (const int ray : circuit) {
            codes.push_back(ray >= first_facet_ ? ray - first_facet_
                                                : problem_->rank() + problem_->numbers[ray]);
        }
    }

    void recall_circuit() {
        const Codes record = state_.trail.recalled();
        const std::vector<std::int32_t>& numbers = problem_->numbers; // They rise.
        shortest_.clear();
        for (const Code member : record.subspan(2, record[1])) {
            const int number = member - problem_->rank();
            const auto ray =
                std::lower_bound(numbers.begin(), numbers.end(), number) - numbers.begin();
            shortest_.push_back(number < 0 ? first_facet_ + member : static_cast<int>(ray));
        }
    }

    void branch(std::int64_t sure) {
        Ancestor node{records_.size(), members_.size(), 0, 0, 0, sure};
        records_.push_back(Records::kBranch);
        write_circuit(shortest_, records_);
        std::copy_if(shortest_.begin(), shortest_.end(), std::back_inserter(members_),
                     [this](int ray) { return is_free_[ray] != 0; });
        node.children = static_cast<int>(members_.size() - node.first_member);
        const auto [first, end] =
            state_.trail.enter(Codes(records_).subspan(node.first_code), node.children);
        node.child = first - 1;
        node.end = end;
        path_.push_back(node);
    }

    // Decides the members as the node's present child has them. Returns the weight then inside.
    std::int64_t decide(const Ancestor& node) {
        const int* members = &members_[node.first_member];
        for (int i = 0; i <= node.child; ++i) {
            simplex_.admit(members[i]);
            is_free_[members[i]] = 0;
            standing_[members[i]] = Urgency::kDecided;
            play_.sides[members[i]] = i == node.child ? -1 : 1;
        }
        return node.sure + problem_->weight(members[node.child]);
    }

    // Moves on to the next child of the deepest ancestor that has one.
    bool climb() {
        for (; !path_.empty(); path_.pop_back()) {
            Ancestor& node = path_.back();
            if (++node.child < node.end) {
                return true;
            }
            for (; members_.size() > node.first_member; members_.pop_back()) {
                const int ray = members_.back();
                is_free_[ray] = 1;
                standing_[ray] = problem_->is_wall(ray) ? Urgency::kDecided : Urgency::kFree;
                play_.sides[ray] = 1;
            }
            records_.resize(node.first_code);
        }
        return false;
    }

    State& state_;
    Problem* problem_ = nullptr;
    int first_facet_ = 0;
    std::optional<Visit> tried_; // the first node, if `suits` has visited it
    std::int64_t packed_weight_ = 0;
    Simplex simplex_;
    ExactSimplex exact_;
    Play play_;
    std::vector<double> standing_; // each ray's urgency at the start of a node
    std::vector<std::uint8_t> is_free_;
    std::vector<std::int64_t> residuals_;
    std::vector<int> shortest_; // the circuit to branch on
    std::vector<Code> packed_, records_;
    std::vector<int> members_;
    std::vector<Ancestor> path_;
};

} // namespace exacthd::search
