// The walk over a tree, or over a fragment that starts at a cursor.
//
// It never refuses a node. It stops at one that it cannot confirm, and Python gives the verdict.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "arithmetic/records.hpp"
#include "checker/root.hpp"

namespace exacthd::checker {

class Walk {
public:
    struct Progress {
        std::size_t codes_confirmed = 0;
        bool ends_tree = false;
        std::vector<Code> cursor; // of the next node, unless the tree has ended
    };

    // It also stops once `effort` rough nanoseconds are used, or another thread sets `*stop`.
    Walk(int rank, std::int64_t effort, const std::int64_t* stop)
        : rank_(rank), records_(rank), effort_limit_(effort), stop_(stop) {}

    // The caller fills in root 0 before `confirm`.
    Root& root(int reframes);
    Progress confirm(Codes cursor, Codes nodes);

private:
    enum Decision : std::uint8_t { kFree, kOutside, kInside };
    struct Region {
        std::optional<int> face; // none for a cone
        std::int64_t counted;
    };

    // Each of these confirms a node and all below it, or returns false where it stops.
    bool visit_root(int reframes);
    bool visit_cone(int reframes, Root& root, int depth);
    bool visit_box(int reframes, Root& root, Box& box);
    bool visit_exactly(int reframes, Region region);
    bool visit_reframe(int reframes, std::optional<int> face);
    bool visit_circuits(Root& root, std::int64_t inside);
    bool visit_pack(Root& root, std::int64_t inside);
    bool begin_circuits(Root& root);

    bool leaf(std::size_t length);
    template <class Visit> bool descend(std::size_t length, int children, Visit visit);
    [[nodiscard]] Codes record() const;
    [[nodiscard]] bool is_done_next() const {
        return cursor_.empty() && !nodes_.empty() && nodes_[0] == Records::kDone;
    }
    std::size_t read_circuit(Root& root, Codes codes);

    int rank_;
    Records records_;
    std::int64_t effort_ = 0, effort_limit_;
    const std::int64_t* stop_;
    Codes cursor_, nodes_; // what is left of each
    std::size_t node_count_ = 0;
    int depth_ = 0;
    std::vector<Code> reversed_cursor_;

    std::array<std::unique_ptr<Root>, kMaxReframes + 2> roots_;
    Matrix matrix_;
    std::vector<std::int32_t> undecided_;
    std::vector<Circuits::Member> members_;
    std::vector<Decision> decisions_;
    std::vector<std::int32_t> free_; // the free members of the circuits in hand, stacked
    std::vector<std::int64_t> residuals_;
};

} // namespace exacthd::checker
