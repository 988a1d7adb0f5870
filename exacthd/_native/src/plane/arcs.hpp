// The count of one query, by turning a line around it. See proofs/plane.md, "Arcs".
//
// The weight held on the line's left steps up or down at each crossing of a site. An arc is a
// stretch of the turn, with its crossings in no order. It is split at one of them, as in
// quicksort, and dropped as soon as no order of its crossings could beat the best count.
#pragma once

#include "plane/signs.hpp"

namespace exacthd::plane {

struct Crossing {
    Vector coarse; // between the query and the site, pointing right or straight up
    Int site;
    Int step; // in the weight held

    // `side` is 1 if the site is held until it is crossed, and otherwise -1.
    static Crossing of(Int site, Vector from_query, Int side, Int weight) {
        return {{side * from_query.x, side * from_query.y}, site, -side * weight};
    }
};

// The sums of the downward and of the upward steps of some crossings.
struct Steps {
    Int fall = 0, rise = 0;

    void add(Int step) { fall += std::max<Int>(-step, 0), rise += std::max<Int>(step, 0); }
    Int net() const { return rise - fall; }
    Steps operator-(Steps other) const { return {fall - other.fall, rise - other.rise}; }
};

struct Arc {
    Int begin, end; // of its crossings
    Int held;       // at its start
    Steps steps;

    // Bounds the lighter side from below, in whatever order the crossings come.
    Int least(Int total) const { return std::min(held - steps.fall, total - held - steps.rise); }
};

inline Int lighter_side(Int held, Int total) { return std::min(held, total - held); }

// Repeatable pseudo-random numbers. Only speed depends on them.
class Dice {
public:
    Int below(Int limit) { // at most 2**31
        state_ = state_ * 6364136223846793005U + 1442695040888963407U;
        return static_cast<Int>(state_ >> 33) * limit >> 31;
    }

private:
    std::uint64_t state_ = 0;
};

class ArcSearch {
public:
    // `crossings` has room for one of each site. Arcs refer to it.
    ArcSearch(const Sites& sites, Crossing* crossings)
        : sites_(sites), signs_(sites), crossings_(crossings) {}

    // The count of one site, or `cap` if that is less. The first arc is the whole half turn.
    Int count(Int query, Int cap) {
        const Sites sites = sites_;
        Crossing* crossings = crossings_;
        Int size = 0, at_query = 0, total = 0, net = 0;
        for (Int site = 0; site < sites.weighted; ++site) {
            const Vector coarse = sites.coarse_vector({query, site});
            const Int side = coarse.x != 0 ? (coarse.x >> 63) | 1 : exact_side({query, site});
            const Int weight = sites.weights[site];
            if (side == 0) {
                at_query += weight;
            } else if (weight != 0) {
                crossings[size++] = Crossing::of(site, coarse, side, weight);
                total += weight, net -= side * weight;
            }
        }
        const Steps steps{(total - net) / 2, (total + net) / 2};
        const Arc whole{0, size, steps.fall, steps};
        const Int best = std::min(cap - at_query, lighter_side(whole.held, total));
        return at_query + search(query, whole, total, best);
    }

    // Lowers `best` to the lightest side within an arc. It must allow for both ends already.
    Int search(Int query, const Arc& first, Int total, Int best) {
        pending_.assign(1, first);
        while (!pending_.empty()) {
            const Arc arc = pending_.back();
            pending_.pop_back();
            if (arc.least(total) >= best) {
                continue;
            }
            const auto [early, late] = split(query, arc, choose_pivot(arc));
            const Int before = early.held + early.steps.net();
            best = std::min({best, lighter_side(before, total), lighter_side(late.held, total)});
            const bool early_first = early.least(total) < late.least(total);
            pending_.push_back(early_first ? late : early);
            pending_.push_back(early_first ? early : late);
        }
        return best;
    }

private:
    struct Halves {
        Arc early, late;
    };

    // 1 if the direction points right or straight up, -1 if the other way, and 0 if it is 0.
    Int exact_side(Direction direction) {
        const Int side = signs_.turn(direction, sites_.up());
        return side != 0 ? side : signs_.turn(sites_.right(), direction);
    }

    // The rough median of a random sample. Only speed depends on it.
    Int choose_pivot(const Arc& arc) {
        const Int size = arc.end - arc.begin;
        Int samples = 1;
        while (samples < 63 && 9 * (samples + 1) * (samples + 1) <= size) {
            samples += 2;
        }
        if (samples == 1) {
            return arc.begin + dice_.below(size);
        }
        const Int stride = size / samples, first = arc.begin + dice_.below(stride);
        Int pivot = first, least = samples;
        for (Int i = 0; i < samples; ++i) {
            const Vector u = crossings_[first + i * stride].coarse;
            Int earlier = 0;
            for (Int j = 0; j < samples; ++j) {
                earlier +=
                    static_cast<Int>(cross_high(u, crossings_[first + j * stride].coarse) < 0);
            }
            if (const Int miss = std::abs(earlier - samples / 2); miss < least) {
                pivot = first + i * stride, least = miss;
            }
        }
        return pivot;
    }

    // Negative if `other` is crossed before `pivot`, and 0 if they are crossed together.
    Int exact_order(Int query, const Crossing& pivot, const Crossing& other) {
        const Int turn = signs_.turn({query, pivot.site}, {query, other.site});
        return (pivot.step < 0) == (other.step < 0) ? turn : -turn;
    }

    // Puts the crossings before the pivot first, then those after it. Drops those tied with it.
    Halves split(Int query, const Arc& arc, Int pivot_index) {
        Crossing* const begin = &crossings_[arc.begin];
        const Crossing* const last = begin + (arc.end - arc.begin);
        const Crossing pivot = crossings_[pivot_index];
        crossings_[pivot_index] = *begin; // This leaves a hole, so `end` stays behind `next`.
        Crossing *middle = begin, *end = begin;
        Int early_net = 0, early_rise = 0;
        Steps tied;
        tied.add(pivot.step);
        for (const Crossing* next = begin + 1; next != last; ++next) {
            Int order = cross_high(pivot.coarse, next->coarse);
            if (is_within_margin(order)) [[unlikely]] {
                order = exact_order(query, pivot, *next);
                if (order == 0) {
                    tied.add(next->step);
                    continue;
                }
            }
            const Int is_early = order >> 63; // a mask, as a branch would be a toss of a coin
            const Int step = next->step & is_early;
            early_net += step, early_rise += step & ~(step >> 63);
            *end++ = *middle;
            *middle = *next;
            middle -= is_early;
        }
        const Steps early{early_rise - early_net, early_rise};
        const Int parting = arc.begin + (middle - begin), after = arc.held + early_net + tied.net();
        return {{arc.begin, parting, arc.held, early},
                {parting, arc.begin + (end - begin), after, arc.steps - early - tied}};
    }

    Sites sites_;
    Signs signs_;
    Dice dice_;
    Crossing* crossings_;
    std::vector<Arc> pending_;
};

} // namespace exacthd::plane
