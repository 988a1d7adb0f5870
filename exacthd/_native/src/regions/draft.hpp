// A region in floats: look at each vertex, and cut it off if it is shallow. Nothing here is
// trusted. _regions/draft.py is the other side.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "regions/kept_hull.hpp"
#include "regions/normal_cone.hpp"
#include "regions/rough_polytope.hpp"
#include "regions/vertex_search.hpp"

namespace exacthd::regions {

inline constexpr std::size_t kMostTreeNodes = 1 << 25;

// Twice the size of a cube that holds the region, however far the outliers are.
inline double reach_of(const RoughSample& sample, std::int64_t level) {
    std::vector<std::pair<double, std::int64_t>> sizes;
    for (int point = 0; point < sample.size; ++point) {
        double largest = 0;
        for (int axis = 0; axis < sample.rank; ++axis) {
            largest = std::max(largest, std::abs(sample.points.at(point, axis)));
        }
        sizes.emplace_back(largest * sample.scales[point], sample.weights[point]);
    }
    std::ranges::make_heap(sizes);
    while ((level -= sizes.front().second) > 0 && sizes.size() > 1) {
        std::ranges::pop_heap(sizes);
        sizes.pop_back();
    }
    return 2 * sizes.front().first + 1;
}

// Where the points seem to lie against the cuts that were last used.
class SidesCache {
public:
    SidesCache(const RoughSample& sample, const NormalCone& cone)
        : sample_(sample), cone_(cone), heights_(sample.points.stride()),
          rows_(std::min(kMostCached, kCacheBits / sample.size + 1) + sample.rank) {}

    void clear() {
        for (Row& row : rows_) {
            row.cut = -1;
        }
    }

    // The last rows serve the cuts that collide with an earlier one of the same basis.
    std::span<const Sides> of_basis(const RoughPolytope& polytope, int vertex) {
        const int shared = static_cast<int>(rows_.size()) - sample_.rank;
        std::array<int, kMaxRegionRank> used;
        for (int place = 0; place < sample_.rank; ++place) {
            const int cut = polytope.basis(vertex, place);
            const bool collides = std::count(used.begin(), used.begin() + place, cut % shared) > 0;
            used[place] = collides ? shared + place : cut % shared;
            Row& row = rows_[used[place]];
            if (row.cut != cut) {
                row.cut = cut;
                fill(row, polytope.cuts()[cut].plane);
            }
            basis_[place] = {row.leading.data(), row.masks.data(), &row.masks[cone_.words()]};
        }
        return std::span(basis_).first(sample_.rank);
    }

private:
    static constexpr std::int64_t kCacheBits = std::int64_t{1} << 28;
    static constexpr std::int64_t kMostCached = 1 << 14;

    struct Row {
        int cut = -1;
        std::vector<std::int64_t> leading;
        std::vector<Mask> masks; // reached, and then beyond
    };

    void fill(Row& row, const RoughVector& plane) {
        row.leading.resize(sample_.rank + 1);
        for (int axis = 0; axis <= sample_.rank; ++axis) {
            row.leading[axis] = static_cast<std::int64_t>(plane[axis] * cone_.unit());
        }
        sample_.points.project(plane.data(), sample_.size, heights_);
        row.masks.resize(std::size_t{2} * cone_.words());
        for (int word = 0; word < cone_.words(); ++word) {
            const double* heights = &heights_[std::ptrdiff_t{word} * kWord];
            Mask reached = 0;
            Mask beyond = 0;
            for (int bit = std::min(kWord, sample_.size - word * kWord) - 1; bit >= 0; --bit) {
                reached = 2 * reached + static_cast<Mask>(heights[bit] >= -kTie);
                beyond = 2 * beyond + static_cast<Mask>(heights[bit] > kTie);
            }
            row.masks[word] = reached;
            row.masks[cone_.words() + word] = beyond;
        }
    }

    const RoughSample& sample_;
    const NormalCone& cone_;
    std::vector<double> heights_;
    std::vector<Row> rows_;
    std::array<Sides, kMaxRegionRank> basis_{};
};

class Draft {
public:
    enum Status { paused, finished, ended }; // It ends when it is empty, or floats have broken it.

    Draft(const double* points, const std::int64_t* leading, std::span<const std::int64_t> weights,
          int rank)
        : sample_(points, weights, rank), cone_(leading, weights, rank), cache_(sample_, cone_),
          hull_(sample_), polytope_(rank, 1) {}

