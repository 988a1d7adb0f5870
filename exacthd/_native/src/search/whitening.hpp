// A triangular integer map under which a sample of rays looks round, by Tyler's iteration.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "interface.hpp"
#include "search/crowds.hpp"
#include "search/float_lanes.hpp"
#include "search/sketch.hpp"

namespace exacthd::search {

constexpr int kMaxRounds = 8, kEarlyRounds = 2;
constexpr double kRoundEnough = 0.9;
// These two keep a thin sample's stretch within kLargestEntry.
constexpr double kRidge = 0x1p-30, kMaxStretch = 0x1p24;
constexpr double kScale = 0x1p10, kLargestEntry = 0x1p58;
constexpr std::int64_t kHeaviestMass = 4; // one heavy ray is still one hyperplane to cross
constexpr int kFaceStretchBits = 12;      // settles the rays off a face at once

class Whitening {
public:
    enum class Result : std::uint8_t { kRound, kUneven, kTooThin };

    // The map is invertible whatever the floats were: proofs/search.md, "The frame".
    Result fit(const Sketch& sketch, Matrix& frame) {
        rank_ = sketch.rank();
        stride_ = padded(sketch.size(), kDoubleLanes);
        survey(sketch);
        pin_and_order();
        columns_.reserve((2L * rank_ + 1) * stride_);
        map_.assign(std::size_t{1} * rank_ * rank_, 0);
        factor_ = next_map_ = map_;
        for (int position = 0; position < rank_; ++position) {
            map_[position * rank_ + position] = 1;
            for (int i = 0; i < stride_; ++i) {
                column(position)[i] = i < sketch.size() ? sketch.ray(i)[axes_[position].index] : 0;
            }
        }
        Result result = sketch.first_wall == 0 ? Result::kRound : Result::kUneven;
        for (int round = 0; round < kMaxRounds && result == Result::kUneven; ++round) {
            find_scatter();
            result = divide_by_scatter();
            if (round + 1 == kEarlyRounds) {
                early_map_ = map_;
            }
        }
        // A crowd draws the iteration on, to where all others are one.
        if (result == Result::kUneven) {
            map_ = early_map_;
        }
        write(frame);
        return result;
    }

    // The weight of the largest crowd on an axis that matters, in the last sample.
    [[nodiscard]] std::int64_t largest_crowd(std::int64_t best) const {
        std::int64_t largest = 0;
        for (const Axis& axis : axes_) {
            largest = std::max(largest, axis.sides.is_crowded(best, rank_) ? axis.sides.on : 0);
        }
        return largest;
    }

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

    // Finds each axis's crowd. Where one decides the count alone, the other rays lose their mass.
    void survey(const Sketch& sketch) {
        masses_.assign(stride_, 0);
        for (int i = 0; i < sketch.size(); ++i) {
            masses_[i] = static_cast<double>(std::min(sketch.weights[i], kHeaviestMass));
        }
        axes_.resize(rank_);
        for (int axis = 0; axis < rank_; ++axis) {
            axes_[axis] = {axis, {}, false, sketch.units[axis]};
        }
        for (int index = 0; index < rank_; ++index) {
            Axis& axis = axes_[index];
            if (axis.is_pinned) {
                continue;
            }
            leave_if_stopped();
            axis.sides = {};
            for (int i = 0; i < sketch.size(); ++i) {
                axis.sides.add(sketch.ray(i)[index], masses_[i] > 0 ? sketch.weights[i] : 0);
            }
            if (axis.sides.is_face(rank_)) {
                axis.is_pinned = true;
                axis.unit -= kFaceStretchBits;
                for (int i = 0; i < sketch.size(); ++i) {
                    masses_[i] = sketch.ray(i)[index] == 0 ? masses_[i] : 0;
                }
                index = -1; // The crowd may have a face of its own.
            }
        }
        std::fill(masses_.begin() + sketch.first_wall, masses_.end(), 0);
    }

    void pin_and_order() {
        std::int64_t likely_count = std::numeric_limits<std::int64_t>::max();
        for (const Axis& axis : axes_) {
            if (!axis.is_pinned) {
                likely_count = std::min(likely_count, axis.sides.lighter() + axis.sides.on / 2);
            }
        }
        auto unpinned = axes_.begin();
        for (Axis& axis : axes_) {
            axis.is_pinned |= axis.sides.is_crowded(likely_count, rank_);
            if (axis.is_pinned) {
                std::swap(axis, *unpinned++);
            }
        }
    }

