#include "arithmetic/offsets.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace exacthd {
namespace {

constexpr int kCoarseBits = 60;
constexpr int kSampledRows = 64;
constexpr int kOutlierBits = 14; // how many coarse bits the bulk of a column gives up to outliers

// A number as an odd mantissa times 2^exponent, or as two zeros.
struct Binary {
    std::int64_t mantissa, exponent;
};

Binary binary(std::int64_t whole, std::int64_t exponent) {
    const int twos = std::countr_zero(static_cast<std::uint64_t>(whole));
    return whole == 0 ? Binary{0, 0} : Binary{whole >> twos, exponent + twos};
}

// Negates a number if `sign` is -1, without a branch that half of all data would mislead.
std::int64_t with_sign(std::int64_t value, std::int64_t sign) { return (value ^ sign) - sign; }

inline Binary decode(std::uint64_t word) {
    const auto bits = static_cast<std::int64_t>(word);
    const std::int64_t biased = bits >> 52 & 0x7FF;
    const std::int64_t size = (bits & ((1LL << 52) - 1)) | (biased != 0 ? 1LL << 52 : 0);
    return binary(with_sign(size, bits >> 63), std::max<std::int64_t>(biased, 1) - 1075);
}

// A number over 2^unit, rounded towards 0. It is 0 and unknown if that would be too large.
struct Coarse {
    std::int64_t entry;
    Offsets::Quality quality;
};

inline Coarse round_binary(Binary number, std::int64_t unit) {
    const std::int64_t sign = number.mantissa >> 63;
    const auto size = static_cast<std::uint64_t>(with_sign(number.mantissa, sign));
    const std::int64_t shift = size == 0 ? 0 : number.exponent - unit;
    if (static_cast<int>(std::bit_width(size)) + shift > kCoarseBits) {
        return {0, Offsets::kUnknown};
    }
    const std::int64_t left = std::max<std::int64_t>(shift, 0);
    const std::uint64_t kept = size << left >> std::min<std::int64_t>(left - shift, 63);
    return {with_sign(static_cast<std::int64_t>(kept), sign),
            shift < 0 ? Offsets::kRounded : Offsets::kExact};
}

Coarse round_fraction(std::span<const Integer::Limb> numerator,
                      std::span<const Integer::Limb> denominator, std::int64_t unit) {
    if (denominator.size() == 1 && denominator[0] == 1) {
        return round_binary(binary(static_cast<std::int64_t>(numerator[0]), 0), unit);
    }
    Integer value;
    Integer divisor;
    value.assign(numerator);
    divisor.assign(denominator);
    bool is_exact = true;
    if (divisor.bit_length() > 1) {
        value <<= std::max<std::int64_t>(-unit, 0);
        unit = std::max<std::int64_t>(unit, 0);
        is_exact = value.set_quotient(Integer(value), divisor);
    }
    if (value.sign() != 0 && value.bit_length() - unit > kCoarseBits) {
        return {0, Offsets::kUnknown};
    }
    const auto [floor, ceiling] = value.rounded(unit);
    return {value.sign() < 0 ? ceiling : floor,
            is_exact && floor == ceiling ? Offsets::kExact : Offsets::kRounded};
}

} // namespace

Offsets::Offsets(Rows points)
    : points_(points), lifts_(rank()), units_(rank()), has_rounded_(rank()), coarse_query_(rank()),
      coarse_pair_(2L * rank()), query_(rank() + 1), row_(rank() + 1), pair_(2L * rank()) {
    if (points.rank < 1 || points.rank > kMaxRank || points.size < 1 || points.size > kMaxPoints) {
        throw std::out_of_range("the points are outside the ranges of proofs/integers.md");
    }
    for (int axis = 0; axis < rank() && points.limbs == 0; ++axis) {
        std::int64_t lift = 0;
        for (std::ptrdiff_t point = 0; point < points.size; ++point) {
            lift = std::max(lift, -decode(points.entry(point, axis)[0]).exponent);
        }
        lifts_[axis] = lift;
    }
    choose_units();
    round(points, coarse_.reserve(points.size * points.rank), qualities_.reserve(points.size));
}

// Writes the numerators and then the denominator.
void Offsets::read(Rows rows, std::int64_t row, std::vector<Integer>& out) const {
    if (rows.limbs != 0) {
        for (int axis = 0; axis <= rank(); ++axis) {
            out[axis].assign(rows.entry(row, axis));
        }
        return;
    }
    const std::uint64_t* doubles = rows.words + row * rank();
    std::int64_t extra = 0; // A query may have lower bits than any point.
    for (int axis = 0; axis < rank() && rows.words != points_.words; ++axis) {
        extra = std::max(extra, -decode(doubles[axis]).exponent - lifts_[axis]);
    }
    for (int axis = 0; axis < rank(); ++axis) {
        const Binary entry = decode(doubles[axis]);
        out[axis] = entry.mantissa;
        out[axis] <<= entry.exponent + lifts_[axis] + extra;
    }
    out[rank()] = 1;
    out[rank()] <<= extra;
}

