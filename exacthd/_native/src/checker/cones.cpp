#include "checker/cones.hpp"

#include <algorithm>
#include <bit>

namespace exacthd::checker {

void Cones::assign(const Table& table) {
    table_ = &table;
    rank_ = table.rank();
    // Each depth adds a column. Each squeeze adds rank + 1, of at most half the length.
    const std::ptrdiff_t words = (table.size() / kWord + 1) * (kMaxSplits + 2 * rank_ + 6L);
    bounds_[0].reserve(words * kWord);
    bounds_[1].reserve(words * kWord);
    negative_.reserve(words);
    masks_.reserve(words);
    for (int ray = 0; ray < table.stride(); ++ray) {
        bounds(0, 0)[ray] = ray < table.size() && table.weights[ray] != 1 ? ~ray : ray;
    }
    std::fill_n(bounds(1, 0), table.stride(), 0);
}

// The mean of two lower bounds, rounded down, is a lower bound at the midpoint.
void Cones::average(int a, int b, int out) {
    for (int side = 0; side < 2; ++side) {
        const std::int32_t* first = bounds(side, a);
        const std::int32_t* second = bounds(side, b);
        std::int32_t* middle = bounds(side, out);
        Mask negative = 0;
#pragma GCC unroll 16
        for (int i = 0; i < kWord; i += kLanes) {
            const Ints mean = (load(first + i) + load(second + i)) >> 1;
            store(middle + i, mean);
            negative |= Mask{negative_lanes(mean)} << i;
        }
        negative_[out][side] = negative;
    }
}

// Gives a level `count` undecided rays at word `rays`, with their columns right behind them.
void Cones::lay_out(Level& level, int rays, int count) {
    level.words = (count + kWord - 1) / kWord;
    level.rays = level.undecided = rays;
    level.free = rays + (rank_ + 1) * level.words;
    for (int j = 0; j < rank_; ++j) {
        level.column[j] = rays + (j + 1) * level.words;
    }
    for (int word = rays; word < level.free; ++word) {
        average(word, word, word);
    }
    for (int word = 0; word < level.words; ++word) {
        masks_[rays + word] = ~Mask{0} >> std::max(kWord * (word + 1) - count, 0);
    }
}

// Of the rays in the mask at `candidates`, counts or drops those with one sign at every generator.
void Cones::settle(Level& level, int candidates) {
    level.undecided_count = 0;
    for (int word = 0; word < level.words; ++word) {
        Mask maybe_outside = 0;
        Mask maybe_inside = 0;
        for (int j = 0; j < rank_; ++j) {
            maybe_outside |= negative_[level.column[j] + word][0];
            maybe_inside |= negative_[level.column[j] + word][1];
        }
        const Mask inside = masks_[candidates + word] & ~maybe_outside;
        const Mask undecided = masks_[candidates + word] & maybe_outside & maybe_inside;
        masks_[level.undecided + word] = undecided;
        level.undecided_count += std::popcount(undecided);
        const Mask weighted = negative_[level.rays + word][0];
        level.counted += std::popcount(inside & ~weighted);
        for (Mask bits = inside & weighted; bits != 0; bits &= bits - 1) {
            level.counted += table_->weights[~bounds(0, level.rays + word)[std::countr_zero(bits)]];
        }
    }
}

void Cones::enter_orthant(unsigned signs) {
    const std::ptrdiff_t stride = table_->stride();
    Level& level = levels_[0];
    for (int j = 0; j < rank_; ++j) {
        const int negated = static_cast<int>(signs >> j & 1);
        level.vertex[j] = j;
        vertices_[j].fill(0);
        vertices_[j][j] = (1 - 2 * negated) * (std::int64_t{1} << kMaxSplits);
        for (int side = 0; side < 2; ++side) {
            std::copy_n(table_->bounds(side ^ negated, j), stride,
                        bounds(side, 0) + (j + 1) * stride);
        }
    }
    level.counted = 0;
    lay_out(level, 0, table_->size());
    settle(level, level.undecided);
}

void Cones::list_undecided(int depth, std::vector<std::int32_t>& rays) const {
    const Level& level = levels_[depth];
    rays.clear();
    for (int word = 0; word < level.words; ++word) {
        for (Mask bits = masks_[level.undecided + word]; bits != 0; bits &= bits - 1) {
            const std::int32_t number = bounds(0, level.rays + word)[std::countr_zero(bits)];
            rays.push_back(std::max(number, ~number));
        }
    }
}

// Copies the undecided rays into shorter columns.
void Cones::squeeze(Level& level) {
    const int words = (level.undecided_count + kWord - 1) / kWord;
    const Mask* masks = &masks_[level.undecided];
    for (int j = 0; j <= rank_; ++j) {
        for (int side = 0; side < 2; ++side) {
            const std::int32_t* from = bounds(side, j == 0 ? level.rays : level.column[j - 1]);
            std::int32_t* to = bounds(side, level.free + j * words);
            for (int word = 0, length = level.words; word < length; ++word) {
                for (int i = 0; i < kWord; i += kLanes, from += kLanes) {
                    const Compressor compress(masks[word] >> i & ((1U << kLanes) - 1));
                    store(to, compress(load(from)));
                    to += compress.count();
                }
            }
            std::fill(to, bounds(side, level.free + (j + 1) * words), 0);
        }
    }
    lay_out(level, level.free, level.undecided_count);
}

void Cones::split(int depth, int a, int b) {
    Level& level = levels_[depth];
    if (level.words > 0 && 2 * ((level.undecided_count + kWord - 1) / kWord) <= level.words) {
        squeeze(level);
    }
    for (int axis = 0; axis < rank_; ++axis) {
        vertices_[rank_ + depth][axis] =
            (generator(depth, a)[axis] + generator(depth, b)[axis]) >> 1;
    }
    for (int word = 0; word < level.words; ++word) {
        average(level.column[a] + word, level.column[b] + word, level.free + word);
    }
}

void Cones::enter_half(int depth, int replaced) {
    const Level& parent = levels_[depth];
    Level& child = levels_[depth + 1];
    child = parent;
    child.column[replaced] = child.undecided = parent.free;
    child.vertex[replaced] = rank_ + depth;
    child.free = parent.free + parent.words;
    settle(child, parent.undecided);
}

} // namespace exacthd::checker
