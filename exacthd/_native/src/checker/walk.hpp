// The walk over a tree, or over a fragment that starts at a cursor.
//
// It stops at the first node that it cannot confirm, and does not say why.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "arithmetic/records.hpp"
#include "checker/root.hpp"
#include "interface.hpp"

namespace exacthd::checker {

class Walk {
public:
    struct Progress {
        std::int64_t codes_confirmed;
        bool ends_tree;
    };

    // It also stops once `effort` rough nanoseconds are used.
    Walk(int rank, std::int64_t effort) : rank_(rank), records_(rank), effort_left_(effort) {}

    // The caller fills in root 0 before `confirm`.
    Root& root(int reframes) {
        if (!roots_[reframes]) {
            roots_[reframes] = std::make_unique_for_overwrite<Root>();
        }
        return *roots_[reframes];
    }

    Progress confirm(Codes cursor, Codes nodes) {
        cursor_ = cursor;
        nodes_ = nodes;
        node_count_ = nodes.size();
        cursor_reached.clear();
        free_.clear();
        is_past_limits = false;
        const bool ends_tree = visit_root(0);
        std::ranges::reverse(cursor_reached);
        if (!cursor_.empty()) {
            cursor_reached.assign(cursor.begin(), cursor.end());
            return {0, false};
        }
        return {std::ssize(nodes) - std::ssize(nodes_), ends_tree};
    }

    std::vector<Code> cursor_reached; // of the next node, unless the tree has ended
    bool is_past_limits = false;

private:
    static constexpr std::intptr_t kStackBytes = 1 << 19; // for the recursion
    static constexpr Code kMaxFrameDigits = 4096;
    static constexpr Code kNoRecord = -1;

    enum Decision : std::uint8_t { kFree, kOutside, kInside };

    static std::intptr_t stack_place() {
        return reinterpret_cast<std::intptr_t>(__builtin_frame_address(0));
    }

    // The codes from the next record on. The cursor's records come before the nodes.
    [[nodiscard]] Codes ahead() const { return cursor_.empty() ? nodes_ : cursor_; }

    // The first code of the next record. It is negative if there is none, or it is time to stop.
    Code next_code() {
        leave_if_stopped(stop_);
        const bool has_tired = effort_left_ < 0 && nodes_.size() < node_count_;
        is_past_limits = stack_start_ - stack_place() > kStackBytes;
        return has_tired || is_past_limits || ahead().empty() ? kNoRecord : ahead()[0];
    }

    // Takes a confirmed leaf, which a cursor cannot hold.
    bool leaf(std::size_t length) {
        if (!cursor_.empty()) {
            return false;
        }
        nodes_ = nodes_.subspan(length);
        return true;
    }

    // Takes a confirmed record, and visits its children from the one that the cursor names.
    template <class Visit>
    [[gnu::always_inline]] bool descend(std::size_t length, int children, Visit visit) {
        const Codes record = ahead().first(length);
        int child = 0;
        if (cursor_.empty()) {
            nodes_ = nodes_.subspan(length);
        } else if (length < cursor_.size() && 0 <= cursor_[length] && cursor_[length] < children) {
            child = cursor_[length];
            cursor_ = cursor_.subspan(length + 1);
        } else {
            return false;
        }
        while (child < children && visit(child)) {
            ++child;
        }
        if (child < children) { // The cursor is written backwards, as the visits return.
            cursor_reached.push_back(child);
            cursor_reached.insert(cursor_reached.end(), record.rbegin(), record.rend());
        }
        return child == children;
    }

    // Each visit confirms a node and all below it, or returns false where it stops.
    bool visit_root(int reframes) {
        Root& here = root(reframes);
        const Code code = next_code();
        if (code != Records::kOrthants && code != records_.faces) {
            return begin_circuits(here);
        }
        if (rank_ > kMaxRegionRank) {
            return false;
        }
        here.tabulate();
        const std::int64_t effort = std::int64_t{here.table.size()} * rank_ / 2;
        if (code == records_.faces) {
            here.boxes.assign(here.table);
            return descend(1, 2 * rank_, [&](int child) {
                effort_left_ -= effort;
                return visit_box(reframes, here, here.boxes.enter_face(child));
            });
        }
        here.cones.assign(here.table);
        return descend(1, 1 << rank_, [&](int child) {
            effort_left_ -= effort;
            return visit_cone(reframes, here, here.cones.orthant(child));
        });
    }

