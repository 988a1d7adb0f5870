// What Python calls to check proofs: their merges, frames, witnesses and trees.
// proofs/checker.md shows that all it confirms obeys the rules. The codes are not trusted.
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <utility>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/matrix.hpp"
#include "arithmetic/offsets.hpp"
#include "arithmetic/records.hpp"
#include "checker/walk.hpp"
#include "interface.hpp"

namespace exacthd::checker {

struct Finding {
    std::int64_t base;      // the weight in every halfspace, or -1 if nothing is confirmed
    std::int64_t held;      // an upper bound of the count
    std::int64_t reached;   // the position in the codes up to which the nodes are confirmed
    std::int64_t ends_tree; // 1 if the last of those ends the tree
    std::int64_t
        is_past_limits; // 1 if the next node is too deep for the stack, or its frame too long
};

namespace {

class Checker {
public:
    Checker(Rows points, const std::int64_t* weights, std::int64_t effort)
        : offsets_(points), weights_(weights), walk_(offsets_.rank(), effort) {}

    Finding check(Rows queries, std::int64_t query, Codes codes, ProofLayout layout,
                  std::int64_t claimed) {
        const auto [frame, merges, cursor, nodes, witness, end] = layout;
        const auto part = [&](auto from, auto to) { return codes.subspan(from, to - from); };
        const std::array<std::int64_t, 8> marks{0,     frame,   merges, cursor,
                                                nodes, witness, end,    std::ssize(codes)};
        walk_.cursor_reached.clear();
        offsets_.centre(queries, query);
        frame_.set_identity(offsets_.rank());
        if (!std::ranges::is_sorted(marks) || frame == merges ||
            read_integers(part(frame, merges), frame_.entries) != merges - frame ||
            !frame_.is_invertible() || !gather_rays(part(merges, cursor))) {
            return {-1, 0, 0, 0, 0};
        }
        Root& root = walk_.root(0);
        root.images.assign(offsets_, points_, frame_);
        root.number_rays();
        root.target = std::max(claimed, base_) - base_;
        const std::int64_t held = base_ + weight_held(root, part(witness, end));
        const auto [length, ends_tree] = walk_.confirm(part(cursor, nodes), part(nodes, witness));
        return {base_, held, nodes + length, ends_tree ? 1 : 0, walk_.is_past_limits ? 1 : 0};
    }

    [[nodiscard]] Codes cursor_reached() const { return walk_.cursor_reached; }

private:
    // Follows the steps Zeros, Merges and Rays of the specification.
    // Inlined, this and the next function would cost a fifth of the time more.
    [[gnu::noinline]] bool gather_rays(Codes merges) {
        const int size = offsets_.size();
        base_ = 0;
        std::vector<std::int64_t>& weights = walk_.root(0).table.weights;
        weights.assign(weights_, weights_ + size);
        std::int64_t* surplus = weights.data(); // along each leader, less the weight against it
        is_merged_.assign(size, 0);
        // Rows must rise, so a row is merged only once, and before it could lead another.
        for (Code previous = -1; merges.size() >= 2; merges = merges.subspan(2)) {
            const Code row = merges[0];
            const Code leader = merges[1];
            if (row <= std::exchange(previous, row) || row >= size || leader < 0 || leader >= row ||
                is_merged_[leader] != 0 || offsets_.is_zero(row) || offsets_.is_zero(leader)) {
                return false;
            }
            const int alignment = offsets_.alignment(row, leader);
            if (alignment == 0) {
                return false;
            }
            const std::int64_t before = std::abs(surplus[leader]);
            surplus[leader] += alignment * weights_[row];
            base_ += (before + weights_[row] - std::abs(surplus[leader])) / 2;
            surplus[row] = 0;
            is_merged_[row] = 1;
        }
        points_.resize(size);
        std::size_t rays = 0; // Their weights take the place of surpluses that have been read.
        for (int point = 0; point < size; ++point) {
            if (const std::int64_t weight = surplus[point]; offsets_.is_zero(point)) {
                base_ += weight;
            } else if (weight != 0) {
                points_[rays] = weight > 0 ? point : ~point;
                surplus[rays++] = std::abs(weight);
            }
        }
        weights.resize(rays);
        points_.resize(rays);
        return merges.empty();
    }

    // The weight of the rays in the witness's closed halfspace: proofs/checker.md, "The witness".
    [[gnu::noinline]] std::int64_t weight_held(Root& root, Codes codes) {
        const Table& table = root.table;
        witness_.assign(offsets_.rank(), Integer());
        if (read_integers(codes, witness_) == 0 || widest(witness_) == 0) {
            return std::reduce(table.weights.begin(), table.weights.end());
        }
        root.tabulate();
        const std::int64_t shift = widest(witness_) - 24;
        std::array<std::int64_t, kMaxRank> leading; // the witness's first 24 bits
        std::int64_t doubt = 0;
        for (int axis = 0; axis < table.rank(); ++axis) {
            const auto [floor, ceiling] = witness_[axis].rounded(shift);
            leading[axis] = floor;
            doubt += 2 * std::abs(floor) + ((ceiling - floor) << Table::kBits);
        }
        Longs held{};
        for (int first = 0; first < table.size(); first += kDoubleLanes) {
            Longs products{};
            for (int axis = 0; axis < table.rank(); ++axis) {
                products += short_product(load_longs(table.bounds(0, axis) + first), leading[axis]);
            }
            if (!any_lane(magnitude(products) <= doubt)) { // so none of them is padding
                held += load_as<Longs>(&table.weights[first]) & (products > 0);
                continue;
            }
            for (int lane = 0; lane < kDoubleLanes && first + lane < table.size(); ++lane) {
                const int ray = first + lane;
                const std::int64_t product = products[lane];
                const bool is_held =
                    std::abs(product) > doubt ? product > 0 : holds_exactly(root, ray);
                held += Longs{is_held ? table.weights[ray] : 0};
            }
        }
        return lane_sum(held);
    }

    bool holds_exactly(Root& root, int ray) const {
        Integer product;
        product.set_dot(witness_.data(), 1, root.images.exact(ray), offsets_.rank());
        return product.sign() >= 0;
    }

    Offsets offsets_;
    const std::int64_t* weights_;
    Walk walk_;
    Matrix frame_;
    std::int64_t base_ = 0;
    std::vector<std::uint8_t> is_merged_;
    std::vector<std::int32_t> points_;
    std::vector<Integer> witness_;
};

} // namespace

// Checks one proof for each chosen query. Writes the cursor after the last proof's confirmed nodes,
// which is no longer than twice the codes, and returns its length.
EXACTHD_EXPORT std::int64_t
checker_confirm(const Rows* points, const std::int64_t* weights, const Rows* queries,
                const std::int64_t* chosen, const std::int64_t* claimed, const Code* codes,
                const ProofLayout* layouts, std::int64_t proof_count, std::int64_t code_count,
                std::int64_t effort, const std::int64_t* stop, Finding* findings, Code* cursor) {
    const auto check_all = [&] {
        Checker checker(*points, weights, effort);
        for (std::int64_t i = 0; i < proof_count; ++i) {
            findings[i] = checker.check(*queries, chosen[i], Codes(codes, code_count), layouts[i],
                                        claimed[i]);
        }
        return std::ranges::copy(checker.cursor_reached(), cursor).out - cursor;
    };
    return guarded(check_all, stop);
}

} // namespace exacthd::checker
