// The least weight known, and the direction that holds it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "arithmetic/integer.hpp"
#include "search/budget.hpp"
#include "search/float_lanes.hpp"
#include "search/problem.hpp"

namespace exacthd::search {

// A sum of products with the table's entries is then a whole number below 2^53, so doubles hold
// every step of it exactly.
constexpr double kDirectionSize = 1 << (52 - Table::kBits);

class Incumbent {
public:
    // The search proves `up_to`, unless it finds a direction that holds less.
    void begin(std::int64_t up_to) {
        weight = up_to;
        witness.clear();
    }

    // Rounds a direction to integers, and takes it if it surely holds less than the weight.
    void offer(Problem& problem, const double* direction, Budget& budget) {
        const Table& table = problem.bounds();
        const int rank = table.rank();
        double size = 0;
        for (int axis = 0; axis < rank; ++axis) {
            size += std::abs(direction[axis]);
        }
        if (!(0x1p-500 < size && size < 0x1p500)) {
            return;
        }
        sizes_.resize(rank);
        columns_.resize(rank);
        for (int axis = 0; axis < rank; ++axis) {
            sizes_[axis] = std::trunc(std::abs(direction[axis]) * (kDirectionSize / size));
            columns_[axis] = table.bounds(direction[axis] > 0 ? 1 : 0, axis);
        }
        const auto is_held = [&](int first) {
            Doubles clearance{}; // a lower bound of minus the product
            for (int axis = 0; axis < rank; ++axis) {
                clearance += sizes_[axis] * load_doubles(columns_[axis] + first);
            }
            return clearance <= 0;
        };
        Longs weights{};
        int first = 0;
        for (; first + kDoubleLanes <= problem.first_wall(); first += kDoubleLanes) {
            weights += is_held(first) & load_as<Longs>(&table.weights[first]);
        }
        // Several walls together could overflow, but one is enough to refuse the direction.
        std::int64_t held = problem.sure + lane_sum(weights);
        for (int ray = first; ray < table.size() && held < weight; ++ray) {
            held += table.weights[ray] & is_held(ray - ray % kDoubleLanes)[ray % kDoubleLanes];
        }
        budget.spent += 20 + table.size() / 2;
        if (held < weight) {
            std::vector<Integer> whole(rank);
            for (int axis = 0; axis < rank; ++axis) {
                whole[axis] =
                    static_cast<std::int64_t>(std::copysign(sizes_[axis], direction[axis]));
            }
            take(problem, std::move(whole), held);
        }
    }

    // Takes a direction that is known to hold at most `held`, which is less than the weight.
    void take(const Problem& problem, std::vector<Integer> direction, std::int64_t held) {
        weight = held;
        witness = std::move(direction);
        for (const Problem* inner = &problem; inner->parent != nullptr; inner = inner->parent) {
            multiply(std::vector(witness).data(), inner->from_parent, witness.data());
        }
    }

    std::int64_t weight = 0;
    std::vector<Integer> witness; // in the coordinates of the query's frame, or empty

private:
    std::vector<double> sizes_;
    std::vector<const std::int32_t*> columns_;
};

} // namespace exacthd::search
