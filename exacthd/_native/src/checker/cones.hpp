// Simplicial cones in the checker: proofs/checker.md, "Cones".
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <numeric>
#include <utility>

#include "arithmetic/matrix.hpp"
#include "arithmetic/table.hpp"
#include "checker/arena.hpp"

namespace exacthd::checker {

struct Cone {
    static constexpr int kBlock = Table::kPadding;
    using Mask = std::uint64_t; // one bit for each ray of a block

    // The rays that were undecided in some cone above.
    struct Shortlist {
        int blocks;
        const std::int32_t* rays;
        const Mask* is_weighted; // whether a ray's weight is other than 1
    };
    struct Generator {
        std::array<std::int64_t, kMaxRegionRank> coordinates; // times 2^kMaxSplits
        // Lower bounds of its products with the listed rays, and on side 1 with their opposites.
        std::array<std::int32_t*, 2> bounds;
        std::array<Mask, 2>* is_negative; // for each block and side
    };

    Shortlist list;
    std::array<const Generator*, kMaxRegionRank> generators;
    Mask* undecided;
    int undecided_count, splits;
    std::int64_t counted; // the weight of the rays whose bounds show that they are known inside
    Arena arena;          // for the cones below

    // Calls `visit(ray, bound)` for the rays that are neither counted nor dropped. `bound(j)` is a
    // lower bound of the ray's product with generator j.
    template <class Visit> void visit_undecided(Visit visit) const {
        for (int block = 0; block < list.blocks; ++block) {
            for (Mask bits = undecided[block]; bits != 0; bits &= bits - 1) {
                const int place = block * kBlock + std::countr_zero(bits);
                visit(list.rays[place], [&](int j) { return generators[j]->bounds[0][place]; });
            }
        }
    }
};

class Cones {
public:
    // The table must outlive the cones' use, and have a rank of at most kMaxRegionRank.
    void assign(const Table& table) {
        table_ = &table;
        rank_ = table.rank();
        // Each split adds one generator. All shortlists together are twice as long as the first.
        const std::ptrdiff_t generators = kMaxSplits + 2 * rank_ + 4;
        whole_.arena = Arena(memory_, 9 * (table.stride() + 1024) * generators);
        auto* rays = whole_.arena.take<std::int32_t>(table.stride());
        std::iota(rays, rays + table.stride(), 0);
        list_rays(whole_, rays, table.size());
    }

    // Axis j is negated where bit j of `signs` is set.
    [[nodiscard]] Cone orthant(unsigned signs) const {
        Cone cone = whole_;
        for (int j = 0; j < rank_; ++j) {
            const int negated = static_cast<int>(signs >> j & 1);
            Generator& generator = make_room(cone);
            cone.generators[j] = &generator;
            generator.coordinates.fill(0);
            generator.coordinates[j] = (1 - 2 * negated) * (std::int64_t{1} << kMaxSplits);
            for (int side = 0; side < 2; ++side) {
                const std::int32_t* column = table_->bounds(side ^ negated, j);
                fill(cone, generator, side, [&](std::ptrdiff_t i) { return load(column + i); });
            }
        }
        settle(cone);
        return cone;
    }

    // The midpoint of generators `a` and `b`. The cone must have had fewer than kMaxSplits splits.
    const Cone::Generator& midpoint(Cone& cone, int a, int b) const {
        if (cone.list.blocks > 0 && 2 * blocks_for(cone.undecided_count) <= cone.list.blocks) {
            squeeze(cone);
        }
        const Generator& first = *cone.generators[a];
        const Generator& second = *cone.generators[b];
        Generator& middle = make_room(cone);
        for (int axis = 0; axis < rank_; ++axis) {
            middle.coordinates[axis] = (first.coordinates[axis] + second.coordinates[axis]) >> 1;
        }
        for (int side = 0; side < 2; ++side) {
            // The mean of two lower bounds, rounded down, is a lower bound at the midpoint.
            fill(cone, middle, side, [x = first.bounds[side], y = second.bounds[side]](auto i) {
                return (load(x + i) + load(y + i)) >> 1;
            });
        }
        return middle;
    }

    // The half in which the midpoint stands for the generator `replaced`.
    [[nodiscard]] Cone half(const Cone& cone, int replaced, const Cone::Generator& middle) const {
        Cone half = cone;
        half.generators[replaced] = &middle;
        ++half.splits;
        settle(half);
        return half;
    }

    // A positive multiple of the map to a cone's own coordinates.
    void write_axes(const Cone& cone, Matrix& axes) const {
        axes.set_identity(rank_);
        for (int j = 0; j < rank_; ++j) {
            std::copy_n(cone.generators[j]->coordinates.begin(), rank_, &axes.at(j, 0));
        }
    }

private:
    using Generator = Cone::Generator;
    using Mask = Cone::Mask;
    static constexpr int kBlock = Cone::kBlock;

