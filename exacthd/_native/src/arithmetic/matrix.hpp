// Square matrices of integers, and how a certificate writes their entries.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "arithmetic/integer.hpp"

namespace exacthd {

using Code = std::int32_t;
using Codes = std::span<const Code>;

class Matrix {
public:
    void set_identity(int rank);

    [[nodiscard]] int rank() const { return rank_; }
    Integer& at(int row, int column) { return entries[std::size_t{1} * row * rank_ + column]; }
    [[nodiscard]] const Integer& at(int row, int column) const {
        return entries[std::size_t{1} * row * rank_ + column];
    }
    // The matrix times a vector. `out` must not overlap it.
    void apply(const Integer* vector, Integer* out) const;
    [[nodiscard]] bool is_invertible() const;

    std::vector<Integer> entries; // by rows

private:
    [[nodiscard]] bool is_invertible_modulo(std::int64_t prime) const;

    int rank_ = 0;
};

std::int64_t widest(std::span<const Integer> integers); // the greatest bit length
// Divides by the greatest power of two that divides them all.
void remove_twos(std::span<Integer> integers);

// Reads a number of digits k, then each integer as a sign and k digits in base 2^30. Returns how
// many codes it took: 0 if they are malformed.
// If k is 0, it leaves the integers as they are.
std::size_t read_integers(Codes codes, std::span<Integer> integers);

} // namespace exacthd
