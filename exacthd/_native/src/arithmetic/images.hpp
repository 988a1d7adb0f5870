// Rays in the coordinates of a frame, exactly or enclosed: proofs/integers.md, "Enclosures".
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "arithmetic/integer.hpp"
#include "arithmetic/matrix.hpp"
#include "arithmetic/offsets.hpp"
#include "arithmetic/table.hpp"

namespace exacthd {

struct Interval {
    std::int64_t low, high;
};

class Images {
public:
    static constexpr int kBits = 60;
    static constexpr std::int64_t kMaxWidth = std::int64_t{1} << 29;

    // The rays are the offsets of these points, negated where the number is complemented. None is
    // 0, and the frame is invertible. All three must outlive the images' use.
    void assign(Offsets& offsets, const std::vector<std::int32_t>& points, const Matrix& frame);
    // Begins an empty list of rays, to be written out in full.
    void clear(int rank);
    Integer* append();
    void remove_last() { --size_; }
    void transform(const Matrix& frame);

    [[nodiscard]] int size() const { return size_; }
    [[nodiscard]] int rank() const { return rank_; }

    // A positive multiple of the image. It stays valid until the next call on a new ray.
    const Integer* exact(int ray);
    // Encloses a positive multiple of the image in intervals within [-2^kBits, 2^kBits], each at
    // most kMaxWidth wide. Some end is at least 2^(kBits - 2) in size.
    void enclose(int ray, Interval* out);
    // The table must have one weight for each ray.
    void tabulate(Table& table);

private:
    bool scale_frame();
    template <int Rank> bool enclose_coarsely(int ray, Interval* out);
    void enclose_exactly(int ray, Interval* out);
    void tabulate_ray(int ray, Table& table);
    template <int Rank> void tabulate_lanes(int first, Table& table);

    int rank_ = 0, size_ = 0;
    Offsets* offsets_ = nullptr;
    const std::int32_t* points_ = nullptr;
    const Matrix* frame_ = nullptr;
    bool is_coarse_ = false;                 // whether the frame is short enough for 128 bits
    std::vector<std::int64_t> coarse_frame_; // for the offsets' units
    std::vector<std::int64_t> short_frame_;  // the same over a power of two, if that gets it short
    std::vector<std::int64_t> row_errors_;
    std::int64_t largest_sum_ = 0;         // of the sizes in a row of the coarse frame
    std::vector<std::ptrdiff_t> row_ends_; // after each row's last entry that is not 0
    std::vector<Integer> vectors_, spare_;
    std::vector<std::int32_t> slots_; // where each ray is in `vectors_`, or -1
    int slots_used_ = 0;
};

} // namespace exacthd
