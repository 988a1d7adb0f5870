#include "arithmetic/integer.hpp"

#include <algorithm>
#include <bit>

#include "interface.hpp"

namespace exacthd {
namespace {

using Limb = Integer::Limb;
constexpr int kLimbBits = 64;

Limb low_half(Unsigned128 value) { return static_cast<Limb>(value); }
Limb high_half(Unsigned128 value) { return static_cast<Limb>(value >> kLimbBits); }

// Adds `factor` times `a` to `out`, and returns the carry. If `flip` is all ones it subtracts,
// since x - y = ~(~x + y), and returns the borrow.
Limb add_multiple(Limb* out, const Limb* a, int count, Limb factor, Limb flip) {
    Limb carry = 0;
    for (int i = 0; i < count; ++i) {
        const Unsigned128 sum = Unsigned128{a[i]} * factor + (out[i] ^ flip) + carry;
        out[i] = low_half(sum) ^ flip;
        carry = high_half(sum);
    }
    return carry;
}

// One step of long division (Knuth's algorithm D). `rest` has count + 1 limbs and is below 2^64
// times the divisor, whose top bit is set, so the estimate is at most 2 too large.
Limb next_quotient_limb(Limb* rest, const Limb* divisor, int count) {
    const Limb top = divisor[count - 1];
    const Unsigned128 leading = Unsigned128{rest[count]} << kLimbBits | rest[count - 1];
    Limb estimate = rest[count] >= top ? ~Limb{0} : low_half(leading / top);
    rest[count] -= add_multiple(rest, divisor, count, estimate, ~Limb{0});
    while (rest[count] != 0) {
        rest[count] += add_multiple(rest, divisor, count, 1, 0);
        --estimate;
    }
    return estimate;
}

} // namespace

Integer& Integer::operator=(const Integer& other) {
    if (this != &other) {
        reserve(other.size_);
        for (int i = 0; i < other.size_; ++i) {
            limbs_[i] = other.limbs_[i];
        }
        size_ = other.size_;
        negative_ = other.negative_;
    }
    return *this;
}

void Integer::grow(int limbs) {
    const int capacity = limbs + limbs / 2;
    Limb* larger = new Limb[capacity];
    std::copy_n(limbs_, size_, larger);
    release();
    limbs_ = larger;
    capacity_ = capacity;
}

void Integer::trim() {
    while (size_ > 0 && limbs_[size_ - 1] == 0) {
        --size_;
    }
    negative_ = negative_ && size_ > 0;
}

// The limbs are in two's complement. If they are negative, this moves their sign to the number.
inline void Integer::take_sign() {
    if (limbs_[size_ - 1] >> (kLimbBits - 1) != 0) {
        negative_ = !negative_;
        for (bool carry = true; Limb& limb : std::span(limbs_, size_)) {
            limb = ~limb + (carry ? 1 : 0);
            carry = carry && limb == 0;
        }
    }
    trim();
}

void Integer::assign(std::span<const Limb> words) {
    *this = 0;
    reserve(static_cast<int>(words.size()));
    for (const Limb word : words) {
        limbs_[size_++] = word;
    }
    take_sign();
}

std::int64_t Integer::bit_length() const {
    return size_ == 0 ? 0 : std::int64_t{kLimbBits} * size_ - std::countl_zero(limbs_[size_ - 1]);
}

std::int64_t Integer::trailing_zeros() const {
    for (int i = 0; i < size_; ++i) {
        if (limbs_[i] != 0) {
            return std::int64_t{kLimbBits} * i + std::countr_zero(limbs_[i]);
        }
    }
    return 0;
}

Limb Integer::bits_from(std::int64_t first) const {
    const auto limb = [this](std::int64_t i) { return 0 <= i && i < size_ ? limbs_[i] : 0; };
    const std::int64_t place = first >> 6;
    return low_half((Unsigned128{limb(place + 1)} << kLimbBits | limb(place)) >> (first & 63));
}

Integer::Rounded Integer::rounded(std::int64_t shift) const {
    const auto down = static_cast<std::int64_t>(bits_from(shift));
    const std::int64_t up = down + (size_ > 0 && trailing_zeros() < shift ? 1 : 0);
    return negative_ ? Rounded{-up, -down} : Rounded{down, up};
}

std::int64_t Integer::modulo(std::int64_t modulus) const {
    Limb rest = 0;
    for (int i = size_ - 1; i >= 0; --i) {
        rest = low_half((Unsigned128{rest} << kLimbBits | limbs_[i]) % static_cast<Limb>(modulus));
    }
    const auto remainder = static_cast<std::int64_t>(rest);
    return negative_ && remainder != 0 ? modulus - remainder : remainder;
}

Integer& Integer::operator<<=(std::int64_t bits) {
    if (size_ == 0 || bits == 0) {
        return *this;
    }
    if (size_ == 1 && bits < kLimbBits) { // as for most doubles
        const Unsigned128 shifted = Unsigned128{limbs_[0]} << bits;
        limbs_[0] = low_half(shifted);
        limbs_[1] = high_half(shifted);
        size_ += limbs_[1] != 0 ? 1 : 0;
        return *this;
    }
    const int size = size_ + static_cast<int>(bits / kLimbBits) + 1;
    reserve(size);
    for (int i = size - 1; i >= 0; --i) { // Limb i reads no limb above i.
        limbs_[i] = bits_from(std::int64_t{kLimbBits} * i - bits);
    }
    size_ = size;
    trim();
    return *this;
}

void Integer::drop_bits(std::int64_t bits) {
    for (int i = 0; i < size_ && bits != 0; ++i) { // Limb i reads no limb below i.
        limbs_[i] = bits_from(std::int64_t{kLimbBits} * i + bits);
    }
    trim();
}

// Works in two's complement, with one limb more than the number or the product has.
void Integer::add_product(const Integer& a, const Integer& b, int sign) {
    if (a.size_ <= 0 || b.size_ <= 0) {
        return;
    }
    const Integer& longer = a.size_ >= b.size_ ? a : b;
    const Integer& shorter = a.size_ >= b.size_ ? b : a;
    const bool is_negative = (a.negative_ != b.negative_) != (sign < 0);
    negative_ = size_ == 0 ? is_negative : negative_;
    const Limb flip = Limb{0} - (is_negative != negative_ ? 1 : 0);
    const int size = std::max(size_, a.size_ + b.size_) + 1;
    reserve(size);
    while (size_ < size) {
        limbs_[size_++] = 0;
    }
    Unsigned128 carry = 0; // into the limb above those that row i of the product reaches
    for (int i = 0, count = longer.size_; i + count < size; ++i) {
        if (i < shorter.size_ && shorter.limbs_[i] != 0) {
            carry += add_multiple(limbs_ + i, longer.limbs_, count, shorter.limbs_[i], flip);
        }
        carry += limbs_[i + count] ^ flip;
        limbs_[i + count] = low_half(carry) ^ flip;
        carry = high_half(carry);
    }
    take_sign();
}

// Adds up each place by itself, in 128 bits with a sign, and carries only once at the end.
void Integer::set_dot(const Integer* a, std::ptrdiff_t stride, const Integer* b, int count) {
    constexpr int kPlaces = 12;
    Int128 places[kPlaces];
    int used = 0;
    for (int term = 0; term < count; ++term) {
        const Integer& x = a[term * stride];
        const Integer& y = b[term];
        const int length = x.size_ + y.size_;
        if (x.size_ == 0 || y.size_ == 0) {
            continue;
        }
        if (length > kPlaces) {
            *this = 0;
            for (int i = 0; i < count; ++i) {
                add_product(a[i * stride], b[i]);
            }
            return;
        }
        for (; used < length; ++used) {
            places[used] = 0;
        }
        const Int128 flip = x.negative_ != y.negative_ ? -1 : 0;
        for (int i = 0; i < x.size_; ++i) {
            for (int j = 0; j < y.size_; ++j) {
                const Unsigned128 product = Unsigned128{x.limbs_[i]} * y.limbs_[j];
                // NOLINTBEGIN(clang-analyzer-core.uninitialized.Assign): i + j + 1 < used
                places[i + j] += (low_half(product) ^ flip) - flip;
                places[i + j + 1] += (high_half(product) ^ flip) - flip;
                // NOLINTEND(clang-analyzer-core.uninitialized.Assign)
            }
        }
    }
    reserve(used + 1);
    Int128 carry = 0;
    for (int place = 0; place < used; ++place) {
        carry += places[place];
        limbs_[place] = static_cast<Limb>(carry);
        carry >>= kLimbBits;
    }
    limbs_[used] = static_cast<Limb>(carry);
    size_ = used + 1;
    negative_ = false;
    take_sign();
}

bool Integer::set_quotient(const Integer& dividend, const Integer& divisor) {
    leave_if_stopped(); // Every exact elimination divides at each step.
    *this = 0;
    const int count = divisor.size_;
    if (dividend.size_ < count) {
        return dividend.size_ == 0;
    }
    const int lift = std::countl_zero(divisor.limbs_[count - 1]);
    Integer rest = dividend;
    Integer lifted = divisor;
    rest.reserve(dividend.size_ + 1);
    rest.limbs_[dividend.size_] = 0;
    rest <<= lift;
    lifted <<= lift;
    reserve(dividend.size_ - count + 1);
    size_ = dividend.size_ - count + 1;
    for (int i = size_ - 1; i >= 0; --i) {
        limbs_[i] = next_quotient_limb(rest.limbs_ + i, lifted.limbs_, count);
    }
    negative_ = dividend.negative_ != divisor.negative_;
    trim();
    rest.size_ = count;
    rest.trim();
    return rest.size_ == 0;
}

} // namespace exacthd
