// The points and queries of a planar problem, as integers. See proofs/plane.md, "Sites".
// Floats appear here only as bits, so no setting of the processor can change a result.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace exacthd::plane {

using Int = std::int64_t;

inline constexpr int coarse_bits = 61;
inline constexpr Int distant = Int{1} << coarse_bits; // the coarse x of a site that has none

// The bits of a finite float64, which stands for +-mantissa * 2**(exponent - 1074).
struct Term {
    Int bits;

    static constexpr Int hidden_bit = Int{1} << 52;
    int biased() const { return static_cast<int>(bits >> 52) & 2047; }
    Int mantissa() const { return (bits & (hidden_bit - 1)) | (biased() != 0 ? hidden_bit : 0); }
    int exponent() const { return std::max(biased(), 1) - 1; }
    int width() const { // in bits, of mantissa * 2**exponent
        return exponent() + 64 - std::countl_zero(static_cast<std::uint64_t>(mantissa()));
    }
    bool is_negative() const { return bits < 0; }
    Int size() const { return bits & INT64_MAX; } // the bits of the absolute value
};

// A sum of terms of one sign that share no binary place.
using Coordinate = std::span<const Term>;

struct Vector {
    Int x, y;
};

// From one site to another.
struct Direction {
    Int tail, head;
};

// A view of Python's arrays. The last three sites are the origin and one on each positive axis.
struct Sites {
    const Term* terms;    // [site][axis][term]
    const Vector* coarse; // the leading bits of the coordinates, odd if any were dropped
    const Int* weights;   // of the first `weighted` sites; the others are never counted
    Int size, terms_each, weighted;

    Coordinate coordinate(Int site, int axis) const {
        return {terms + (2 * site + axis) * terms_each, static_cast<std::size_t>(terms_each)};
    }
    Direction right() const { return {size - 3, size - 2}; }
    Direction up() const { return {size - 3, size - 1}; }
    Direction down() const { return {size - 1, size - 3}; }

    // If either end is distant this is 0, from which no sign follows.
    Vector coarse_vector(Direction direction) const {
        const Vector tail = coarse[direction.tail], head = coarse[direction.head];
        if (std::max(tail.x, head.x) == distant) {
            return {0, 0};
        }
        return {head.x - tail.x, head.y - tail.y};
    }
};

// The coordinate in units of 2**(unit - 1074) if that is an even integer, and else the nearest odd
// integer; or `distant` if it is too large.
[[gnu::always_inline]] inline Int coarsen(Coordinate coordinate, int unit) {
    Int halved = 0, dropped = 0;
    bool negative = false;
    for (const Term term : coordinate) {
        const int up = term.exponent() - unit - 1;
        if (up + 53 < coarse_bits) [[likely]] { // Any mantissa fits.
            const Int raised = term.mantissa() << 10;
            const int down = std::min(10 - up, 63);
            halved |= raised >> down;
            dropped |= raised ^ (raised >> down << down);
        } else if (term.size() != 0) {
            if (term.width() - unit > coarse_bits) {
                return distant;
            }
            halved |= term.mantissa() << up;
        }
        negative |= term.is_negative();
    }
    const Int size = 2 * halved + static_cast<Int>(dropped != 0),
              sign = -static_cast<Int>(negative);
    return (size ^ sign) - sign;
}

[[gnu::always_inline]] inline void fill_coarse(const Sites sites, int x_unit, int y_unit,
                                               Vector* coarse) {
    for (Int site = 0; site < sites.size; ++site) {
        const Int x = coarsen(sites.coordinate(site, 0), x_unit);
        const Int y = coarsen(sites.coordinate(site, 1), y_unit);
        coarse[site] = {y == distant ? distant : x, y};
    }
}

// How large a column's entries are. Only speed depends on it.
class ColumnScale {
public:
    [[gnu::always_inline]] ColumnScale(const Sites sites, int axis) {
        const Int rows = sites.size - 3;
        for (Int site = 0; site < rows; ++site) {
            widest_ = std::max(widest_, leading(sites.coordinate(site, axis)));
        }
        std::vector<Int> sample;
        sample.reserve(sample_rows);
        for (Int site = 0; site < rows; site += rows / sample_rows + 1) {
            if (const Int size = leading(sites.coordinate(site, axis))) {
                sample.push_back(size);
            }
        }
        if (!sample.empty()) {
            const auto usual = sample.begin() + std::ssize(sample) * 7 / 8;
            std::nth_element(sample.begin(), usual, sample.end());
            usual_ = *usual;
        }
    }

    // A positive number that most entries do not exceed in size.
    Term usual() const { return {usual_}; }

    int unit() const {
        const int widest = Term{std::max(widest_, usual_)}.width();
        return std::min(widest, usual().width() + outlier_bits) - coarse_bits;
    }

private:
    static constexpr Int sample_rows = 256;
    static constexpr int outlier_bits = 12; // of the coarse bits, which the bulk gives up to them

    static Int leading(Coordinate coordinate) {
        Int size = 0;
        for (const Term term : coordinate) {
            size = std::max(size, term.size());
        }
        return size;
    }

    Int widest_ = 0, usual_ = 1;
};

} // namespace exacthd::plane
