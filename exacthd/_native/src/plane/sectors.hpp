// Bounds on all counts at once, a sector of directions at a time. See proofs/plane.md, "Sectors".
#pragma once

#include "interface.hpp"
#include "plane/sorting.hpp"

namespace exacthd::plane {

// Directions from straight down to straight up, in strict order. They are quantiles of the
// directions from queries to points, so that the sectors share the crossings evenly.
inline std::vector<Direction> choose_cuts(const Sites& sites, std::span<const Int> queries,
                                          std::span<const Int> points, Int sectors,
                                          Int samples_each) {
    Signs signs(sites);
    Dice dice;
    std::vector<Direction> sample;
    for (Int draw = 0; draw < sectors * samples_each && !queries.empty() && !points.empty();
         ++draw) {
        const Int query = queries[dice.below(std::ssize(queries))];
        const Int point = points[dice.below(std::ssize(points))];
        const Direction rightwards{std::min(query, point), std::max(query, point)};
        if (signs.turn(rightwards, sites.up()) > 0) {
            sample.push_back(rightwards);
        }
    }
    const auto is_before = [&](Direction u, Direction v) { return signs.turn(u, v) > 0; };
    std::sort(sample.begin(), sample.end(), is_before);
    std::vector<Direction> cuts{sites.down()};
    for (Int index = samples_each - 1; index < std::ssize(sample); index += samples_each) {
        if (is_before(cuts.back(), sample[index])) {
            cuts.push_back(sample[index]);
        }
    }
    cuts.push_back(sites.up());
    return cuts;
}

// For each site. `upper` is 0 where there is nothing to find.
struct Bounds {
    Int *lower, *upper;
};

class SectorSweep {
public:
    SectorSweep(const Sites& sites, Bounds bounds, const Int* stop)
        : sites_(sites), bounds_(bounds), stop_(stop), sort_(sites), crossings_(sites.weighted),
          arcs_(sites, crossings_.data()), held_(sites.weighted), falls_(sites.weighted) {}

    // Narrows the bounds by the lines strictly between two cuts. `upper` falls to the weight of a
    // halfplane, and if `settle` to that of the sector's lightest. `lower` falls to a weight that
    // none of the sector's halfplanes is below.
    void sweep(Direction first, Direction last, bool settle) {
        // Just past a slope, the sites on one line fall in number; past straight down they rise.
        sort_.start_across(first, first.tail == sites_.down().tail ? Ties::rising : Ties::falling);
        sort_.sort_across(last, Ties::rising);
        sort_.weigh_falls(falls_);
        const Int everything = weigh_held();
        Int held_at_last = 0;
        for (Int position = sites_.weighted - 1; position >= 0; --position) {
            const Int site = sort_.site_after(position), own = sites_.weights[site];
            const Int total = everything - own, held = held_[site], fall = falls_[site];
            Arc arc{0, 0, held, {fall, held_at_last - held + fall}};
            Int best = std::min({bounds_.upper[site] - own, lighter_side(held, total),
                                 lighter_side(held_at_last, total)});
            if (settle && arc.least(total) < best) {
                leave_if_stopped(stop_);
                arc.end = sort_.list_crossings(position, crossings_.data());
                best = arcs_.search(site, arc, total, best);
            }
            bounds_.lower[site] = std::min(bounds_.lower[site], own + arc.least(total));
            bounds_.upper[site] = own + best;
            held_at_last += own;
        }
    }

private:
    // Sets the weight that each site holds at the sector's start, and returns the total weight.
    Int weigh_held() {
        Int total = 0;
        for (Int position = sites_.weighted - 1; position >= 0; --position) {
            const Int site = sort_.site_before(position);
            held_[site] = total;
            total += sites_.weights[site];
        }
        return total;
    }

    Sites sites_;
    Bounds bounds_;
    const Int* stop_;
    RecordedSort sort_;
    std::vector<Crossing> crossings_;
    ArcSearch arcs_;
    std::vector<Int> held_, falls_;
};

} // namespace exacthd::plane
