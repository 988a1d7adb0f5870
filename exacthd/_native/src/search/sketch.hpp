// A sample of rays in floats, on axes of one typical size. It only steers.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/integer.hpp"

namespace exacthd::search {

constexpr int kLengthsCompared = 15;
constexpr std::int64_t kRange = 200; // bits: anything smaller is raised, and so keeps its sign

inline double power_of_two(std::int64_t exponent) {
    return std::bit_cast<double>((std::clamp(exponent, -2 * kRange, 2 * kRange) + 1023) << 52);
}

// Writes about a positive multiple of the vector, with each entry in units of 2^units[axis].
inline void approximate(const Integer* vector, std::span<const std::int64_t> units, double* out) {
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

struct Sketch {
    // Takes the rays of `sample`, which must match the weights. Only equalised axes get units.
    void read(Images& sample, bool is_equalised = true) {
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

    // Rescales the entries, once they and their units are filled in. Each ray ends with length 1.
    void equalise() {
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

    void normalise() {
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

    [[nodiscard]] int rank() const { return static_cast<int>(units.size()); }
    [[nodiscard]] int size() const { return static_cast<int>(weights.size()); }
    double* ray(std::ptrdiff_t index) { return &entries[index * rank()]; }
    [[nodiscard]] const double* ray(std::ptrdiff_t index) const { return &entries[index * rank()]; }

    std::vector<double> entries;
    std::vector<std::int64_t> units;
    std::vector<std::int64_t> weights;
    int first_wall = 0; // walls come last, and shape only axes that no other ray has

private:
    // The median among the first rays that have a length.
    template <class Length> std::int64_t typical_length(Length length_of) {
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

    std::vector<std::int64_t> lengths_;
};

} // namespace exacthd::search