    bool visit_cone(int reframes, Root& root, Cone cone) {
        const Code code = next_code();
        if (code == Records::kDone && cone.counted >= root.target) {
            return leaf(1);
        }
        if (code < Records::kSplit || code >= records_.faces) {
            undecided_.clear();
            cone.visit_undecided([&](int ray, auto) { undecided_.push_back(ray); });
            root.cones.write_axes(cone, matrix_);
            return code >= 0 && visit_exactly(reframes, std::nullopt, cone.counted);
        }
        const int a = (code - Records::kSplit) / rank_;
        const int b = (code - Records::kSplit) % rank_;
        if (a == b || cone.splits == kMaxSplits) {
            return false;
        }
        const Cone::Generator& middle = root.cones.midpoint(cone, a, b);
        effort_left_ -= 40 + cone.list.blocks * Cone::kBlock / 2;
        return descend(1, 2, [&](int child) {
            return visit_cone(reframes, root, root.cones.half(cone, child == 0 ? a : b, middle));
        });
    }

    bool visit_box(int reframes, Root& root, const Box& box) {
        Boxes& boxes = root.boxes;
        const Code code = next_code();
        if (code == Records::kDone && boxes.counted(box) >= root.target) {
            return leaf(1);
        }
        if (code < records_.halve) {
            const Box::Shortlist& list = *boxes.squeezed(box).list;
            undecided_.assign(list.rays, list.rays + list.size);
            boxes.write_axes(matrix_);
            return code >= 0 && visit_exactly(reframes, boxes.face(), list.counted);
        }
        const int axis = code - records_.halve;
        if (!boxes.can_halve(axis)) {
            return false;
        }
        if (boxes.is_due_for_squeeze(box) && !ends_soon()) {
            return visit_box(reframes, root, boxes.squeezed(box));
        }
        effort_left_ -= 20 + box.list->size / 2;
        const std::array<Box, 2> halves = boxes.halves(box, axis);
        return descend(1, 2, [&](int child) {
            if (next_code() == Records::kDone && boxes.counted(halves[child]) >= root.target) {
                return leaf(1); // This spares half of the visits.
            }
            boxes.enter_half(axis, 2 * child - 1);
            const bool is_confirmed = visit_box(reframes, root, halves[child]);
            boxes.leave_half();
            return is_confirmed;
        });
    }

    // Guesses whether the subtree of a box is too small to repay a squeeze. Only speed is at stake.
    [[nodiscard]] bool ends_soon() const {
        int open_boxes = 1;
        for (std::size_t i = 0; i < 16 && i < nodes_.size() && open_boxes > 0; ++i) {
            open_boxes += nodes_[i] == Records::kDone ? -1 : 1;
        }
        return cursor_.empty() && open_boxes == 0;
    }

    // Goes on with the rays `undecided_`, in the exact coordinates `matrix_` of a box on `face`,
    // or else of a cone.
    bool visit_exactly(int reframes, std::optional<int> face, std::int64_t counted) {
        Root& parent = root(reframes);
        Root& local = root(reframes + 1);
        remove_twos(matrix_.entries);
        local.restrict(parent, undecided_, matrix_, face, parent.target - counted);
        effort_left_ -= 300 + 20 * std::ssize(undecided_) * rank_ * rank_;
        const Code code = next_code();
        if (code == records_.reframe) {
            return reframes < kMaxReframes && visit_reframe(reframes + 1, face);
        }
        local.add_facets();
        return (!face || code == Records::kDone) && begin_circuits(local);
    }

    bool visit_reframe(int reframes, std::optional<int> face) {
        Root& local = root(reframes);
        const Codes codes = ahead().subspan(1);
        is_past_limits = !codes.empty() && codes[0] > kMaxFrameDigits;
        const std::size_t length = is_past_limits ? 0 : read_integers(codes, matrix_.entries);
        effort_left_ -= static_cast<std::int64_t>(length * (length + local.images.size()));
        if (length == 0 || effort_left_ < -Circuits::kOverdraft || !local.add_walls(face)) {
            return false;
        }
        if (length > 1) { // Otherwise the matrix is the identity.
            if (!matrix_.is_invertible()) {
                return false;
            }
            local.images.transform(matrix_);
        }
        return descend(1 + length, 1, [&](int) { return visit_root(reframes); });
    }

