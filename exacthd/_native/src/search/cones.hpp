// Simplicial cones of directions: which rays each one settles, and where to split it.
//
// For each generator, a cone has a column of lower bounds of its products with the rays, and of
// their negatives. A split adds one column and shares the rest with its parent. Signs are bit
// masks, so most of the work is AND and population count.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "arithmetic/simd.hpp"
#include "arithmetic/table.hpp"

namespace exacthd::search {

// The cones on one path of the tree. Depth 0 is an orthant, and each split makes the next depth.
class Cones {
public:
    using Vertex = std::array<std::int64_t, kMaxRegionRank>; // a generator, times 2^kMaxSplits
    struct Edge {
        int a = 0, b = 0;
    };

    // Only rays with a `steering` entry other than 0 guide the splits; all do if it is empty.
    // The table must outlive the cones' use, and have a rank of at most kMaxRegionRank.
    void assign(const Table& table, std::span<const std::uint8_t> steering = {});
    // Axis j is negated where bit j of `signs` is set.
    void enter_orthant(unsigned signs);
    // Adds the midpoint of an edge, and returns about the weight that it holds.
    std::int64_t split(int depth, Edge edge);
    // Makes the next depth the half in which the midpoint stands for the generator `replaced`.
    void enter_half(int depth, int replaced);

    // The weight that every direction in the cone holds.
    [[nodiscard]] std::int64_t sure(int depth) const { return levels_[depth].sure; }
    [[nodiscard]] int undecided_count(int depth) const { return levels_[depth].undecided_count; }
    // The splits since a ray was last settled.
    [[nodiscard]] int idle_splits(int depth) const { return levels_[depth].idle_splits; }
    [[nodiscard]] int words(int depth) const { return levels_[depth].words; }
    [[nodiscard]] const Vertex& generator(int depth, int j) const {
        return vertices_[levels_[depth].vertex[j]];
    }
    [[nodiscard]] const Vertex& midpoint(int depth) const { return vertices_[rank_ + depth]; }

    // The edge on which most rays strictly change sign, or one with a == b if there is none.
    Edge most_crossed_edge(int depth);
    // Calls `visit(ray, bound)` for the undecided rays. `bound(j)` is a lower one at generator j.
    template <class Visit> void visit_undecided(int depth, Visit visit) const {
        const Level& level = levels_[depth];
        for (int word = 0; word < level.words; ++word) {
            for (Mask bits = masks_[level.undecided + word]; bits != 0; bits &= bits - 1) {
                const int bit = std::countr_zero(bits);
                visit(plus(level.rays + word)[bit],
                      [&](int j) { return plus(level.column[j] + word)[bit]; });
            }
        }
    }

private:
    using Mask = std::uint64_t;
    static constexpr int kWord = 64;

    // A product of exactly 0 is in both weak masks, and rounding noise is in neither strict one.
    struct Signs {
        Mask weak_plus, weak_minus, plus, minus;
    };
    // Positions count words of 64 rays, in all the buffers alike.
    struct Level {
        int words;     // the length of a column
        int rays;      // where the rays' numbers and weights are
        int undecided; // where the mask of the undecided rays is
        int free;      // the first word not in use; a split puts its column there
        int undecided_count, idle_splits;
        std::int64_t sure;
        std::array<int, kMaxRegionRank> column, vertex;
    };
    struct ScoredEdge {
        Edge edge;
        int score;
    };

    [[nodiscard]] std::int32_t* plus(std::ptrdiff_t word) const { return &plus_[word * kWord]; }
    [[nodiscard]] std::int32_t* minus(std::ptrdiff_t word) const { return &minus_[word * kWord]; }
    [[nodiscard]] std::int64_t weigh(int word, Mask rays) const;
    void average(int a, int b, int out);
    void index_rays(int first, int count);
    void lay_out(Level& level, int rays, int count);
    void settle(Level& level, int candidates);
    void squeeze(Level& level);
    ScoredEdge best_edge(const Level& level, int stride);

    const Table* table_ = nullptr;
    std::span<const std::uint8_t> steering_;
    int rank_ = 0, weight_bits_ = 0;
    std::array<Level, kMaxSplits + 1> levels_;
    std::array<Vertex, kMaxRegionRank + kMaxSplits> vertices_;
    Buffer<std::int32_t> plus_, minus_; // a word of rays has their numbers in `plus_`
    Buffer<Signs> signs_;               // and those that steer in `weak_plus`
    Buffer<Mask> masks_;
    Buffer<Mask> weight_planes_; // for each word of rays, one mask for each bit of a weight
};

} // namespace exacthd::search
