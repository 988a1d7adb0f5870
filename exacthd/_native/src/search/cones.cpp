#include "search/cones.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>

namespace exacthd::search {
namespace {

constexpr int kSampledWords = 16; // enough to choose an edge by

} // namespace

void Cones::assign(const Table& table, std::span<const std::uint8_t> steering) {
    table_ = &table;
    steering_ = steering;
    rank_ = table.rank();
    std::uint64_t any_bits = 1;
    for (const std::int64_t weight : table.weights) {
        any_bits |= weight;
    }
    weight_bits_ = static_cast<int>(std::bit_width(any_bits));
    // Each depth adds a column. Each squeeze adds rank + 1, of at most half the length.
    const std::ptrdiff_t words = (table.size() / kWord + 1) * (kMaxSplits + 2 * rank_ + 6L);
    plus_.reserve(words * kWord);
    minus_.reserve(words * kWord);
    signs_.reserve(words);
    masks_.reserve(words);
    weight_planes_.reserve(words * weight_bits_);
    std::iota(plus(0), plus(0) + table.stride(), 0);
    index_rays(0, table.size());
}

std::int64_t Cones::weigh(int word, Mask rays) const {
    const Mask* planes = &weight_planes_[std::ptrdiff_t{word} * weight_bits_];
    std::int64_t total = std::popcount(rays & planes[0]);
    for (int bit = 1; bit < weight_bits_; ++bit) {
        total += std::int64_t{std::popcount(rays & planes[bit])} << bit;
    }
    return total;
}

void Cones::average(int a, int b, int out) {
    const auto mean = [](const std::int32_t* x, const std::int32_t* y, std::int32_t* to) {
        Mask negative = 0;
        Mask positive = 0;
#pragma GCC unroll 16
        for (int i = 0; i < kWord; i += kLanes) {
            const Ints bound = (load(x + i) + load(y + i)) >> 1;
            store(to + i, bound);
            negative |= Mask{negative_lanes(bound)} << i;
            positive |= Mask{negative_lanes(-bound)} << i;
        }
        return std::pair{~negative, positive};
    };
    const auto [weak_plus, strict_plus] = mean(plus(a), plus(b), plus(out));
    const auto [weak_minus, strict_minus] = mean(minus(a), minus(b), minus(out));
    signs_[out] = {weak_plus, weak_minus, strict_plus, strict_minus};
}

// Derives the weights' planes and the steering mask of rays whose numbers start at word `first`.
void Cones::index_rays(int first, int count) {
    for (int word = first; count > 0; ++word, count -= kWord) {
        const int present = std::min(count, kWord);
        Mask* planes = &weight_planes_[std::ptrdiff_t{word} * weight_bits_];
        std::fill_n(planes, weight_bits_, 0);
        Mask steers = steering_.empty() ? ~Mask{0} : 0;
        for (int i = 0; i < present; ++i) {
            const std::int32_t ray = plus(word)[i];
            for (auto bits = static_cast<Mask>(table_->weights[ray]); bits != 0; bits &= bits - 1) {
                planes[std::countr_zero(bits)] |= Mask{1} << i;
            }
            steers |= !steering_.empty() && steering_[ray] != 0 ? Mask{1} << i : 0;
        }
        signs_[word].weak_plus = steers;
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
    for (int word = rays + level.words; word < level.free; ++word) {
        average(word, word, word);
    }
    for (int word = 0; word < level.words; ++word) {
        masks_[rays + word] = ~Mask{0} >> std::max(kWord * (word + 1) - count, 0);
    }
}

// Of the rays in the mask at `candidates`, settles those with one sign at every generator.
void Cones::settle(Level& level, int candidates) {
    int undecided_count = 0;
    for (int word = 0; word < level.words; ++word) {
        Mask inside = masks_[candidates + word];
        Mask outside = inside;
        const Mask before = inside;
        for (int j = 0; j < rank_; ++j) {
            inside &= signs_[level.column[j] + word].weak_plus;
            outside &= signs_[level.column[j] + word].weak_minus;
        }
        const Mask undecided = before & ~(inside | outside);
        masks_[level.undecided + word] = undecided;
        level.sure += weigh(level.rays + word, inside);
        undecided_count += std::popcount(undecided);
    }
    level.undecided_count = undecided_count;
}

void Cones::enter_orthant(unsigned signs) {
    const std::ptrdiff_t stride = table_->stride();
    Level& level = levels_[0];
    for (int j = 0; j < rank_; ++j) {
        const int side = static_cast<int>(signs >> j & 1);
        level.vertex[j] = j;
        vertices_[j].fill(0);
        vertices_[j][j] = (1 - 2 * side) * (std::int64_t{1} << kMaxSplits);
        std::copy_n(table_->bounds(side, j), stride, plus(0) + (j + 1) * stride);
        std::copy_n(table_->bounds(1 - side, j), stride, minus(0) + (j + 1) * stride);
    }
    level.sure = level.idle_splits = 0;
    lay_out(level, 0, table_->size());
    settle(level, level.undecided);
}

// Copies the undecided rays into shorter columns.
void Cones::squeeze(Level& level) {
    const int count = level.undecided_count;
    const int words = (count + kWord - 1) / kWord;
    const Mask* masks = &masks_[level.undecided];
    const auto keep = [&, length = level.words](const std::int32_t* from, std::int32_t* to) {
        std::int32_t* end = to + std::ptrdiff_t{words} * kWord;
        for (int word = 0; word < length; ++word) {
            for (int i = 0; i < kWord; i += kLanes, from += kLanes) {
                const Compressor compress(masks[word] >> i & ((1U << kLanes) - 1));
                store(to, compress(load(from)));
                to += compress.count();
            }
        }
        std::fill(to, end, 0);
    };
    keep(plus(level.rays), plus(level.free));
    for (int j = 0; j < rank_; ++j) {
        keep(plus(level.column[j]), plus(level.free + (j + 1) * words));
        keep(minus(level.column[j]), minus(level.free + (j + 1) * words));
    }
    index_rays(level.free, count);
    lay_out(level, level.free, count);
}

// Scores the edges on every `stride`-th word. Rays that only one generator keeps from being inside
// count threefold. An old edge gets a bonus: without it, one ray could be sliced along for ever.
Cones::ScoredEdge Cones::best_edge(const Level& level, int stride) {
    std::array<int, kMaxRegionRank*(kMaxRegionRank - 1) / 2> crossings;
    std::fill_n(crossings.begin(), rank_ * (rank_ - 1) / 2, 0);
    for (int word = 0; word < level.words; word += stride) {
        const Mask steering = masks_[level.undecided + word] & signs_[level.rays + word].weak_plus;
        std::array<Mask, kMaxRegionRank> above;
        std::array<Mask, kMaxRegionRank> below;
        Mask once = 0;
        Mask twice = 0;
        for (int j = 0; j < rank_; ++j) {
            above[j] = signs_[level.column[j] + word].plus & steering;
            below[j] = signs_[level.column[j] + word].minus;
            twice |= once & below[j];
            once |= below[j];
        }
        for (int a = 1, edge = 0; a < rank_; ++a) {
            for (int b = 0; b < a; ++b, ++edge) {
                const Mask rays = (above[a] & below[b]) | (below[a] & above[b]);
                crossings[edge] += std::popcount(rays) + 2 * std::popcount(rays & ~twice);
            }
        }
    }
    ScoredEdge best{{}, std::numeric_limits<int>::min()};
    for (int a = 1, edge = 0; a < rank_; ++a) {
        for (int b = 0; b < a; ++b, ++edge) {
            const int score = crossings[edge] - level.vertex[a] - level.vertex[b];
            if (crossings[edge] > 0 && score > best.score) {
                best = {{a, b}, score};
            }
        }
    }
    return best;
}

Cones::Edge Cones::most_crossed_edge(int depth) {
    const int stride = levels_[depth].words / kSampledWords + 1;
    const ScoredEdge sampled = best_edge(levels_[depth], stride);
    return stride == 1 || sampled.score > kSampledWords ? sampled.edge
                                                        : best_edge(levels_[depth], 1).edge;
}

std::int64_t Cones::split(int depth, Edge edge) {
    Level& level = levels_[depth];
    if (level.undecided_count > 0 &&
        2 * ((level.undecided_count + kWord - 1) / kWord) <= level.words) {
        squeeze(level);
    }
    for (int axis = 0; axis < rank_; ++axis) {
        vertices_[rank_ + depth][axis] =
            (generator(depth, edge.a)[axis] + generator(depth, edge.b)[axis]) >> 1;
    }
    std::int64_t held = level.sure;
    for (int word = 0; word < level.words; ++word) {
        average(level.column[edge.a] + word, level.column[edge.b] + word, level.free + word);
        const Signs& middle = signs_[level.free + word];
        const Mask likely = (signs_[level.rays + word].weak_plus & ~middle.minus) | middle.plus;
        held += weigh(level.rays + word, masks_[level.undecided + word] & likely);
    }
    return held;
}

void Cones::enter_half(int depth, int replaced) {
    const Level& parent = levels_[depth];
    Level& child = levels_[depth + 1];
    child = parent;
    child.column[replaced] = child.undecided = parent.free;
    child.vertex[replaced] = rank_ + depth;
    child.free = parent.free + parent.words;
    settle(child, parent.undecided);
    child.idle_splits =
        child.undecided_count == parent.undecided_count ? parent.idle_splits + 1 : 0;
}

} // namespace exacthd::search
