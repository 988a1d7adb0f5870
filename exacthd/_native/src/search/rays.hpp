// From points to rays: takes out the zeros, merges the points on one line through the query, and
// cancels the weight on its two sides.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <utility>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "arithmetic/offsets.hpp"
#include "interface.hpp"
#include "search/float_lanes.hpp"
#include "search/sketch.hpp"

namespace exacthd::search {

constexpr int kMaxProbes = 16; // keeps rays that differ only by rounding from taking quadratic time
constexpr std::int64_t kAccurateSize = std::int64_t{1} << 44;
constexpr int kManyPoints = 512;

class Rays {
public:
    Rays(Offsets& offsets, const std::int64_t* point_weights)
        : offsets_(offsets), point_weights_(point_weights),
          total_(std::reduce(point_weights, point_weights + offsets.size())),
          above_(offsets.size() + kDoubleLanes), below_(above_.size()), ratios_(above_.size()),
          earlier_(offsets.size()), coarse_(rank()), rough_(rank()), exact_(rank()) {
        for (int axis = 0; axis < rank(); ++axis) {
            units.push_back(offsets.unit(axis));
            slopes_.push_back({std::sin(1.0 + axis * axis), std::sqrt(2.5 + axis * 1.31)});
        }
        for (int point = 0; point < offsets.size(); ++point) {
            const auto [above, below] = heights([&](int axis) {
                return offsets.coarse_entry(point, axis) - offsets.coarse_entry(0, axis);
            });
            above_[point] = offsets.qualities()[point] == Offsets::kUnknown ? NAN : above;
            below_[point] = below;
        }
    }

    // Follows the offsets to a new query.
    // Lists the zeros, and gives each point the leading bits of a ratio that is the same all along
    // a line through the query. No zero is missed: proofs/floats.md, "Zeros".
    void centre() {
        const Heights first = heights([&](int axis) { return offsets_.coarse_entry(0, axis); });
        const double least =
            offsets_.query_quality() == Offsets::kUnknown
                ? INFINITY
                : kAccurateSize + (std::abs(first.above) + std::abs(first.below)) / 1024;
        const int size = offsets_.size();
        zeros_.clear();
        for (int start = 0; start < size; start += kDoubleLanes) {
            const Doubles above = load(&above_[start]) + first.above;
            const Doubles below = load(&below_[start]) + first.below;
            const auto is_rough = ~(magnitude(above) + magnitude(below) > least);
            store(&ratios_[start], above / below);
            for (int lane = 0; any_lane(is_rough) && lane < std::min(kDoubleLanes, size - start);
                 ++lane) {
                if (is_rough[lane] != 0) {
                    look_closely(start + lane);
                }
            }
        }
    }

    // Appends pairs (row, leader). Missing one costs only time.
    void find_merges(std::vector<Code>& merges) {
        const int size = offsets_.size();
        const std::size_t mask = std::bit_ceil(2U * size) - 1;
        const double* ratios = ratios_.data();
        const auto key = [=](int point) {
            return std::bit_cast<std::uint64_t>(ratios[point]) >> 20;
        };
        if (size >= kManyPoints && !has_merged_) { // A glance, which may miss a lone pair.
            latest_.resize(mask + 1); // What earlier queries left there hardly ever matches.
            bool has_repeat = false;
            for (int point = 0; point < size; ++point) {
                const auto leading = static_cast<std::int32_t>(key(point) >> 10);
                has_repeat |= std::exchange(latest_[key(point) & mask], leading) == leading;
            }
            if (!has_repeat) {
                return;
            }
        }
        latest_.assign(mask + 1, -1);
        points.resize(size); // for now, those that share their hash with an earlier one
        leaders_.assign(size, -1);
        int count = 0;
        for (int point = 0; point < size; ++point) {
            const int earlier = std::exchange(latest_[key(point) & mask], point);
            earlier_[point] = earlier;
            points[count] = point;
            count += earlier >= 0 ? 1 : 0;
        }
        const auto is_present = [&](int i) {
            return point_weights_[i] != 0 && !offsets_.is_zero(i);
        };
        const std::int64_t* stop = stop_flag;
        for (const int point : std::span(points).first(count)) {
            leave_if_stopped(stop);
            int other = earlier_[point];
            for (int probe = 0; probe < kMaxProbes && other >= 0;
                 ++probe, other = earlier_[other]) {
                if (key(other) == key(point) && is_present(point) && is_present(other) &&
                    offsets_.alignment(point, other) != 0) {
                    const bool is_merged = leaders_[other] >= 0;
                    leaders_[point] = is_merged ? leaders_[other] : other;
                    merges.insert(merges.end(), {point, leaders_[point]});
                    break;
                }
            }
        }
        has_merged_ = !merges.empty();
    }