    bool begin_circuits(Root& root) {
        root.circuits.assign(root.images);
        decisions_.assign(root.images.size() - root.facet_count, kFree);
        decisions_.resize(root.images.size(), kOutside);
        return visit_circuits(root, 0);
    }

    // `inside` is the weight of the rays that the path has decided inside.
    bool visit_circuits(Root& root, std::int64_t inside) {
        switch (next_code()) {
        case Records::kDone:
            return inside >= root.target && leaf(1);
        case Records::kBranch:
            return visit_branch(root, inside);
        case Records::kPack:
            return visit_pack(root, inside);
        default:
            return false;
        }
    }

    bool visit_branch(Root& root, std::int64_t inside) {
        const std::size_t first = free_.size();
        const std::size_t length = read_circuit(root, ahead().subspan(1));
        const auto visit_child = [&](int child) {
            for (int i = 0; i <= child; ++i) {
                decisions_[free_[first + i]] = i < child ? kOutside : kInside;
            }
            return visit_circuits(root, inside + root.table.weights[free_[first + child]]);
        };
        const int children = static_cast<int>(free_.size() - first);
        const bool is_confirmed = length != 0 && descend(1 + length, children, visit_child);
        for (; free_.size() > first; free_.pop_back()) {
            decisions_[free_.back()] = kFree;
        }
        return is_confirmed;
    }

    bool visit_pack(Root& root, std::int64_t inside) {
        const Codes codes = ahead();
        if (codes.size() < 2 || codes[1] < 0) {
            return false;
        }
        residuals_ = root.table.weights;
        effort_left_ -= root.table.size() / 4;
        std::size_t end = 2;
        for (Code circuit = 0; circuit < codes[1]; ++circuit) {
            const std::size_t first = free_.size();
            const std::size_t length = read_circuit(root, codes.subspan(end));
            if (length == 0 || free_.size() == first) {
                return false;
            }
            std::int64_t share = INT64_MAX;
            for (const std::int32_t ray : std::span(free_).subspan(first)) {
                share = std::min(share, residuals_[ray]);
            }
            for (; free_.size() > first; free_.pop_back()) {
                residuals_[free_.back()] -= share;
            }
            inside += share;
            end += length;
        }
        return inside >= root.target && leaf(end);
    }

    // Confirms the circuit at the front of `codes`, and pushes its free members. Returns its
    // length, or 0.
    std::size_t read_circuit(Root& root, Codes codes) {
        if (codes.empty() || codes[0] < 2 || codes[0] > rank_ + 1 ||
            std::ssize(codes) <= codes[0]) {
            return 0;
        }
        leave_if_stopped(stop_);
        members_.clear();
        for (const Code member : codes.subspan(1, codes[0])) {
            // A repeated member needs no test: the one relation is then its difference from itself.
            const int ray = root.find(member);
            if (ray == Root::kAbsent) {
                return 0;
            }
            members_.push_back({ray, decisions_[ray] == kInside});
            if (decisions_[ray] == kFree) {
                free_.push_back(ray);
            }
        }
        return root.circuits.confirms(members_, effort_left_) ? 1 + members_.size() : 0;
    }

    int rank_;
    Records records_;
    std::int64_t effort_left_;
    const std::int64_t* stop_ = stop_flag; // which is slow to look up
    Codes cursor_, nodes_;                 // what is left of each
    std::size_t node_count_ = 0;
    std::intptr_t stack_start_ = stack_place(); // The stack grows downwards.

    std::array<std::unique_ptr<Root>, kMaxReframes + 2> roots_;
    Matrix matrix_;
    std::vector<std::int32_t> undecided_;
    std::vector<Circuits::Member> members_;
    std::vector<Decision> decisions_;
    std::vector<std::int32_t> free_; // the free members of the circuits in hand, stacked
    std::vector<std::int64_t> residuals_;
};

} // namespace exacthd::checker
