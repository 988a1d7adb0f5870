// Signed integers of any size. proofs/integers.md states what each operation guarantees.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace exacthd {

__extension__ using Int128 = __int128;
__extension__ using Unsigned128 = unsigned __int128;

class Integer {
public:
    using Limb = std::uint64_t;

    Integer() = default;
    explicit Integer(std::int64_t value) { *this = value; }
    Integer(const Integer& other) { *this = other; }
    ~Integer() { release(); }

    Integer& operator=(const Integer& other);
    Integer& operator=(std::int64_t value) {
        negative_ = value < 0;
        limbs_[0] = negative_ ? 0 - static_cast<Limb>(value) : static_cast<Limb>(value);
        size_ = value != 0 ? 1 : 0;
        return *this;
    }
    // Reads two's complement, least significant word first. There is at least one.
    void assign(std::span<const Limb> words);

    [[nodiscard]] int sign() const { return size_ == 0 ? 0 : negative_ ? -1 : 1; }
    [[nodiscard]] int limb_count() const { return size_; }
    // Of the magnitude; both are 0 for the number 0.
    [[nodiscard]] std::int64_t bit_length() const;
    [[nodiscard]] std::int64_t trailing_zeros() const;
    // The 64 bits of the magnitude from bit `first` up. Bits below bit 0 are zeros.
    [[nodiscard]] Limb bits_from(std::int64_t first) const;

    // The floor and the ceiling of the number over 2^shift, which must be below 2^62 in size.
    struct Rounded {
        std::int64_t floor, ceiling;
    };
    [[nodiscard]] Rounded rounded(std::int64_t shift) const;
    // The remainder in [0, modulus), for a modulus below 2^31.
    [[nodiscard]] std::int64_t modulo(std::int64_t modulus) const;

    void negate() { negative_ = size_ != 0 && !negative_; }
    Integer& operator<<=(std::int64_t bits);
    // Divides by 2^bits, rounding towards 0.
    void drop_bits(std::int64_t bits);

    // From here on, no argument may be the number itself. A negative `sign` subtracts.
    void add_product(const Integer& a, const Integer& b, int sign = 1);
    void set_product(const Integer& a, const Integer& b) { (*this = 0).add_product(a, b); }
    // The sum of a[i * stride] * b[i] for i below `count`.
    void set_dot(const Integer* a, std::ptrdiff_t stride, const Integer* b, int count);
    // Rounds towards 0, and tells whether the division is exact. The divisor is not 0.
    bool set_quotient(const Integer& dividend, const Integer& divisor);

private:
    static constexpr int kInlineLimbs = 8;

    void reserve(int limbs) {
        if (limbs > capacity_) {
            grow(limbs);
        }
    }
    void grow(int limbs);
    void release() {
        if (capacity_ > kInlineLimbs) {
            delete[] limbs_;
        }
    }
    void take_sign();
    void trim();

    Limb inline_[kInlineLimbs];
    Limb* limbs_ = inline_; // the magnitude, least significant first, with no leading 0
    int size_ = 0;
    int capacity_ = kInlineLimbs;
    bool negative_ = false;
};

} // namespace exacthd
