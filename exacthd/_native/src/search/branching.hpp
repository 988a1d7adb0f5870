// The search by circuits. Every halfspace holds a member of each circuit, so a node is closed by
// enough disjoint ones, or else branches on which member of one is inside.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "search/exact_simplex.hpp"
#include "search/problem.hpp"
#include "search/simplex.hpp"
#include "search/state.hpp"

namespace exacthd::search {

class Branching {
public:
    explicit Branching(State& state) : state_(state) {}

    // Packs the first node. If the rest then looks cheap, or cheaper than `rival_work`, it
    // returns true, and `run` must follow.
    bool suits(Problem& problem, std::int64_t rival_work);
    // Returns false for a pause. The last `facets` rays are the facets of a cone, which the
    // certificate counts as decided.
    bool run(Problem& problem, int facets);

private:
    enum class Visit : std::uint8_t { kLeaf, kBranch, kPause };
    // A BRANCH on the path. Its record and its free members lie on two stacks.
    struct Ancestor {
        std::size_t first_code, first_member;
        int child, end, children;
        std::int64_t sure;
    };

    void assign(Problem& problem, int facets);
    Visit visit(std::int64_t sure);
    Outcome first_circuit(std::int64_t sure);
    bool another_circuit();
    bool pack(std::int64_t sure);
    std::int64_t spend_circuit();
    void write_circuit(const std::vector<int>& circuit, std::vector<Code>& codes) const;
    void recall_circuit();
    void branch(std::int64_t sure);
    std::int64_t decide(const Ancestor& node);
    bool climb();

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
