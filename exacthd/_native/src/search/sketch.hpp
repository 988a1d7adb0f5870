// A sample of rays in floats, on axes of one typical size. It only steers.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/integer.hpp"

namespace exacthd::search {

// Writes about a positive multiple of the vector, with each entry in units of 2^units[axis].
void approximate(const Integer* vector, std::span<const std::int64_t> units, double* out);

struct Sketch {
    // Takes the rays of `sample`, which must match the weights.
    void read(Images& sample, bool is_equalised = true);
    // Rescales the entries, once they and their units are filled in. Each ray ends with length 1.
    void equalise();
    void normalise();

    [[nodiscard]] int rank() const { return static_cast<int>(units.size()); }
    [[nodiscard]] int size() const { return static_cast<int>(weights.size()); }
    double* ray(std::ptrdiff_t index) { return &entries[index * rank()]; }
    [[nodiscard]] const double* ray(std::ptrdiff_t index) const { return &entries[index * rank()]; }

    std::vector<double> entries;
    std::vector<std::int64_t> units;
    std::vector<std::int64_t> weights;
    int first_wall = 0; // walls come last, and shape only axes that no other ray has

private:
    template <class Length> std::int64_t typical_length(Length length_of);

    std::vector<std::int64_t> lengths_;
};

} // namespace exacthd::search
