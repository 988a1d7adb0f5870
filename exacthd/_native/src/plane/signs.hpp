// The one question that the kernel asks about coordinates: which way do two vectors turn?
// Each bound is derived in proofs/plane.md, "Signs".
#pragma once

#include "plane/sites.hpp"

#include <array>
#include <cstdlib>

namespace exacthd::plane {

// Past this, the high word of a coarse cross product, or a difference of two, has the true sign.
inline constexpr Int margin = 2;

inline bool is_within_margin(Int high) {
    return static_cast<std::uint64_t>(high + margin) <= 2 * margin;
}

inline __int128 cross(Vector u, Vector v) {
    return static_cast<__int128>(u.x) * v.y - static_cast<__int128>(u.y) * v.x;
}

inline Int cross_high(Vector u, Vector v) { return static_cast<Int>(cross(u, v) >> 64); }

template <class Number> Int sign(Number number) {
    return static_cast<Int>(number > 0) - static_cast<Int>(number < 0);
}

// Bounds an eighth of the error in the coarse product (b - a) * (d - c).
inline Int doubt(Int a, Int b, Int c, Int d) {
    const Int first = (a & 1) + (b & 1), second = (c & 1) + (d & 1);
    return first * ((std::abs(d - c) + second + 7) >> 3) + second * ((std::abs(b - a) + 7) >> 3);
}

// An exact sum of products of terms. It never carries, and only touches the places in use, so
// terms that are thousands of bits apart cost little more than others.
class ProductSum {
public:
    static constexpr int digit_bits = 26;
    static constexpr int places = 81;             // in 2**1074 times the largest float64
    static constexpr Int decisive = Int{1} << 36; // lower places cannot change the sign of this

    [[gnu::always_inline]] void add(Coordinate first, Coordinate second, Int factor) {
        for (const Term p : first) {
            for (const Term q : second) {
                if (p.size() != 0 && q.size() != 0) {
                    add(Digits(p, factor), Digits(q, 1));
                }
            }
        }
    }

    // Returns the sign of the sum, and starts again from 0.
    Int take_sign() {
        Int leading = 0;
        for (int place = end_ - 1; place >= begin_ && std::abs(leading) < decisive; --place) {
            leading = leading * (Int{1} << digit_bits) + sums_[place];
        }
        std::fill(sums_.begin() + std::min(begin_, end_), sums_.begin() + end_, 0);
        begin_ = 2 * places, end_ = 0;
        return sign(leading);
    }

private:
    // A multiple of a term, as three signed digits from `place` upwards.
    struct Digits {
        Digits(Term term, Int factor) : place(term.exponent() / digit_bits) {
            constexpr Int mask = (Int{1} << digit_bits) - 1;
            const int offset = term.exponent() % digit_bits;
            const Int rest = term.mantissa() >> (digit_bits - offset);
            factor *= (term.bits >> 63) | 1;
            low = factor * ((term.mantissa() & (mask >> offset)) << offset);
            middle = factor * (rest & mask);
            high = factor * (rest >> digit_bits);
        }
        int place;
        Int low, middle, high;
    };

    [[gnu::always_inline]] void add(const Digits& p, const Digits& q) {
        const int place = p.place + q.place;
        sums_[place] += p.low * q.low;
        sums_[place + 1] += p.low * q.middle + p.middle * q.low;
        sums_[place + 2] += p.low * q.high + p.middle * q.middle + p.high * q.low;
        sums_[place + 3] += p.middle * q.high + p.high * q.middle;
        sums_[place + 4] += p.high * q.high;
        begin_ = std::min(begin_, place), end_ = std::max(end_, place + 5);
    }

    std::array<Int, 2 * places> sums_{};
    int begin_ = 2 * places, end_ = 0;
};

// Signs of cross products of directions. Each thread needs its own.
class Signs {
public:
    explicit Signs(const Sites& sites) : sites_(sites) {}

    // 1 if v points to the left of u, -1 if to its right, and 0 if they are parallel.
    [[gnu::noinline]] Int turn(Direction u, Direction v) {
        const Vector* coarse = sites_.coarse;
        const Vector a = coarse[u.tail], b = coarse[u.head], c = coarse[v.tail], d = coarse[v.head];
        if (std::max({a.x, b.x, c.x, d.x}) < distant) {
            const __int128 product = cross({b.x - a.x, b.y - a.y}, {d.x - c.x, d.y - c.y});
            const Int eighth = doubt(a.x, b.x, c.y, d.y) + doubt(a.y, b.y, c.x, d.x);
            const __int128 error = static_cast<__int128>(eighth) * 8;
            if (eighth == 0 || product > error || product < -error) {
                return sign(product);
            }
        }
        return exact_turn(u, v);
    }

    [[gnu::noinline]] Int exact_turn(Direction u, Direction v) {
        add_cross(u.head, v.head, 1);
        add_cross(u.head, v.tail, -1);
        add_cross(u.tail, v.head, -1);
        add_cross(u.tail, v.tail, 1);
        return sum_.take_sign();
    }

private:
    [[gnu::always_inline]] void add_cross(Int p, Int q, Int factor) {
        if (p != q) {
            sum_.add(sites_.coordinate(p, 0), sites_.coordinate(q, 1), factor);
            sum_.add(sites_.coordinate(p, 1), sites_.coordinate(q, 0), -factor);
        }
    }

    Sites sites_;
    ProductSum sum_;
};

} // namespace exacthd::plane