    // Goes on for about `budget` nanoseconds. Writes how many vertices, unchecked ones, cuts and
    // nodes of trees there are.
    Status advance(std::int64_t level, std::int64_t budget, std::int64_t* sizes) {
        if (status_ != paused || level != level_) {
            start(level);
        }
        for (work_ = 0; status_ == paused && work_ < budget;) {
            if (unchecked_ == 0) {
                status_ = finished;
            } else {
                look_at(next_unchecked());
            }
        }
        sizes[0] = polytope_.vertex_count();
        sizes[1] = unchecked_;
        sizes[2] = std::ssize(polytope_.cuts());
        sizes[3] = std::ssize(nodes_);
        return status_;
    }

    void write(std::int64_t* through, double* planes, std::int64_t* bases, std::int64_t* starts,
               Node* nodes) const {
        for (const RoughCut& cut : polytope_.cuts()) {
            through = std::copy_n(cut.through.begin(), sample_.rank, through);
            planes = std::copy_n(cut.plane.begin(), sample_.rank + 1, planes);
        }
        Node* end = nodes;
        for (int vertex = 0; vertex < polytope_.numbers_used(); ++vertex) {
            if (polytope_.has(vertex)) {
                for (int place = 0; place < sample_.rank; ++place) {
                    *bases++ = polytope_.basis(vertex, place);
                }
                *starts++ = end - nodes;
                const Check& check = checks_[vertex];
                end = std::copy_n(nodes_.begin() + check.first_node, check.node_count, end);
            }
        }
        *starts = end - nodes;
    }

private:
    struct Check {
        bool is_done = false;
        int first_node = 0, node_count = 0; // its tree, if there was room
    };

    // The polytope of a lower level is a good start.
    void start(std::int64_t level) {
        if (status_ != finished || level < level_) {
            polytope_ = RoughPolytope(sample_.rank, reach_of(sample_, level));
            cache_.clear();
        }
        level_ = level;
        status_ = paused;
        nodes_.clear();
        checks_.assign(polytope_.numbers_used(), {});
        unchecked_ = polytope_.vertex_count();
    }

    int next_unchecked() {
        while (sweep_ >= polytope_.numbers_used() || !polytope_.has(sweep_) ||
               checks_[sweep_].is_done) {
            sweep_ = sweep_ + 1 < polytope_.numbers_used() ? sweep_ + 1 : 0;
        }
        return sweep_;
    }

    void look_at(int vertex) {
        const std::int64_t needed = cone_.enter(cache_.of_basis(polytope_, vertex), level_);
        work_ += 100 + sample_.size / 8;
        Check check{true, static_cast<int>(nodes_.size()), 0};
        if (needed > 0) {
            const Verdict verdict = search_.run(cone_.table(), needed);
            work_ += 20 * cone_.table().size() + 100 * std::ssize(search_.tree());
            if (verdict == Verdict::shallow && cut_off(vertex)) {
                return;
            }
            if (verdict == Verdict::deep && nodes_.size() < kMostTreeNodes) {
                nodes_.insert(nodes_.end(), search_.tree().begin(), search_.tree().end());
                check.node_count = static_cast<int>(search_.tree().size());
            }
        }
        checks_[vertex] = check;
        --unchecked_;
    }

    bool cut_off(int vertex) {
        const int width = sample_.rank + 1;
        RoughVector shallow{};
        for (int place = 0; place < sample_.rank; ++place) {
            const RoughVector& plane = polytope_.cuts()[polytope_.basis(vertex, place)].plane;
            for (int axis = 0; axis < width; ++axis) {
                shallow[axis] += search_.factors()[place] * plane[axis];
            }
        }
        const double* point = polytope_.point(vertex);
        const std::optional<RoughCut> cut = hull_.facet(level_, shallow, point, nullptr);
        work_ += 10 * std::int64_t{sample_.size} + 1000;
        if (!cut || !(dot(cut->plane.data(), point, width) > 2 * kTie)) {
            return false;
        }
        if (polytope_.cut(*cut, vertex) != RoughPolytope::Outcome::smaller) {
            status_ = ended;
        }
        checks_.resize(polytope_.numbers_used());
        for (const int removed : polytope_.removed()) {
            unchecked_ -= static_cast<int>(!checks_[removed].is_done);
            checks_[removed] = {};
        }
        unchecked_ += std::ssize(polytope_.created());
        work_ += 30 * std::int64_t{width} * std::ssize(polytope_.created());
        return true;
    }

    RoughSample sample_;
    NormalCone cone_;
    SidesCache cache_;
    KeptHull hull_;
    VertexSearch search_;
    RoughPolytope polytope_;
    std::vector<Check> checks_; // by vertex
    std::vector<Node> nodes_;
    Status status_ = ended;
    std::int64_t level_ = 0, unchecked_ = 0, work_ = 0;
    int sweep_ = 0;
};

} // namespace exacthd::regions
