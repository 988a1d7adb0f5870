#include "arithmetic/offsets.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace exacthd {
namespace {

constexpr int kCoarseBits = 60;
constexpr int kSampledRows = 64;
constexpr int kOutlierBits = 14; // how many coarse bits the bulk of a column gives up to outliers

// A double as an odd mantissa times 2^exponent, or as two zeros.
struct Binary {
    std::int64_t mantissa, exponent;
};

Binary decode(std::uint64_t bits) {
    const auto biased = static_cast<std::int64_t>(bits >> 52 & 0x7FF);
    const std::uint64_t size = (bits & ((1ULL << 52) - 1)) | (biased != 0 ? 1ULL << 52 : 0);
    if (size == 0) {
        return {0, 0};
    }
    const int twos = std::countr_zero(size);
    const auto odd = static_cast<std::int64_t>(size >> twos);
    return {bits >> 63 != 0 ? -odd : odd, std::max<std::int64_t>(biased, 1) - 1075 + twos};
}

bool is_one(const Integer& positive) { return positive.bit_length() == 1; }

} // namespace

Offsets::Offsets(Rows points)
    : points_(points), lifts_(rank()), units_(rank()), quality_(size()), coarse_query_(rank()),
      coarse_pair_(2L * rank()), query_(rank() + 1), row_(rank() + 1), pair_(2L * rank()) {
    if (points.rank < 1 || points.rank > kMaxRank || points.size < 1 || points.size > kMaxPoints) {
        throw std::out_of_range("the points are outside the ranges of proofs/integers.md");
    }
    for (std::ptrdiff_t point = 0; point < size() && points.limbs == 0; ++point) {
        for (int axis = 0; axis < rank(); ++axis) {
            const Binary entry = decode(points.words[point * rank() + axis]);
            lifts_[axis] = std::max(lifts_[axis], -entry.exponent);
        }
    }
    choose_units();
    coarse_.reserve(points.size * points.rank);
    for (std::ptrdiff_t point = 0; point < size(); ++point) {
        quality_[point] = round(points, point, &coarse_[point * rank()]);
    }
}

// Writes the numerators and then the denominator.
void Offsets::read(Rows rows, std::int64_t row, std::vector<Integer>& out) const {
    if (rows.limbs != 0) {
        for (int axis = 0; axis <= rank(); ++axis) {
            const std::uint64_t* words = rows.words + (row * (rank() + 1) + axis) * rows.limbs;
            out[axis].assign({words, words + rows.limbs});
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

// Rounds towards 0, so that an entry errs by less than 1.
Offsets::Quality Offsets::round(Rows rows, std::int64_t row, std::int64_t* out) {
    std::fill_n(out, rank(), 0);
    if (rows.limbs == 0) {
        return round_doubles(rows.words + row * rank(), out);
    }
    read(rows, row, row_);
    return round_fractions(row_, out);
}

Offsets::Quality Offsets::round_doubles(const std::uint64_t* doubles, std::int64_t* out) const {
    bool rounded = false;
    for (int axis = 0; axis < rank(); ++axis) {
        const auto [mantissa, exponent] = decode(doubles[axis]);
        const std::int64_t shift = exponent + lifts_[axis] - units_[axis];
        const auto size = static_cast<std::uint64_t>(mantissa < 0 ? -mantissa : mantissa);
        if (size == 0) {
            continue;
        }
        if (static_cast<int>(std::bit_width(size)) + shift > kCoarseBits) {
            return kUnknown;
        }
        const auto kept = static_cast<std::int64_t>(
            shift >= 0 ? size << shift : size >> std::min<std::int64_t>(-shift, 63));
        out[axis] = mantissa < 0 ? -kept : kept;
        rounded |= shift < 0;
    }
    return rounded ? kRounded : kExact;
}

// Overwrites the numerators.
Offsets::Quality Offsets::round_fractions(std::vector<Integer>& row, std::int64_t* out) const {
    bool rounded = false;
    for (int axis = 0; axis < rank(); ++axis) {
        Integer& value = row[axis];
        std::int64_t shift = units_[axis];
        if (!is_one(row[rank()])) {
            value <<= std::max<std::int64_t>(-shift, 0);
            shift = std::max<std::int64_t>(shift, 0);
            rounded |= !value.set_quotient(Integer(value), row[rank()]);
        }
        if (value.sign() != 0 && value.bit_length() - shift > kCoarseBits) {
            return kUnknown;
        }
        const auto [floor, ceiling] = value.rounded(shift);
        out[axis] = value.sign() < 0 ? ceiling : floor;
        rounded |= floor != ceiling;
    }
    return rounded ? kRounded : kExact;
}

void Offsets::centre(Rows queries, std::int64_t query) {
    if (query < 0 || query >= queries.size || queries.rank != rank() ||
        (queries.limbs == 0) != (points_.limbs == 0)) {
        throw std::out_of_range("the query does not fit the points");
    }
    query_quality_ = round(queries, query, coarse_query_.data());
    read(queries, query, query_);
}

void Offsets::exact(int point, Integer* out) {
    read(points_, point, row_);
    const bool whole = is_one(row_[rank()]) && is_one(query_[rank()]);
    for (int axis = 0; axis < rank(); ++axis) {
        if (whole) {
            out[axis] = row_[axis];
            out[axis] -= query_[axis];
        } else {
            out[axis].set_product(row_[axis], query_[rank()]);
            out[axis].add_product(query_[axis], row_[rank()], -1);
        }
    }
}

bool Offsets::is_exactly_zero(int point) {
    const Quality quality = coarse(point, coarse_pair_.data());
    bool may_be_zero = true;
    for (int axis = 0; axis < rank(); ++axis) {
        may_be_zero &= coarse_pair_[axis] == 0;
    }
    if (!may_be_zero || quality == kExact) {
        return may_be_zero;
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
