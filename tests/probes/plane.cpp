// The kernel's steps one at a time, which proofs/test_plane.py checks.
#include "interface.hpp"
#include "plane/sorting.hpp"

namespace exacthd::plane {

EXACTHD_EXPORT Int plane_probe_constants(Int* constants) {
    const std::array values{distant,
                            margin,
                            RecordedSort::distant_key,
                            Int{ProductSum::digit_bits},
                            Int{ProductSum::places},
                            ProductSum::decisive};
    std::copy(values.begin(), values.end(), constants);
    return 0;
}

EXACTHD_EXPORT Int plane_probe_doubt(Int a, Int b, Int c, Int d) { return doubt(a, b, c, d); }

EXACTHD_EXPORT Int plane_probe_coarsen(const Term* terms, Vector* coarse, const Int* weights,
                                       Int size, Int terms_each, Int weighted, Int unit) {
    fill_coarse({terms, coarse, weights, size, terms_each, weighted}, unit, unit, coarse);
    return 0;
}

// Writes the turn, the exact turn, the high word, and the gap between the keys of v's ends.
EXACTHD_EXPORT Int plane_probe_signs(const Term* terms, const Vector* coarse, const Int* weights,
                                     Int size, Int terms_each, Int weighted,
                                     const Direction* directions, Int* found) {
    const Sites sites{terms, coarse, weights, size, terms_each, weighted};
    const Direction u = directions[0], v = directions[1];
    const Vector across = sites.coarse_vector(u);
    Signs signs(sites);
    found[0] = signs.turn(u, v);
    found[1] = signs.exact_turn(u, v);
    found[2] = cross_high(across, sites.coarse_vector(v));
    found[3] = cross_high(across, coarse[v.head]) - cross_high(across, coarse[v.tail]);
    return 0;
}

// Writes steps[query][site] for the crossings between two cuts, and each query's fall.
EXACTHD_EXPORT Int plane_probe_crossings(const Term* terms, const Vector* coarse,
                                         const Int* weights, Int size, Int terms_each, Int weighted,
                                         const Direction* cuts, Int* steps, Int* falls) {
    return guarded([&] {
        RecordedSort sort({terms, coarse, weights, size, terms_each, weighted});
        sort.start_across(cuts[0], Ties::falling);
        sort.sort_across(cuts[1], Ties::rising);
        sort.weigh_falls({falls, falls + weighted});
        std::vector<Crossing> crossings(weighted);
        for (Int position = 0; position < weighted; ++position) {
            const Int count = sort.list_crossings(position, crossings.data());
            for (const Crossing& crossing : std::span(crossings).first(count)) {
                steps[sort.site_after(position) * weighted + crossing.site] += crossing.step;
            }
        }
        return 0;
    });
}

} // namespace exacthd::plane
