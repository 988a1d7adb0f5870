// Every error bound under which a rounded number decides a sign in the search.
// Each is derived in proofs/floats.md, under the heading that its comment names.
#pragma once

#include <cstdint>
#include <limits>

namespace exacthd::search::bounds {

inline constexpr double kRoundoff = 0x1p-53;
// Covers the second-order terms, and the rounding of a bound's own few operations.
inline constexpr double kSlack = 1 + 0x1p-20;

// "Rows": the error in an entry that comes from an interval of this width, times `scale`.
inline double row_error(std::int64_t width, double scale) {
    return (static_cast<double>(width) * scale + 2 * kRoundoff) * kSlack;
}

// "Products": the error in a product with a row, for each unit of the other vector's 1-norm.
inline double product_error(int rank, double error) {
    return (error + (rank + 1) * kRoundoff) * kSlack;
}

// "Circuits": the error in a circuit's coefficient, or infinity.
inline double coefficient_error(int rank, double error, double inverse_size, double residual,
                                double coefficient_size) {
    const double rounding = product_error(rank, error) * inverse_size;
    const double defect = residual + rounding;
    if (!(rank * defect <= 0.25)) {
        return std::numeric_limits<double>::infinity();
    }
    return (rounding + 2 * defect * (coefficient_size + rank * rounding)) * kSlack;
}

} // namespace exacthd::search::bounds
