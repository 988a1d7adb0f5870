// What Python calls to check proofs: their merges, frames, witnesses and trees.
// proofs/checker.md shows that all it confirms obeys the rules. The codes are not trusted.
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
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
};

namespace {

class Checker {
public:
    Checker(Rows points, const std::int64_t* weights, std::int64_t effort, const std::int64_t* stop)
        : offsets_(points), weights_(weights), walk_(offsets_.rank(), effort, stop),
          witness_(points.rank) {}

    Finding check(Rows queries, std::int64_t query, Codes codes, ProofLayout layout,
                  std::int64_t claimed) {
        const std::array<std::int64_t, 8> marks = {0,
                                                   layout.frame,
                                                   layout.merges,
                                                   layout.cursor,
                                                   layout.nodes,
                                                   layout.witness,
                                                   layout.end,
                                                   static_cast<std::int64_t>(codes.size())};
        const auto part = [&](int i) { return codes.subspan(marks[i], marks[i + 1] - marks[i]); };
        offsets_.centre(queries, query);
        frame_.set_identity(offsets_.rank());
        if (!std::is_sorted(marks.begin(), marks.end()) ||
            read_integers(part(1), frame_.entries) == 0 || !frame_.is_invertible() ||
            !gather_rays(part(2))) {
            return {-1, 0, 0, 0};
        }
        Root& root = walk_.root(0);
        root.images.assign(offsets_, points_, frame_);
        root.images.tabulate(root.table);
        root.number_rays();
        root.target = std::max(claimed, base_) - base_;
        const std::int64_t held = base_ + weight_held(root, part(5));
        progress = walk_.confirm(part(3), part(4));
        return {base_, held, layout.nodes + static_cast<std::int64_t>(progress.codes_confirmed),
                progress.ends_tree ? 1 : 0};
    }

    Walk::Progress progress;

private:
    // Follows the steps Zeros, Merges and Rays of the specification.
    bool gather_rays(Codes merges) {
        const int size = offsets_.size();
        base_ = 0;
        surplus_.assign(weights_, weights_ + size);
        is_left_.assign(size, 1);
        for (int point = 0; point < size; ++point) {
            if (offsets_.is_zero(point)) {
                base_ += std::exchange(surplus_[point], 0);
                is_left_[point] = 0;
            }
        }
        // Rows must rise, so a row is merged only once, and before it could lead another.
        for (Code previous = -1; merges.size() >= 2; merges = merges.subspan(2)) {
            const Code row = merges[0];
            const Code leader = merges[1];
            if (row <= std::exchange(previous, row) || row >= size || leader < 0 || leader >= row ||
                is_left_[row] == 0 || is_left_[leader] == 0) {
                return false;
            }
            const int alignment = offsets_.alignment(row, leader);
            if (alignment == 0) {
                return false;
            }
            const std::int64_t before = std::abs(surplus_[leader]);
            surplus_[leader] += alignment * weights_[row];
            base_ += (before + weights_[row] - std::abs(surplus_[leader])) / 2;
            surplus_[row] = is_left_[row] = 0;
        }
        std::vector<std::int64_t>& weights = walk_.root(0).table.weights;
        weights.resize(size);
        points_.resize(size);
        std::size_t count = 0;
        for (int point = 0; point < size; ++point) {
            points_[count] = surplus_[point] > 0 ? point : ~point;
            weights[count] = std::abs(surplus_[point]);
            count += surplus_[point] != 0 ? 1 : 0;
        }
        weights.resize(count);
        points_.resize(count);
        return merges.empty();
    }

    // The weight of the rays in the witness's closed halfspace. Without a witness, that is all.
    std::int64_t weight_held(Root& root, Codes codes) {
        const Table& table = root.table;
        std::fill(witness_.begin(), witness_.end(), 0);
        if (read_integers(codes, witness_) == 0) {
            std::fill(witness_.begin(), witness_.end(), 0);
        }
        // The table's bounds of a coordinate differ by at most 2: proofs/checker.md, "The witness".
        const std::int64_t shift = widest(witness_) - 24;
        std::int64_t doubt = 0;
        products_.assign(table.size(), 0);
        for (int axis = 0; axis < table.rank(); ++axis) {
            const auto [floor, ceiling] = witness_[axis].rounded(shift);
            doubt += 2 * std::abs(floor) + ((ceiling - floor) << Table::kBits);
            const std::int32_t* column = table.bounds(0, axis);
            for (int ray = 0, size = table.size(); ray < size; ++ray) {
                products_[ray] += floor * column[ray];
            }
        }
        std::int64_t held = 0;
        for (int ray = 0; ray < table.size(); ++ray) {
            const bool is_unsure = doubt != 0 && std::abs(products_[ray]) <= doubt;
            const bool is_held = is_unsure ? holds_exactly(root, ray) : products_[ray] >= 0;
            held += table.weights[ray] & -static_cast<std::int64_t>(is_held);
        }
        return held;
    }

    bool holds_exactly(Root& root, int ray) const {
        const Integer* image = root.images.exact(ray);
        Integer product;
        for (std::size_t axis = 0; axis < witness_.size(); ++axis) {
            product.add_product(witness_[axis], image[axis]);
        }
        return product.sign() >= 0;
    }

    Offsets offsets_;
    const std::int64_t* weights_;
    Walk walk_;
    Matrix frame_;
    std::int64_t base_ = 0;
    std::vector<std::int64_t> surplus_; // the weight along each leader, less that against it
    std::vector<std::uint8_t> is_left_; // whether a row is neither zero nor merged
    std::vector<std::int32_t> points_;
    std::vector<Integer> witness_;
    std::vector<std::int64_t> products_;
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
        Checker checker(*points, weights, effort, stop);
        for (std::int64_t i = 0; i < proof_count; ++i) {
            checker.progress = {};
            findings[i] = checker.check(*queries, chosen[i], Codes(codes, code_count), layouts[i],
                                        claimed[i]);
        }
        return std::ranges::copy(checker.progress.cursor, cursor).out - cursor;
    };
    return guarded(check_all, stop);
}

} // namespace exacthd::checker
