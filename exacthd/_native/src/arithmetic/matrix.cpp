#include "arithmetic/matrix.hpp"

#include <algorithm>
#include <limits>

namespace exacthd {
namespace {

constexpr int kDigitBits = 30;
constexpr Code kDigitMask = (1 << kDigitBits) - 1;
constexpr Code kMaxDigits = 4096;
constexpr std::int64_t kPrime = 2147483647;

} // namespace

void Matrix::set_identity(int rank) {
    rank_ = rank;
    entries.resize(std::size_t{1} * rank * rank);
    for (int row = 0; row < rank; ++row) {
        for (int column = 0; column < rank; ++column) {
            at(row, column) = row == column ? 1 : 0;
        }
    }
}

void Matrix::set_product(const Matrix& a, const Matrix& b) {
    set_identity(a.rank_);
    for (int row = 0; row < rank_; ++row) {
        b.apply_transpose(&a.at(row, 0), &at(row, 0));
    }
}

void Matrix::apply(const Integer* vector, Integer* out) const {
    for (int row = 0; row < rank_; ++row) {
        out[row] = 0;
        for (int column = 0; column < rank_; ++column) {
            out[row].add_product(at(row, column), vector[column]);
        }
    }
}

void Matrix::apply_transpose(const Integer* vector, Integer* out) const {
    for (int column = 0; column < rank_; ++column) {
        out[column] = 0;
        for (int row = 0; row < rank_; ++row) {
            out[column].add_product(at(row, column), vector[row]);
        }
    }
}

bool Matrix::is_invertible_modulo_prime() const {
    std::vector<std::int64_t> residues(entries.size());
    for (std::size_t i = 0; i < entries.size(); ++i) {
        residues[i] = entries[i].modulo(kPrime);
    }
    const auto row = [&](std::ptrdiff_t i) { return residues.data() + i * rank_; };
    for (int step = 0; step < rank_; ++step) {
        int pivot = step;
        while (pivot < rank_ && row(pivot)[step] == 0) {
            ++pivot;
        }
        if (pivot == rank_) {
            return false;
        }
        for (int j = step; j < rank_; ++j) {
            std::swap(row(step)[j], row(pivot)[j]);
        }
        for (int i = step + 1; i < rank_; ++i) {
            const std::int64_t factor = row(i)[step];
            for (int j = step + 1; j < rank_ && factor != 0; ++j) {
                row(i)[j] = (row(i)[j] * row(step)[step] - row(step)[j] * factor) % kPrime;
            }
        }
    }
    return true;
}

std::int64_t widest(std::span<const Integer> integers) {
    std::int64_t bits = 0;
    for (const Integer& integer : integers) {
        bits = std::max(bits, integer.bit_length());
    }
    return bits;
}

void remove_twos(std::span<Integer> integers) {
    std::int64_t twos = widest(integers);
    for (const Integer& integer : integers) {
        twos = integer.sign() == 0 ? twos : std::min(twos, integer.trailing_zeros());
    }
    for (Integer& integer : integers) {
        integer.drop_bits(twos);
    }
}

void write_integers(std::span<const Integer> integers, std::vector<Code>& codes) {
    const std::int64_t digits = widest(integers) / kDigitBits + 1;
    codes.push_back(static_cast<Code>(digits));
    for (const Integer& integer : integers) {
        codes.push_back(integer.sign() < 0 ? 1 : 0);
        for (std::int64_t place = 0; place < digits; ++place) {
            codes.push_back(static_cast<Code>(integer.bits_from(place * kDigitBits) & kDigitMask));
        }
    }
}

std::size_t read_integers(Codes codes, std::span<Integer> integers) {
    if (codes.empty() || codes[0] <= 0 || codes[0] > kMaxDigits) {
        return !codes.empty() && codes[0] == 0 ? 1 : 0;
    }
    const std::size_t digits = codes[0];
    const std::size_t length = 1 + integers.size() * (digits + 1);
    if (codes.size() < length) {
        return 0;
    }
    for (std::size_t i = 0; i < integers.size(); ++i) {
        const Codes entry = codes.subspan(1 + i * (digits + 1), digits + 1);
        integers[i] = 0;
        for (std::size_t place = digits; place > 0; --place) {
            if ((entry[place] & ~kDigitMask) != 0) {
                return 0;
            }
            integers[i] <<= kDigitBits;
            integers[i] += Integer(entry[place]);
        }
        if (entry[0] == 1) {
            integers[i].negate();
        } else if (entry[0] != 0) {
            return 0;
        }
    }
    return length;
}

} // namespace exacthd