// Any units are right. These leave the bulk of each column most of its bits.
void Offsets::choose_units() {
    std::vector<std::int64_t> lengths(std::size_t{1} * kSampledRows * rank());
    std::vector<int> counts(rank());
    for (int point = 0; point < size(); point += size() / kSampledRows + 1) {
        read(points_, point, row_);
        for (int axis = 0; axis < rank(); ++axis) {
            lengths[axis * kSampledRows + counts[axis]] =
                row_[axis].bit_length() - row_[rank()].bit_length() + 1;
            counts[axis] += row_[axis].sign() != 0 ? 1 : 0;
        }
    }
    for (int axis = 0; axis < rank(); ++axis) {
        const auto first = lengths.begin() + axis * kSampledRows;
        const auto end = first + std::max(counts[axis], 1);
        *first = counts[axis] == 0 ? lifts_[axis] : *first;
        const auto typical = first + (end - first) * 3 / 4;
        std::nth_element(first, typical, end);
        const std::int64_t longest = *std::max_element(typical, end);
        units_[axis] = std::min(longest + 3, *typical + kOutlierBits) - kCoarseBits;
    }
}

// Writes the coarse coordinates by columns, and the worst quality in each row.
void Offsets::round(Rows rows, std::int64_t* columns, Quality* qualities) {
    std::fill_n(qualities, rows.size, kExact);
    for (int axis = 0; axis < rows.rank; ++axis) {
        const std::int64_t unit = units_[axis] - lifts_[axis];
        for (std::ptrdiff_t row = 0; row < rows.size; ++row) {
            const auto [entry, quality] =
                rows.limbs == 0
                    ? round_binary(decode(rows.entry(row, axis)[0]), unit)
                    : round_fraction(rows.entry(row, axis), rows.entry(row, rows.rank), unit);
            *columns++ = entry;
            qualities[row] = std::max(qualities[row], quality);
            has_rounded_[axis] |= quality == kRounded ? 1 : 0;
        }
    }
}

void Offsets::centre(Rows queries, std::int64_t query) {
    if (query < 0 || query >= queries.size || queries.rank != rank() ||
        (queries.limbs == 0) != (points_.limbs == 0)) {
        throw std::out_of_range("the query does not fit the points");
    }
    const Rows alone{queries.entry(query, 0).data(), 1, queries.rank, queries.limbs};
    round(alone, coarse_query_.data(), &query_quality_);
    read(queries, query, query_);
}

void Offsets::exact(int point, Integer* out) {
    read(points_, point, row_);
    for (int axis = 0; axis < rank(); ++axis) {
        out[axis].set_product(row_[axis], query_[rank()]);
        out[axis].add_product(query_[axis], row_[rank()], -1);
    }
}

bool Offsets::is_exactly_zero(int point) {
    for (int axis = 0; axis < rank(); ++axis) {
        if (coarse_entry(point, axis) != 0) {
            return false;
        }
    }
    if (quality(point) == kExact) {
        return true;
    }
    exact(point, pair_.data());
    return std::all_of(pair_.begin(), pair_.begin() + rank(),
                       [](const Integer& entry) { return entry.sign() == 0; });
}

int Offsets::alignment(int point, int other) {
    const std::int64_t* a = coarse_pair_.data();
    const std::int64_t* b = a + rank();
    int pivot = 0;
    if (coarse(point, coarse_pair_.data()) == kExact &&
        coarse(other, coarse_pair_.data() + rank()) == kExact) {
        while (pivot + 1 < rank() && a[pivot] == 0) {
            ++pivot;
        }
        for (int axis = 0; axis < rank(); ++axis) {
            if (Int128{a[axis]} * b[pivot] != Int128{b[axis]} * a[pivot]) {
                return 0;
            }
        }
        return (a[pivot] > 0) == (b[pivot] > 0) ? 1 : -1;
    }
    Integer* first = pair_.data();
    Integer* second = first + rank();
    exact(point, first);
    exact(other, second);
    while (pivot + 1 < rank() && first[pivot].sign() == 0) {
        ++pivot;
    }
    Integer minor;
    for (int axis = 0; axis < rank(); ++axis) {
        minor.set_product(first[axis], second[pivot]);
        minor.add_product(second[axis], first[pivot], -1);
        if (minor.sign() != 0) {
            return 0;
        }
    }
    return first[pivot].sign() * second[pivot].sign();
}

} // namespace exacthd
