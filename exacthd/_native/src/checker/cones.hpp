// Simplicial cones in the checker: proofs/checker.md, "Cones".
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "arithmetic/simd.hpp"
#include "arithmetic/table.hpp"

namespace exacthd::checker {

// The cones on one path of the tree. Depth 0 is an orthant, and each split makes the next depth.
// The caller keeps depths below kMaxSplits when it splits, and generators below the rank.
class Cones {
public:
    using Vertex = std::array<std::int64_t, kMaxRegionRank>; // a generator, times 2^kMaxSplits

    // The table must outlive the cones' use, and have a rank of at most kMaxRegionRank.
    void assign(const Table& table);
    // Axis j is negated where bit j of `signs` is set.
    void enter_orthant(unsigned signs);
    // Adds the midpoint of generators `a` and `b`.
    void split(int depth, int a, int b);
    // Makes the next depth the half in which the midpoint stands for the generator `replaced`.
    void enter_half(int depth, int replaced);

    // The weight of the rays whose bounds show that they are known inside.
    [[nodiscard]] std::int64_t counted(int depth) const { return levels_[depth].counted; }
    [[nodiscard]] int length(int depth) const { return levels_[depth].words * kWord; }
    [[nodiscard]] const Vertex& generator(int depth, int j) const {
        return vertices_[levels_[depth].vertex[j]];
    }
    // The rays that are not counted, and that some direction of the cone may hold.
    void list_undecided(int depth, std::vector<std::int32_t>& rays) const;
    // Calls `visit(ray, bound)` for the same rays. `bound(j)` is a lower one at generator j.
    template <class Visit> void visit_undecided(int depth, Visit visit) const {
        const Level& level = levels_[depth];
        for (int word = 0; word < level.words; ++word) {
            for (Mask bits = masks_[level.undecided + word]; bits != 0; bits &= bits - 1) {
                const int bit = std::countr_zero(bits);
                const std::int32_t number = bounds(0, level.rays + word)[bit];
                visit(number < 0 ? ~number : number,
                      [&](int j) { return bounds(0, level.column[j] + word)[bit]; });
            }
        }
    }

private:
    using Mask = std::uint64_t;
    static constexpr int kWord = 64;

    // Positions count words of 64 rays, in all the buffers alike.
    struct Level {
        int words;     // the length of a column
        int rays;      // where the rays' numbers are, complemented unless the weight is 1
        int undecided; // where the mask of the undecided rays is
        int free;      // the first word not in use; a split puts its column there
        int undecided_count;
        std::int64_t counted;
        std::array<int, kMaxRegionRank> column, vertex;
    };

    [[nodiscard]] std::int32_t* bounds(int side, std::ptrdiff_t word) const {
        return &bounds_[side][word * kWord];
    }
    void average(int a, int b, int out);
    void lay_out(Level& level, int rays, int count);
    void settle(Level& level, int candidates);
    void squeeze(Level& level);

    const Table* table_ = nullptr;
    int rank_ = 0;
    std::array<Level, kMaxSplits + 1> levels_;
    std::array<Vertex, kMaxRegionRank + kMaxSplits> vertices_;
    std::array<Buffer<std::int32_t>, 2> bounds_; // of the products, and of their negatives
    Buffer<std::array<Mask, 2>> negative_;       // which of those bounds are below 0
    Buffer<Mask> masks_;
};

} // namespace exacthd::checker
