#include "arithmetic/matrix.hpp"

#include <algorithm>

#include "interface.hpp"

namespace exacthd {
namespace {

constexpr int kDigitBits = 30;
constexpr Code kDigitMask = (1 << kDigitBits) - 1;
constexpr std::int64_t kFirstPrime = 2147483647;

bool is_prime(std::int64_t odd) {
    std::int64_t divisor = 3;
    while (divisor * divisor <= odd && odd % divisor != 0) {
        divisor += 2;
    }
    return divisor * divisor > odd;
}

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

void Matrix::apply(const Integer* vector, Integer* out) const {
    leave_if_stopped();
    for (int row = 0; row < rank_; ++row) {
        out[row].set_dot(&at(row, 0), 1, vector, rank_);
    }
}

bool Matrix::is_invertible() const {
    std::int64_t prime = kFirstPrime;
    for (int tried = 1; !is_invertible_modulo(prime); ++tried) {
        // By Hadamard's bound, only 0 has this many prime factors above 2^30.
        if (30L * tried >= rank_ * (widest(entries) + 4)) {
            return false;
        }
        for (prime -= 2; !is_prime(prime);) {
            prime -= 2;
        }
    }
    return true;
}

bool Matrix::is_invertible_modulo(std::int64_t prime) const {
    std::vector<std::int64_t> residues(entries.size());
    for (std::size_t i = 0; i < entries.size(); ++i) {
        residues[i] = entries[i].modulo(prime);
    }
    const auto row = [&](std::ptrdiff_t i) { return residues.data() + i * rank_; };
    for (int step = 0; step < rank_; ++step) {
        leave_if_stopped();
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
                row(i)[j] = (row(i)[j] * row(step)[step] - row(step)[j] * factor) % prime;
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

std::size_t read_integers(Codes codes, std::span<Integer> integers) {
    if (codes.empty() || codes[0] <= 0) {
        return !codes.empty() && codes[0] == 0 ? 1 : 0;
    }
    const std::size_t digits = codes[0];
    const std::size_t length = 1 + integers.size() * (digits + 1);
    if (codes.size() < length) {
        return 0;
    }
    std::vector<Integer::Limb> limbs;
    for (std::size_t i = 0; i < integers.size(); ++i) {
        const Codes entry = codes.subspan(1 + i * (digits + 1), digits + 1);
        limbs.assign(digits * kDigitBits / 64 + 2, 0);
        for (std::size_t place = 0, bit = 0; place < digits; ++place, bit += kDigitBits) {
            if ((entry[1 + place] & ~kDigitMask) != 0) {
                return 0;
            }
            const Unsigned128 shifted = static_cast<Unsigned128>(entry[1 + place]) << (bit % 64);
            limbs[bit / 64] |= static_cast<Integer::Limb>(shifted);
            limbs[bit / 64 + 1] |= static_cast<Integer::Limb>(shifted >> 64);
        }
        integers[i].assign(limbs);
        if (entry[0] == 1) {
            integers[i].negate();
        } else if (entry[0] != 0) {
            return 0;
        }
    }
    return length;
}

} // namespace exacthd