    // Fills in the rays for those merges, which may come from an earlier run.
    void gather(Codes merges) {
        const int size = offsets_.size();
        weights.assign(point_weights_, point_weights_ + size); // for now signed, and by point
        std::int64_t at_query = 0;
        for (const int point : zeros_) {
            at_query += std::exchange(weights[point], 0);
        }
        for (; !merges.empty(); merges = merges.subspan(2)) {
            weights[merges[1]] += offsets_.alignment(merges[0], merges[1]) * weights[merges[0]];
            weights[merges[0]] = 0;
        }
        points.resize(size);
        std::int64_t* const surpluses = weights.data();
        std::int32_t* const kept = points.data();
        HalfInts numbers = lane_numbers<HalfInts>();
        std::size_t count = 0;
        for (int start = 0; start < size; start += kDoubleLanes, numbers += kDoubleLanes) {
            const Longs run =
                start + kDoubleLanes <= size ? load_as<Longs>(surpluses + start) : Longs{};
            if (!any_lane(run <= 0)) {
                std::memcpy(surpluses + count, &run, sizeof run);
                store(kept + count, numbers);
                count += kDoubleLanes;
                continue;
            }
            for (int point = start; point < std::min(start + kDoubleLanes, size); ++point) {
                const std::int64_t surplus = surpluses[point];
                kept[count] = surplus < 0 ? ~point : point;
                surpluses[count] = std::abs(surplus);
                count += surplus != 0 ? 1 : 0;
            }
        }
        points.resize(count);
        weights.resize(count);
        base = at_query + (total_ - at_query - std::reduce(weights.begin(), weights.end())) / 2;
    }

    [[nodiscard]] int rank() const { return offsets_.rank(); }

    // Writes about a positive multiple of a ray, in the `units`.
    void approximate(int ray, double* out) {
        approximate_point(std::max(points[ray], ~points[ray]), out);
        for (int axis = 0; axis < rank() && points[ray] < 0; ++axis) {
            out[axis] = -out[axis];
        }
    }

    void exact(int ray, Integer* out) {
        offsets_.exact(std::max(points[ray], ~points[ray]), out);
        for (int axis = 0; axis < rank() && points[ray] < 0; ++axis) {
            out[axis].negate();
        }
    }

    std::vector<std::int64_t> units;
    std::int64_t base = 0;            // the weight in every halfspace
    std::vector<std::int32_t> points; // each ray's point, complemented if it points against it
    std::vector<std::int64_t> weights;

private:
    // The values of two arbitrary linear functions.
    struct Heights {
        double above, below;
    };

    template <class Entry> Heights heights(Entry entry) const {
        Heights total{};
        for (int axis = 0; axis < rank(); ++axis) {
            total.above += slopes_[axis].above * static_cast<double>(entry(axis));
            total.below += slopes_[axis].below * static_cast<double>(entry(axis));
        }
        return total;
    }

    void look_closely(int point) {
        leave_if_stopped();
        ratios_[point] = 0;
        if (offsets_.is_zero(point)) {
            zeros_.push_back(point);
        } else {
            approximate_point(point, rough_.data());
            const auto [above, below] = heights([&](int axis) { return rough_[axis]; });
            ratios_[point] = above / below;
        }
    }

    void approximate_point(int point, double* out) {
        const bool is_exact = offsets_.coarse(point, coarse_.data()) == Offsets::kExact;
        std::int64_t any_bits = 0;
        for (int axis = 0; axis < rank(); ++axis) {
            out[axis] = static_cast<double>(coarse_[axis]);
            any_bits |= std::abs(coarse_[axis]);
        }
        if (offsets_.quality(point) == Offsets::kUnknown ||
            (any_bits < kAccurateSize && !is_exact)) {
            offsets_.exact(point, exact_.data());
            search::approximate(exact_.data(), units, out);
        }
    }

    Offsets& offsets_;
    const std::int64_t* point_weights_;
    std::int64_t total_;
    bool has_merged_ = false; // for the last query
    std::vector<Heights> slopes_;
    std::vector<double> above_, below_, ratios_; // the heights are those over the first point
    std::vector<std::int32_t> latest_, earlier_; // chains of the points with one hash
    std::vector<std::int32_t> zeros_, leaders_;
    std::vector<std::int64_t> coarse_;
    std::vector<double> rough_;
    std::vector<Integer> exact_;
};

} // namespace exacthd::search
