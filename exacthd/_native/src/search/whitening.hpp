// A triangular integer map under which a sample of rays looks round, by Tyler's iteration.
#pragma once

#include <cstdint>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "arithmetic/simd.hpp"
#include "search/crowds.hpp"
#include "search/sketch.hpp"

namespace exacthd::search {

class Whitening {
public:
    enum class Result : std::uint8_t { kRound, kUneven, kTooThin };

    // The map is invertible whatever the floats were: proofs/search.md, "The frame".
    Result fit(const Sketch& sketch, Matrix& frame);
    // The weight of the largest crowd on an axis that matters, in the last sample.
    [[nodiscard]] std::int64_t largest_crowd(std::int64_t best) const;
    // How many bits more the last map stretched one axis than another.
    [[nodiscard]] double unevenness() const { return unevenness_; }

private:
    struct Axis {
        int index;
        Sides sides;
        bool is_pinned; // its normal stays a generator, for the sake of a crowd
        std::int64_t unit;
    };

    [[nodiscard]] double* column(std::ptrdiff_t position) const {
        return &columns_[position * stride_];
    }
    void survey(const Sketch& sketch);
    void pin_and_order();
    void find_scatter();
    Result divide_by_scatter();
    void write(Matrix& frame);

    int rank_ = 0;
    std::ptrdiff_t stride_ = 0;
    std::vector<Axis> axes_;
    std::vector<double> masses_;
    Buffer<double> columns_; // the sample, then its images, then their weights in the scatter
    std::vector<double> map_, factor_, next_map_, early_map_; // lower triangular
    double unevenness_ = 0;
};

} // namespace exacthd::search