    static int blocks_for(int ray_count) { return (ray_count + kBlock - 1) / kBlock; }

    // An entry for each ray on the shortlist, and one vector to spare.
    static std::int32_t* array(Cone& cone, int blocks) {
        return cone.arena.take<std::int32_t>(blocks * kBlock + kLanes);
    }

    static Generator& make_room(Cone& cone) {
        Generator& generator = *cone.arena.take<Generator>();
        generator.bounds = {array(cone, cone.list.blocks), array(cone, cone.list.blocks)};
        generator.is_negative = cone.arena.take<std::array<Mask, 2>>(cone.list.blocks);
        return generator;
    }

    // Writes one side of a generator's bounds, and their signs.
    template <class Bounds>
    static void fill(const Cone& cone, Generator& generator, int side, Bounds bounds_from) {
        std::int32_t* bounds = generator.bounds[side];
        for (std::ptrdiff_t block = 0, blocks = cone.list.blocks; block < blocks; ++block) {
            Mask is_negative = 0;
#pragma GCC unroll 16
            for (int bit = 0; bit < kBlock; bit += kLanes) {
                const Ints vector = bounds_from(block * kBlock + bit);
                store(bounds + block * kBlock + bit, vector);
                is_negative |= Mask{negative_lanes(vector)} << bit;
            }
            generator.is_negative[block][side] = is_negative;
        }
    }

    // Makes these rays the cone's shortlist, and all of them undecided.
    void list_rays(Cone& cone, const std::int32_t* rays, int count) const {
        const int blocks = blocks_for(count);
        Mask* is_weighted = cone.arena.take<Mask>(blocks);
        cone.list = {blocks, rays, is_weighted};
        cone.undecided = cone.arena.take<Mask>(blocks);
        for (int block = 0; block < blocks; ++block) {
            const int size = std::min(count - block * kBlock, kBlock);
            Mask bits = 0;
            for (int bit = size - 1; bit >= 0; --bit) {
                bits = 2 * bits + (table_->weights[rays[block * kBlock + bit]] != 1 ? 1 : 0);
            }
            is_weighted[block] = bits;
            cone.undecided[block] = ~Mask{0} >> (kBlock - size);
        }
    }

    // Takes the rays with one sign at every generator out of a copy of the undecided mask.
    void settle(Cone& cone) const {
        const Cone::Shortlist list = cone.list;
        const Mask* candidates = std::exchange(cone.undecided, cone.arena.take<Mask>(list.blocks));
        int undecided_count = 0;
        std::int64_t counted = cone.counted;
        for (int block = 0; block < list.blocks; ++block) {
            Mask maybe_outside = 0;
            Mask maybe_inside = 0;
            for (int j = 0; j < rank_; ++j) {
                maybe_outside |= cone.generators[j]->is_negative[block][0];
                maybe_inside |= cone.generators[j]->is_negative[block][1];
            }
            const Mask inside = candidates[block] & ~maybe_outside;
            cone.undecided[block] = candidates[block] & maybe_outside & maybe_inside;
            undecided_count += std::popcount(cone.undecided[block]);
            counted += std::popcount(inside & ~list.is_weighted[block]);
            for (Mask bits = inside & list.is_weighted[block]; bits != 0; bits &= bits - 1) {
                counted += table_->weights[list.rays[block * kBlock + std::countr_zero(bits)]];
            }
        }
        cone.undecided_count = undecided_count;
        cone.counted = counted;
    }

    // Makes a new shortlist of the undecided rays.
    void squeeze(Cone& cone) const {
        const Cone from = cone;
        const auto keep = [&](const std::int32_t* source, std::int32_t* target) {
            std::int32_t* end = target + padded(from.undecided_count, kBlock);
            for (int i = 0; i < from.list.blocks * kBlock; i += kLanes) {
                const Mask bits = from.undecided[i / kBlock] >> i % kBlock;
                const Compressor undecided(bits & ((1U << kLanes) - 1));
                store(target, undecided(load(source + i)));
                target += undecided.count();
            }
            std::fill(target, end, 0);
        };
        std::int32_t* rays = array(cone, blocks_for(from.undecided_count));
        keep(from.list.rays, rays);
        list_rays(cone, rays, from.undecided_count);
        for (int j = 0; j < rank_; ++j) {
            Generator& generator = make_room(cone);
            cone.generators[j] = &generator;
            generator.coordinates = from.generators[j]->coordinates;
            for (int side = 0; side < 2; ++side) {
                std::int32_t* kept = generator.bounds[side];
                keep(from.generators[j]->bounds[side], kept);
                fill(cone, generator, side, [&](std::ptrdiff_t i) { return load(kept + i); });
            }
        }
    }

    const Table* table_ = nullptr;
    int rank_ = 0;
    Buffer<std::byte> memory_;
    Cone whole_{}; // lists all the rays
};

} // namespace exacthd::checker
