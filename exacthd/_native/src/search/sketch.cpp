#include "search/sketch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>

namespace exacthd::search {
namespace {

constexpr int kLengthsCompared = 15;
constexpr std::int64_t kRange = 200; // bits: anything smaller is raised, and so keeps its sign

double power_of_two(std::int64_t exponent) {
    return std::bit_cast<double>((std::clamp(exponent, -2 * kRange, 2 * kRange) + 1023) << 52);
}

} // namespace

void approximate(const Integer* vector, std::span<const std::int64_t> units, double* out) {
    std::int64_t top = std::numeric_limits<std::int32_t>::min();
    for (std::size_t axis = 0; axis < units.size(); ++axis) {
        if (vector[axis].sign() != 0) {
            top = std::max(top, vector[axis].bit_length() - units[axis]);
        }
    }
    for (std::size_t axis = 0; axis < units.size(); ++axis) {
        const std::int64_t length = vector[axis].bit_length();
        const auto leading = static_cast<std::int64_t>(vector[axis].bits_from(length - 60));
        out[axis] = static_cast<double>(vector[axis].sign() * leading) *
                    power_of_two(std::clamp<std::int64_t>(length - units[axis] - top, -kRange, 0));
    }
}

// The median among the first rays that have a length.
template <class Length> std::int64_t Sketch::typical_length(Length length_of) {
    lengths_.clear();
    for (int i = 0; i < size() && lengths_.size() < kLengthsCompared; ++i) {
        if (i >= first_wall && !lengths_.empty()) {
            break;
        }
        if (const std::optional<std::int64_t> length = length_of(i)) {
            lengths_.push_back(*length);
        }
    }
    std::sort(lengths_.begin(), lengths_.end());
    return lengths_.empty() ? 0 : lengths_[(lengths_.size() - 1) / 2];
}

void Sketch::read(Images& sample, bool is_equalised) {
    units.assign(sample.rank(), 0);
    entries.resize(units.size() * weights.size());
    for (int axis = 0; axis < rank() && is_equalised; ++axis) {
        units[axis] = typical_length([&](int i) {
            const Integer& entry = sample.exact(i)[axis];
            return entry.sign() == 0 ? std::nullopt : std::optional(entry.bit_length());
        });
    }
    for (int i = 0; i < size(); ++i) {
        approximate(sample.exact(i), units, ray(i));
    }
    is_equalised ? equalise() : normalise();
}

void Sketch::equalise() {
    for (int axis = 0; axis < rank(); ++axis) {
        const std::int64_t length = typical_length([&](int i) {
            const std::int64_t biased = std::bit_cast<std::int64_t>(ray(i)[axis]) >> 52 & 0x7FF;
            return biased == 0 ? std::nullopt : std::optional(biased - 1023);
        });
        units[axis] += length;
        for (int i = 0; i < size(); ++i) {
            ray(i)[axis] *= power_of_two(-length);
        }
    }
    normalise();
}

void Sketch::normalise() {
    for (int i = 0; i < size(); ++i) {
        double squared = 0x1p-900;
        for (int axis = 0; axis < rank(); ++axis) {
            squared += ray(i)[axis] * ray(i)[axis];
        }
        const double scale = 1 / std::sqrt(squared);
        for (int axis = 0; axis < rank(); ++axis) {
            ray(i)[axis] *= scale;
        }
    }
}

} // namespace exacthd::search