    // Fills the lower triangle of `factor_` with the scatter of the images, each scaled to
    // length 1.
    void find_scatter() {
        double* weights = column(2L * rank_);
        for (std::ptrdiff_t i = 0; i < stride_; i += kDoubleLanes) {
            leave_if_stopped();
            Doubles squared = Doubles{} + 0x1p-200;
            for (int row = 0; row < rank_; ++row) {
                Doubles image{};
                for (int position = 0; position <= row; ++position) {
                    image += map_[row * rank_ + position] * load(column(position) + i);
                }
                store(column(rank_ + row) + i, image);
                squared += image * image;
            }
            store(weights + i, load(&masses_[i]) / squared);
        }
        double trace = 0x1p-100;
        for (int row = 0; row < rank_; ++row) {
            leave_if_stopped();
            for (int other = 0; other <= row; ++other) {
                const double* first = column(rank_ + row);
                const double* second = column(rank_ + other);
                Doubles total{};
                for (std::ptrdiff_t i = 0; i < stride_; i += kDoubleLanes) {
                    total += load(weights + i) * load(first + i) * load(second + i);
                }
                factor_[row * rank_ + other] = lane_sum(total);
            }
            trace += factor_[row * rank_ + row];
        }
        for (double& entry : factor_) {
            entry *= rank_ / trace;
        }
    }

    // Divides the map by the scatter's Cholesky factor. A pinned row keeps its direction and
    // length.
    Result divide_by_scatter() {
        double thinnest = 1;
        double stretch = 1;
        for (std::ptrdiff_t row = 0; row < rank_; ++row) {
            double* factors = &factor_[row * rank_];
            for (std::ptrdiff_t other = 0; other <= row; ++other) {
                const double* others = &factor_[other * rank_];
                double value = factors[other];
                for (int earlier = 0; earlier < other; ++earlier) {
                    value -= factors[earlier] * others[earlier];
                }
                factors[other] =
                    other < row ? value / others[other] : std::sqrt(std::abs(value) + kRidge);
            }
            for (int position = 0; position <= row; ++position) {
                double value = map_[row * rank_ + position];
                for (std::ptrdiff_t earlier = position; earlier < row; ++earlier) {
                    value -= factors[earlier] * next_map_[earlier * rank_ + position];
                }
                next_map_[row * rank_ + position] = value /= factors[row];
                if (!axes_[row].is_pinned) {
                    map_[row * rank_ + position] = value;
                    stretch = std::max(stretch, std::abs(value));
                    thinnest = std::min(thinnest, factors[row]);
                }
            }
        }
        return !(stretch < kMaxStretch)  ? Result::kTooThin
               : thinnest < kRoundEnough ? Result::kUneven
                                         : Result::kRound;
    }

    // The first row comes last, so that the orthants on the lighter side of a crowd are searched
    // first.
    void write(Matrix& frame) {
        std::int64_t top = axes_[0].unit;
        for (const Axis& axis : axes_) {
            top = std::max(top, axis.unit);
        }
        frame.set_identity(rank_);
        std::int64_t least_bits = std::numeric_limits<std::int64_t>::max();
        std::int64_t most_bits = 0;
        for (int row = 0; row < rank_; ++row) {
            const Sides& sides = axes_[row].sides;
            for (int position = 0; position < rank_; ++position) {
                const double value = map_[row * rank_ + position] * kScale;
                const auto whole =
                    static_cast<std::int64_t>(std::abs(value) < kLargestEntry ? value : 0);
                Integer& entry = frame.at(rank_ - 1 - row, axes_[position].index);
                entry = position < row    ? whole
                        : position == row ? std::max<std::int64_t>(whole, 1)
                                          : 0;
                entry <<= top - axes_[position].unit;
                if (sides.below < sides.above) {
                    entry.negate();
                }
            }
            const std::int64_t bits = frame.at(rank_ - 1 - row, axes_[row].index).bit_length();
            least_bits = std::min(least_bits, bits);
            most_bits = std::max(most_bits, bits);
        }
        unevenness_ = static_cast<double>(most_bits - least_bits);
    }

    int rank_ = 0;
    std::ptrdiff_t stride_ = 0;
    std::vector<Axis> axes_;
    std::vector<double> masses_;
    Buffer<double> columns_; // the sample, then its images, then their weights in the scatter
    std::vector<double> map_, factor_, next_map_, early_map_; // lower triangular
    double unevenness_ = 0;
};

} // namespace exacthd::search
