// What _regions/polytope.py does in integers, in floats. Nothing here is trusted.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "regions/rough.hpp"

namespace exacthd::regions {

// A simple polytope. Vertices are numbered, and a cut frees the numbers of those that it removes.
class RoughPolytope {
public:
    enum class Outcome { smaller, empty, broken };

    // A simplex around the cube from -reach to reach.
    RoughPolytope(int rank, double reach);

    // The cut must remove the vertex `start`.
    Outcome cut(const RoughCut& cut, int start);

    [[nodiscard]] const std::vector<RoughCut>& cuts() const { return cuts_; }
    [[nodiscard]] int vertex_count() const { return numbers_used() - std::ssize(free_); }
    [[nodiscard]] int numbers_used() const { return static_cast<int>(visits_.size()); }
    [[nodiscard]] bool has(int vertex) const { return visits_[vertex].cut != kFree; }
    [[nodiscard]] const double* point(int vertex) const { return &points_[row(vertex)]; }
    [[nodiscard]] int basis(int vertex, int place) const { return links_[row(vertex) + place].cut; }
    // What the last cut did.
    [[nodiscard]] const std::vector<int>& removed() const { return removed_; }
    [[nodiscard]] const std::vector<int>& created() const { return created_; }

private:
    static constexpr int kFree = -1;

    struct Link {
        int cut;
        int neighbour; // lies on all of the basis but this cut
    };
    struct Visit {
        int cut = 0; // the last one that looked at the vertex
        double height = 0;
    };
    struct EdgeEnd {
        std::uint64_t name;
        int vertex = -1, place = 0;
    };

    [[nodiscard]] std::size_t row(int vertex) const { return std::size_t{1} * vertex * width_; }
    Link& link(int vertex, int place) { return links_[row(vertex) + place]; }
    [[nodiscard]] int newest_cut() const { return static_cast<int>(cuts_.size()) - 1; }
    int new_vertex();
    void visit(int vertex);
    void cross_edge(int outer, int place);
    bool join_created();

    int rank_, width_;
    std::vector<RoughCut> cuts_;
    std::vector<double> points_;
    std::vector<Link> links_;
    std::vector<Visit> visits_;
    std::vector<int> free_, removed_, created_;
    std::vector<EdgeEnd> waiting_; // a hash table
};

// A number that looks random, so that the sum over an edge's cuts can name the edge.
inline std::uint64_t scrambled(int cut) {
    std::uint64_t value = cut + 1;
    for (int round = 0; round < 2; ++round) {
        value *= 0x9e3779b97f4a7c15;
        value ^= value >> 32;
    }
    return value;
}

// Cut j is opposite vertex j.
inline RoughPolytope::RoughPolytope(int rank, double reach) : rank_(rank), width_(rank + 1) {
    for (int j = 0; j <= rank; ++j) {
        RoughCut cut{};
        cut.through.fill(-1);
        double* corner = &points_[row(new_vertex())];
        for (int axis = 0; axis < rank; ++axis) {
            cut.plane[axis] = j == rank ? 1 : -static_cast<int>(axis == j);
            corner[axis] = axis == j ? (2 * rank - 1) * reach : -reach;
            const int other = axis < j ? axis : axis + 1;
            link(j, axis) = {other, other};
        }
        cut.plane[rank] = j == rank ? -rank * reach : -reach;
        corner[rank] = 1;
        normalise(cut.plane.data(), width_);
        normalise(corner, width_);
        cuts_.push_back(cut);
    }
}

inline int RoughPolytope::new_vertex() {
    if (free_.empty()) {
        visits_.emplace_back();
        points_.resize(points_.size() + width_);
        links_.resize(links_.size() + width_);
        return numbers_used() - 1;
    }
    const int vertex = free_.back();
    free_.pop_back();
    visits_[vertex] = {};
    return vertex;
}

// Measures a vertex against the newest cut, once, and lists it if it is removed.
inline void RoughPolytope::visit(int vertex) {
    if (visits_[vertex].cut != newest_cut()) {
        visits_[vertex] = {newest_cut(), dot(cuts_.back().plane.data(), point(vertex), width_)};
        if (visits_[vertex].height > kTie) {
            removed_.push_back(vertex);
        }
    }
}

// Makes the vertex where the newest cut crosses an edge of `outer`.
inline void RoughPolytope::cross_edge(int outer, int place) {
    const int inner = link(outer, place).neighbour;
    const int vertex = new_vertex();
    const double rise = visits_[outer].height;
    const double fall = std::min(visits_[inner].height, 0.0);
    double* crossing = &points_[row(vertex)];
    for (int axis = 0; axis < width_; ++axis) {
        crossing[axis] = rise * point(inner)[axis] - fall * point(outer)[axis];
    }
    normalise(crossing, width_);
    for (int j = 0; j < rank_; ++j) {
        link(vertex, j) = {j == place ? newest_cut() : basis(outer, j), inner};
    }
    for (int j = 0; j < rank_; ++j) {
        if (link(inner, j).neighbour == outer) {
            link(inner, j).neighbour = vertex;
            break;
        }
    }
    created_.push_back(vertex);
}

// Links the new vertices along the edges of their facet, and tells whether all ends matched.
inline bool RoughPolytope::join_created() {
    waiting_.assign(std::bit_ceil(created_.size() * rank_), {});
    const std::size_t last_slot = waiting_.size() - 1;
    int unmatched = 0;
    for (const int vertex : created_) {
        std::uint64_t total = 0;
        for (int place = 0; place < rank_; ++place) {
            total += scrambled(basis(vertex, place));
        }
        for (int place = 0; place < rank_; ++place) {
            if (basis(vertex, place) == newest_cut()) {
                continue;
            }
            const std::uint64_t name = total - scrambled(basis(vertex, place));
            std::size_t slot = name & last_slot;
            while (waiting_[slot].vertex >= 0 && waiting_[slot].name != name) {
                slot = (slot + 1) & last_slot;
            }
            if (EdgeEnd& end = waiting_[slot]; end.vertex < 0) {
                end = {name, vertex, place};
                ++unmatched;
            } else {
                link(vertex, place).neighbour = end.vertex;
                link(end.vertex, end.place).neighbour = vertex;
                end.name = ~name; // no third end may match
                --unmatched;
            }
        }
    }
    return unmatched == 0;
}

inline RoughPolytope::Outcome RoughPolytope::cut(const RoughCut& cut, int start) {
    cuts_.push_back(cut);
    removed_.clear();
    created_.clear();
    visit(start);
    for (std::size_t done = 0; done < removed_.size(); ++done) {
        for (int place = 0; place < rank_; ++place) {
            visit(link(removed_[done], place).neighbour);
        }
    }
    for (const int outer : removed_) {
        for (int place = 0; place < rank_; ++place) {
            if (!(visits_[link(outer, place).neighbour].height > kTie)) {
                cross_edge(outer, place);
            }
        }
    }
    if (created_.empty()) {
        return Outcome::empty; // The vertices stay, since their cuts are the reason.
    }
    for (const int outer : removed_) {
        visits_[outer].cut = kFree;
        free_.push_back(outer);
    }
    return join_created() ? Outcome::smaller : Outcome::broken;
}

} // namespace exacthd::regions
