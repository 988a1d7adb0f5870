// Where d planes meet, or the plane through d points, in integers. See _regions/integers.py.
#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "arithmetic/integer.hpp"
#include "arithmetic/offsets.hpp"
#include "interface.hpp"

namespace exacthd::regions {
namespace {

// The minors of the last rows of a matrix, each at the bit mask of its columns.
class Minors {
public:
    explicit Minors(int width) : width_(width), minors_(std::size_t{1} << width) { minors_[0] = 1; }

    // The matrix has the rows `chosen` of `entries`, one fewer than it has columns.
    void expand(const std::vector<Integer>& entries, const std::int64_t* chosen) {
        // The minors of the last rows stay if those are the same as before.
        int kept = 0;
        while (previous_ != nullptr && kept < width_ - 2 &&
               chosen[width_ - 2 - kept] == previous_[width_ - 2 - kept]) {
            ++kept;
        }
        previous_ = chosen;
        for (unsigned columns = 1; columns < all_columns(); ++columns) {
            if (std::popcount(columns) <= kept) {
                continue;
            }
            const Integer* row = &entries[chosen[width_ - 1 - std::popcount(columns)] * width_];
            Integer& minor = minors_[columns];
            minor = 0;
            int sign = 1;
            for (unsigned rest = columns; rest != 0; rest &= rest - 1, sign = -sign) {
                const int column = std::countr_zero(rest);
                minor.add_product(row[column], minors_[columns ^ 1U << column], sign);
            }
        }
        for (int column = 1; column < width_; column += 2) {
            cofactor(column).negate();
        }
    }

    Integer& cofactor(int column) { return minors_[all_columns() ^ 1U << column]; }

    // The exponent of a power of two that divides all the cofactors. Floats bring a large one.
    std::int64_t common_twos() {
        std::int64_t least = std::numeric_limits<std::int32_t>::max();
        for (int column = 0; column < width_; ++column) {
            if (cofactor(column).sign() != 0) {
                least = std::min(least, cofactor(column).trailing_zeros());
            }
        }
        return least;
    }

    int sign_of_product(const Integer* row) {
        product_ = 0;
        for (int column = 0; column < width_; ++column) {
            product_.add_product(row[column], cofactor(column), 1);
        }
        return product_.sign();
    }

private:
    [[nodiscard]] unsigned all_columns() const { return (1U << width_) - 1; }

    int width_;
    const std::int64_t* previous_ = nullptr;
    std::vector<Integer> minors_;
    Integer product_;
};

} // namespace

// For each of `count` choices of width - 1 rows, writes a positive multiple of their cofactors as
// signs and magnitudes of `out_limbs` limbs, and the signs of their products with `test_count`
// further rows; -1 names none.
EXACTHD_EXPORT std::int64_t regions_meet(const Rows* rows, const std::int64_t* chosen,
                                         const std::int64_t* tested, std::int64_t count,
                                         std::int64_t test_count, std::int64_t out_limbs,
                                         Integer::Limb* magnitudes, std::int8_t* signs,
                                         std::int8_t* test_signs) {
    return guarded([&] {
        const std::int64_t width = rows->rank + 1;
        std::vector<Integer> entries(rows->size * width);
        for (std::int64_t i = 0; i < std::ssize(entries); ++i) {
            entries[i].assign(rows->entry(i / width, i % width));
        }
        Minors minors(static_cast<int>(width));
        for (std::int64_t i = 0; i < count; ++i) {
            minors.expand(entries, chosen + i * (width - 1));
            const std::int64_t twos = minors.common_twos();
            for (int column = 0; column < width; ++column) {
                const Integer& cofactor = minors.cofactor(column);
                if (cofactor.limb_count() > out_limbs) {
                    return internal_error;
                }
                *signs++ = static_cast<std::int8_t>(cofactor.sign());
                for (std::int64_t limb = 0; limb < out_limbs; ++limb) {
                    *magnitudes++ = cofactor.bits_from(64 * limb + twos);
                }
            }
            for (const std::int64_t row : std::span(tested + i * test_count, test_count)) {
                *test_signs++ = static_cast<std::int8_t>(
                    row < 0 ? 0 : minors.sign_of_product(&entries[row * width]));
            }
        }
        return std::int64_t{0};
    });
}

} // namespace exacthd::regions
