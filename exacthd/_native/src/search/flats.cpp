#include "search/flats.hpp"
#include "search/tune.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace exacthd::search {
namespace {

constexpr int kTrials = 6;
constexpr int kMaxFlatRank = 16; // beyond this, the normals' digits cost more than they gain
// Squared distances from a span: a ray is on it, or is far enough off to extend it accurately.
constexpr double kOnFlat = 0x1p-44, kClear = 0x1p-14;

// Extends a span by rays in turn from `next` on, until it holds enough of them.
std::vector<int> grow_flat(const Sketch& sketch, int next, int max_rank) {
    const std::ptrdiff_t rank = sketch.rank();
    const int count = sketch.first_wall;
    std::vector<double> residuals(sketch.entries.begin(), sketch.entries.begin() + count * rank);
    std::vector<double> distances(count, 1);
    std::vector<int> spanning;
    while (static_cast<int>(spanning.size()) < max_rank) {
        const double farthest = *std::max_element(distances.begin(), distances.end());
        while (distances[next % count] < std::min(farthest, kClear)) {
            ++next;
        }
        spanning.push_back(next % count);
        const double* chosen = &residuals[spanning.back() * rank];
        const std::vector<double> pivot(chosen, chosen + rank);
        const double scale = 1 / distances[spanning.back()];
        int members = 0;
        for (int i = 0; i < count; ++i) {
            double* residual = &residuals[i * rank];
            const double along =
                scale * std::inner_product(residual, residual + rank, pivot.data(), 0.0);
            for (int axis = 0; axis < rank; ++axis) {
                residual[axis] -= along * pivot[axis];
            }
            distances[i] = std::inner_product(residual, residual + rank, residual, 0.0);
            members += distances[i] < kOnFlat ? 1 : 0;
        }
        const int flat_rank = static_cast<int>(spanning.size());
        if (members - flat_rank >= std::max<double>(2, TUNE(FS, 0.7) * (count - flat_rank))) {
            return spanning;
        }
        if (members == count) {
            break;
        }
    }
    return {};
}

} // namespace

std::vector<int> find_crowded_flat(const Sketch& sketch) {
    std::vector<int> best;
    int max_rank = std::min(sketch.rank() - 1, kMaxFlatRank);
    for (int trial = 0; trial < kTrials && sketch.first_wall > 2 && best.empty(); ++trial) {
        best = grow_flat(sketch, trial * sketch.first_wall / kTrials, max_rank);
    }
    return best;
}

// Gauss and Jordan's elimination without fractions. Each pivot is its row's largest entry.
void align_flat(Images& sample, const Sketch& sketch, const std::vector<int>& spanning,
                Matrix& map) {
    const int rank = sample.rank();
    std::vector<std::vector<Integer>> rows;
    rows.reserve(spanning.size());
    for (const int ray : spanning) {
        rows.emplace_back(sample.exact(ray), sample.exact(ray) + rank);
    }
    std::vector<int> pivots;
    Integer previous(1);
    Integer total;
    for (std::vector<Integer>& row : rows) {
        const auto size = [&](int axis) {
            return row[axis].sign() == 0 ? std::numeric_limits<std::int64_t>::min()
                                         : row[axis].bit_length() - sketch.units[axis];
        };
        int pivot = 0;
        for (int axis = 1; axis < rank; ++axis) {
            pivot = size(axis) > size(pivot) ? axis : pivot;
        }
        if (row[pivot].sign() == 0) {
            break;
        }
        for (std::vector<Integer>& other : rows) {
            const Integer factor = other[pivot];
            for (int axis = 0; axis < rank && &other != &row; ++axis) {
                total.set_product(row[pivot], other[axis]);
                total.add_product(factor, row[axis], -1);
                other[axis].set_quotient(total, previous);
            }
        }
        previous = row[pivot];
        pivots.push_back(pivot);
    }
    map.set_identity(rank);
    for (int axis = 0; axis < rank; ++axis) {
        if (std::find(pivots.begin(), pivots.end(), axis) != pivots.end()) {
            continue;
        }
        map.at(axis, axis) = previous;
        for (std::size_t i = 0; i < pivots.size(); ++i) {
            map.at(axis, pivots[i]) -= rows[i][axis];
        }
        remove_twos({&map.at(axis, 0), static_cast<std::size_t>(rank)});
    }
}

} // namespace exacthd::search
