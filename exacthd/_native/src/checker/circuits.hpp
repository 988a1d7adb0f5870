// Whether some rays are a circuit: proofs/checker.md, "Circuits".
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <utility>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/integer.hpp"

namespace exacthd::checker {

class Circuits {
public:
    // One node may overdraw the effort by this much. More is for Python, which ticks.
    static constexpr std::int64_t kOverdraft = 250'000'000;

    struct Member {
        int ray;
        bool is_negated;
    };

    // The images must outlive the circuits' use.
    void assign(Images& images) {
        images_ = &images;
        rank_ = images.rank();
        enclosures_.reserve(images.size() * rank_);
        is_enclosed_.assign(images.size(), 0);
        rough_.resize(rank_ * (rank_ + 1));
        errors_.resize(rank_);
    }

    // True proves that 2 to rank + 1 members are a circuit. False may also mean that the numbers
    // are too long. Takes the work, in rough nanoseconds, off `effort_left`.
    bool confirms(std::span<const Member> members, std::int64_t& effort_left) {
        const int size = static_cast<int>(members.size());
        const std::int64_t steps = rank_ * size * size;
        effort_left -= 100 + steps;
        if (load_enclosures(members) == size - 1 && eliminate_enclosures(size - 1)) {
            return true;
        }
        const std::int64_t minor_bits = std::min(load_images(members), kLongestMinor);
        effort_left -= steps * (20 + minor_bits * minor_bits / 16384);
        return effort_left >= -kOverdraft && eliminate_exactly(size);
    }

private:
    static constexpr std::int64_t kErrorLimit = std::int64_t{1} << (Images::kBits - 2);
    static constexpr std::int64_t kLongestMinor = 1 << 24; // for the estimate of the work

    // The floor of (a x + b y) / 2^(kBits + 1).
    static std::int64_t combine(std::int64_t a, std::int64_t x, std::int64_t b, std::int64_t y) {
        return static_cast<std::int64_t>((Int128{a} * x + Int128{b} * y) >> (Images::kBits + 1));
    }

    // Writes an equation for each axis on which some member is not 0, and returns their number.
    int load_enclosures(std::span<const Member> members) {
        for (const Member member : members) {
            if (std::exchange(is_enclosed_[member.ray], 1) == 0) {
                images_->enclose(member.ray, &enclosures_[member.ray * rank_]);
            }
        }
        int equations = 0;
        for (int axis = 0; axis < rank_; ++axis) {
            std::int64_t* row = &rough_[equations * members.size()];
            std::int64_t error = 0;
            std::int64_t any_bits = 0;
            for (const auto [ray, is_negated] : members) {
                const auto [low, high] = enclosures_[ray * rank_ + axis];
                *row++ = is_negated ? -low : low;
                error = std::max(error, high - low);
                any_bits |= low | high;
            }
            errors_[equations] = error;
            equations += any_bits != 0 ? 1 : 0;
        }
        return equations;
    }

    // Each step solves an equation for its heaviest multiplier, which turns it into a form that
    // must be positive, and removes that multiplier from the other rows. Column `last` takes its
    // place.
    bool eliminate_enclosures(int equations) {
        const std::ptrdiff_t width = equations + 1;
        for (int step = 0, last = equations; step < equations; ++step, --last) {
            std::int64_t* form = &rough_[step * width];
            int column = 0;
            std::int64_t pivot = 0;
            for (int i = 0; i <= last; ++i) {
                column = std::abs(form[i]) > pivot ? i : column;
                pivot = std::max(pivot, std::abs(form[i]));
            }
            if (pivot <= errors_[step]) {
                return false;
            }
            const int lift = Images::kBits - static_cast<int>(std::bit_width(pivot - 1ULL));
            const std::int64_t scale = (form[column] > 0 ? -1 : 1) * (std::int64_t{1} << lift);
            form[column] = form[last];
            for (int i = 0; i < last; ++i) {
                form[i] *= scale;
            }
            pivot <<= lift;
            const std::int64_t form_error = errors_[step] <<= lift;
            for (int other = 0; other < equations; ++other) {
                if (other == step) {
                    continue;
                }
                std::int64_t* row = &rough_[other * width];
                const std::int64_t removed = row[column];
                row[column] = row[last];
                std::int64_t largest = std::abs(removed);
                for (int i = 0; i < last; ++i) {
                    largest = std::max(largest, std::abs(row[i]));
                    row[i] = combine(pivot, row[i], removed, form[i]);
                }
                const std::int64_t error = errors_[other];
                errors_[other] = combine(pivot, 2 * error, largest + error, 2 * form_error) + 2;
                if (errors_[other] > kErrorLimit) {
                    return false;
                }
            }
        }
        bool is_positive = true;
        for (int step = 0; step < equations; ++step) {
            is_positive &= rough_[step * width] > errors_[step];
        }
        return is_positive;
    }

    // Writes an exact equation for each axis, and returns about the length of the largest minor.
    std::int64_t load_images(std::span<const Member> members) {
        exact_.resize(rank_ * (rank_ + 1));
        std::int64_t minor_bits = 0;
        for (std::size_t i = 0; i < members.size(); ++i) {
            const Integer* image = images_->exact(members[i].ray);
            minor_bits += widest({image, image + rank_});
            for (int axis = 0; axis < rank_; ++axis) {
                Integer& entry = exact_[axis * members.size() + i] = image[axis];
                if (members[i].is_negated) {
                    entry.negate();
                }
            }
        }
        return minor_bits;
    }

    // The same steps without fractions (Bareiss). The rows before `step` have become forms.
    bool eliminate_exactly(int size) {
        const auto row = [&](std::ptrdiff_t axis) { return &exact_[axis * size]; };
        Integer previous(1);
        Integer total;
        for (int step = 0, last = size - 1; last > 0; ++step, --last) {
            int chosen = step;
            while (chosen < rank_ && row(chosen)[last].sign() == 0) {
                ++chosen;
            }
            if (chosen == rank_) {
                return false;
            }
            Integer* form = row(step);
            if (chosen != step) {
                std::swap_ranges(form, form + last + 1, row(chosen));
            }
            const bool is_pivot_positive = form[last].sign() > 0;
            for (int i = 0; i <= last; ++i) {
                if (is_pivot_positive == (i < last)) {
                    form[i].negate();
                }
            }
            for (int other = 0; other < rank_; ++other) {
                for (int i = 0; i < last && other != step; ++i) {
                    total.set_product(form[last], row(other)[i]);
                    total.add_product(row(other)[last], form[i]);
                    row(other)[i].set_quotient(total, previous);
                }
            }
            previous = form[last];
        }
        bool holds = true;
        for (int axis = 0; axis < rank_; ++axis) {
            holds &= row(axis)[0].sign() == (axis < size - 1 ? 1 : 0);
        }
        return holds;
    }

    Images* images_ = nullptr;
    std::ptrdiff_t rank_ = 0;
    Buffer<Interval> enclosures_; // of each ray, once it has been a member
    std::vector<std::uint8_t> is_enclosed_;
    std::vector<std::int64_t> rough_, errors_; // one equation for each axis, and its error
    std::vector<Integer> exact_;
};

} // namespace exacthd::checker
