#include "checker/walk.hpp"

#include <algorithm>
#include <limits>

namespace exacthd::checker {
namespace {

constexpr int kMaxDepth = 1024;       // keeps the recursion within any thread's stack
constexpr Code kMaxFrameDigits = 256; // keeps one node's work short

} // namespace

Root& Walk::root(int reframes) {
    if (!roots_[reframes]) {
        roots_[reframes] = std::make_unique_for_overwrite<Root>();
    }
    return *roots_[reframes];
}

Walk::Progress Walk::confirm(Codes cursor, Codes nodes) {
    cursor_ = cursor;
    nodes_ = nodes;
    node_count_ = nodes.size();
    reversed_cursor_.clear();
    free_.clear();
    const bool ends_tree = visit_root(0);
    if (!cursor_.empty()) {
        return {0, false, {cursor.begin(), cursor.end()}};
    }
    return {nodes.size() - nodes_.size(),
            ends_tree,
            {reversed_cursor_.rbegin(), reversed_cursor_.rend()}};
}

// The codes from the next record on. They are empty if it is time to stop.
Codes Walk::record() const {
    const bool has_tired = effort_ > effort_limit_ && nodes_.size() < node_count_;
    if (has_tired || depth_ == kMaxDepth || __atomic_load_n(stop_, __ATOMIC_RELAXED) != 0) {
        return {};
    }
    return cursor_.empty() ? nodes_ : cursor_;
}

bool Walk::leaf(std::size_t length) {
    if (!cursor_.empty()) {
        return false;
    }
    nodes_ = nodes_.subspan(length);
    return true;
}

// Takes a confirmed record, and visits its children from the one that the cursor names.
template <class Visit> bool Walk::descend(std::size_t length, int children, Visit visit) {
    const Codes record = (cursor_.empty() ? nodes_ : cursor_).first(length);
    int child = 0;
    if (cursor_.empty()) {
        nodes_ = nodes_.subspan(length);
    } else if (length < cursor_.size() && 0 <= cursor_[length] && cursor_[length] < children) {
        child = cursor_[length];
        cursor_ = cursor_.subspan(length + 1);
    } else {
        return false;
    }
    ++depth_;
    while (child < children && visit(child)) {
        ++child;
    }
    --depth_;
    if (child < children) {
        reversed_cursor_.push_back(child);
        reversed_cursor_.insert(reversed_cursor_.end(), record.rbegin(), record.rend());
    }
    return child == children;
}

bool Walk::visit_root(int reframes) {
    Root& here = root(reframes);
    const Codes codes = record();
    if (codes.empty() || (codes[0] != Records::kOrthants && codes[0] != records_.faces)) {
        return begin_circuits(here);
    }
    if (rank_ < 1 || rank_ > kMaxRegionRank) {
        return false;
    }
    if (reframes > 0) {
        here.images.tabulate(here.table);
    }
    const std::int64_t effort = std::int64_t{here.table.size()} * rank_ / 2;
    if (codes[0] == records_.faces) {
        return here.boxes.assign(here.table) && descend(1, 2 * rank_, [&](int child) {
                   effort_ += effort;
                   Box box = here.boxes.enter_face(child);
                   return visit_box(reframes, here, box);
               });
    }
    here.cones.assign(here.table);
    return descend(1, 1 << rank_, [&](int child) {
        effort_ += effort;
        here.cones.enter_orthant(child);
        return visit_cone(reframes, here, 0);
    });
}

bool Walk::visit_cone(int reframes, Root& root, int depth) {
    const Codes codes = record();
    Cones& cones = root.cones;
    if (codes.empty()) {
        return false;
    }
    if (codes[0] == Records::kDone && cones.counted(depth) >= root.target) {
        return leaf(1);
    }
    if (codes[0] < Records::kSplit || codes[0] >= records_.faces) {
        cones.list_undecided(depth, undecided_);
        matrix_.set_identity(rank_);
        for (int j = 0; j < rank_; ++j) {
            std::copy_n(cones.generator(depth, j).begin(), rank_, &matrix_.at(j, 0));
        }
        return visit_exactly(reframes, {std::nullopt, cones.counted(depth)});
    }
    const int a = (codes[0] - Records::kSplit) / rank_;
    const int b = (codes[0] - Records::kSplit) % rank_;
    if (a == b || depth == kMaxSplits) {
        return false;
    }
    cones.split(depth, a, b);
    effort_ += 40 + cones.length(depth) / 2;
    return descend(1, 2, [&](int child) {
        cones.enter_half(depth, child == 0 ? a : b);
        return visit_cone(reframes, root, depth + 1);
    });
}

bool Walk::visit_box(int reframes, Root& root, Box& box) {
    const Codes codes = record();
    Boxes& boxes = root.boxes;
    if (codes.empty()) {
        return false;
    }
    if (codes[0] == Records::kDone && box.counted >= root.target) {
        return leaf(1);
    }
    if (codes[0] < records_.halve) {
        boxes.list_undecided(box, undecided_);
        boxes.write_axes(matrix_);
        return visit_exactly(reframes, {boxes.face(), box.counted});
    }
    const int axis = codes[0] - records_.halve;
    if (!boxes.can_halve(axis)) {
        return false;
    }
    boxes.squeeze(box);
    effort_ += 20 + box.length / 2;
    std::array<Box, 2> halves = boxes.halve(box, axis);
    return descend(1, 2, [&](int child) {
        if (is_done_next() && halves[child].counted >= root.target) { // spares half of the calls
            return leaf(1);
        }
        boxes.enter_half(axis, child);
        const bool is_confirmed = visit_box(reframes, root, halves[child]);
        boxes.leave_half(axis, child);
        return is_confirmed;
    });
}

// Goes on in the exact coordinates `matrix_` of a cone or a box, with the rays `undecided_`.
bool Walk::visit_exactly(int reframes, Region region) {
    Root& parent = root(reframes);
    Root& local = root(reframes + 1);
    remove_twos(matrix_.entries);
    local.restrict(parent, undecided_, matrix_, region.face, parent.target - region.counted);
    effort_ += 300 + 20 * static_cast<std::int64_t>(undecided_.size()) * rank_ * rank_;
    const Codes codes = record();
    if (codes.empty()) {
        return false;
    }
    if (codes[0] == records_.reframe) {
        return reframes < kMaxReframes && visit_reframe(reframes + 1, region.face);
    }
    if (region.face && codes[0] != Records::kDone) {
        return false;
    }
    local.add_facets();
    return begin_circuits(local);
}

bool Walk::visit_reframe(int reframes, std::optional<int> face) {
    Root& local = root(reframes);
    const Codes codes = (cursor_.empty() ? nodes_ : cursor_).subspan(1);
    const bool is_short = !codes.empty() && codes[0] <= kMaxFrameDigits;
    const std::size_t length = is_short ? read_integers(codes, matrix_.entries) : 0;
    if (length == 0 || !local.add_walls(face)) {
        return false;
    }
    if (length > 1) {
        if (!matrix_.is_invertible()) {
            return false;
        }
        local.images.transform(matrix_);
    }
    return descend(1 + length, 1, [&](int) { return visit_root(reframes); });
}

bool Walk::begin_circuits(Root& root) {
    root.circuits.assign(root.images);
    decisions_.assign(root.images.size() - root.facet_count, kFree);
    decisions_.resize(root.images.size(), kOutside);
    return visit_circuits(root, 0);
}

// Confirms the circuit at the front of `codes`, and pushes its free members. Returns its length,
// or 0.
std::size_t Walk::read_circuit(Root& root, Codes codes) {
    if (codes.empty() || codes[0] < 2 || codes[0] > rank_ + 1 ||
        codes.size() <= static_cast<std::size_t>(codes[0])) {
        return 0;
    }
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
    return root.circuits.confirms(members_, effort_) ? 1 + members_.size() : 0;
}

bool Walk::visit_circuits(Root& root, std::int64_t inside) {
    const Codes codes = record();
    if (codes.empty()) {
        return false;
    }
    if (codes[0] != Records::kBranch) {
        return codes[0] == Records::kPack
                   ? visit_pack(root, inside)
                   : codes[0] == Records::kDone && inside >= root.target && leaf(1);
    }
    const std::size_t first = free_.size();
    const std::size_t length = read_circuit(root, codes.subspan(1));
    const int children = static_cast<int>(free_.size() - first);
    const bool is_confirmed = length != 0 && descend(1 + length, children, [&](int child) {
                                  for (int i = 0; i <= child; ++i) {
                                      decisions_[free_[first + i]] = i < child ? kOutside : kInside;
                                  }
                                  const std::int64_t gain =
                                      root.table.weights[free_[first + child]];
                                  return visit_circuits(root, inside + gain);
                              });
    for (; free_.size() > first; free_.pop_back()) {
        decisions_[free_.back()] = kFree;
    }
    return is_confirmed;
}

bool Walk::visit_pack(Root& root, std::int64_t inside) {
    const Codes codes = cursor_.empty() ? nodes_ : cursor_;
    if (codes.size() < 2 || codes[1] < 0) {
        return false;
    }
    residuals_ = root.table.weights;
    effort_ += root.table.size() / 4;
    std::size_t end = 2;
    for (Code circuit = 0; circuit < codes[1]; ++circuit) {
        const std::size_t first = free_.size();
        const std::size_t length = read_circuit(root, codes.subspan(end));
        if (length == 0 || free_.size() == first || __atomic_load_n(stop_, __ATOMIC_RELAXED) != 0) {
            free_.resize(first);
            return false;
        }
        std::int64_t share = std::numeric_limits<std::int64_t>::max();
        for (std::size_t i = first; i < free_.size(); ++i) {
            share = std::min(share, residuals_[free_[i]]);
        }
        for (; free_.size() > first; free_.pop_back()) {
            residuals_[free_.back()] -= share;
        }
        inside += share;
        end += length;
    }
    return inside >= root.target && leaf(end);
}

} // namespace exacthd::checker
