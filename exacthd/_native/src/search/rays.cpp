#include "search/rays.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <numeric>

#include "search/sketch.hpp"

namespace exacthd::search {
namespace {

constexpr int kMaxProbes = 16; // keeps rays that differ only by rounding from taking quadratic time
constexpr std::int64_t kAccurateSize = std::int64_t{1} << 44;

} // namespace

Rays::Rays(Offsets& offsets, const std::int64_t* point_weights)
    : offsets_(offsets), point_weights_(point_weights), coarse_(rank()), rough_(rank()),
      exact_(rank()) {
    for (int axis = 0; axis < rank(); ++axis) {
        units.push_back(offsets.unit(axis));
        numerator_.push_back(std::sin(1.0 + axis * axis));
        denominator_.push_back(std::sqrt(2.5 + axis * 1.31));
    }
}

inline void Rays::approximate_point(int point, double* out) {
    const bool is_exact = offsets_.coarse(point, coarse_.data()) == Offsets::kExact;
    std::int64_t any_bits = 0;
    for (int axis = 0; axis < rank(); ++axis) {
        out[axis] = static_cast<double>(coarse_[axis]);
        any_bits |= std::abs(coarse_[axis]);
    }
    if (!offsets_.is_in_range(point) || (any_bits < kAccurateSize && !is_exact)) {
        offsets_.exact(point, exact_.data());
        search::approximate(exact_.data(), units, out);
    }
}

void Rays::approximate(int ray, double* out) {
    approximate_point(std::max(points[ray], ~points[ray]), out);
    for (int axis = 0; axis < rank() && points[ray] < 0; ++axis) {
        out[axis] = -out[axis];
    }
}

void Rays::exact(int ray, Integer* out) {
    offsets_.exact(std::max(points[ray], ~points[ray]), out);
    for (int axis = 0; axis < rank() && points[ray] < 0; ++axis) {
        out[axis].negate();
    }
}

// The leading bits of a ratio that is the same all along a line, hashed.
std::uint64_t Rays::fingerprint(int point) {
    double above = 0;
    double below = 0;
    for (int axis = 0; axis < rank(); ++axis) {
        const auto entry = static_cast<double>(offsets_.coarse_entry(point, axis));
        above += numerator_[axis] * entry;
        below += denominator_[axis] * entry;
    }
    if (std::abs(above) + std::abs(below) < kAccurateSize || !offsets_.is_in_range(point)) {
        approximate_point(point, rough_.data());
        above = std::inner_product(rough_.begin(), rough_.end(), numerator_.begin(), 0.0);
        below = std::inner_product(rough_.begin(), rough_.end(), denominator_.begin(), 0.0);
    }
    return (std::bit_cast<std::uint64_t>(above / below) >> 20) * 0x9E3779B97F4A7C15ULL;
}

void Rays::find_merges(std::vector<Code>& merges) {
    const int size = offsets_.size();
    const int bits = static_cast<int>(std::bit_width(3U * size));
    slots_.assign(std::size_t{1} << bits, {0, -1});
    keys_.resize(size);
    for (int point = 0; point < size; ++point) {
        keys_[point] = fingerprint(point);
    }
    for (int point = 0; point < size; ++point) {
        if (point_weights_[point] == 0 || offsets_.is_zero(point)) {
            continue;
        }
        const auto key = static_cast<std::uint32_t>(keys_[point] >> 16);
        for (int probe = 0; probe < kMaxProbes; ++probe) {
            Slot& slot = slots_[((keys_[point] >> (64 - bits)) + probe) & (slots_.size() - 1)];
            if (slot.leader < 0) {
                slot = {key, point};
                break;
            }
            if (slot.key == key && offsets_.alignment(point, slot.leader) != 0) {
                merges.insert(merges.end(), {point, slot.leader});
                break;
            }
        }
    }
}

void Rays::gather(Codes merges) {
    const int size = offsets_.size();
    weights.assign(point_weights_, point_weights_ + size); // at first signed, and for each point
    std::int64_t total = 0;
    for (int point = 0; point < size; ++point) {
        total += weights[point];
    }
    for (; !merges.empty(); merges = merges.subspan(2)) {
        weights[merges[1]] += offsets_.alignment(merges[0], merges[1]) * weights[merges[0]];
        weights[merges[0]] = 0;
    }
    points.resize(size);
    std::int64_t at_query = 0;
    std::int64_t left = 0;
    std::size_t count = 0;
    for (int point = 0; point < size; ++point) {
        const std::int64_t surplus = weights[point];
        if (offsets_.is_zero(point)) {
            at_query += surplus;
        } else if (surplus != 0) {
            points[count] = surplus > 0 ? point : ~point;
            left += weights[count++] = std::abs(surplus);
        }
    }
    points.resize(count);
    weights.resize(count);
    base = at_query + (total - at_query - left) / 2;
}

} // namespace exacthd::search
