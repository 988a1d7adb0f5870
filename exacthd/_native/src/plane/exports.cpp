// What exacthd/_engines/plane.py calls. Each function begins with the fields of Sites.
#include "interface.hpp"
#include "plane/sectors.hpp"

using namespace exacthd::plane;
using exacthd::guarded;

namespace {

[[gnu::always_inline]] inline void prepare(const Sites sites, Term* terms, Vector* coarse) {
    const ColumnScale x(sites, 0), y(sites, 1);
    terms[2 * sites.right().head * sites.terms_each] = x.usual();
    terms[(2 * sites.up().head + 1) * sites.terms_each] = y.usual();
    fill_coarse(sites, x.unit(), y.unit(), coarse);
}

} // namespace

// Places the sites on the axes, whose terms are 0 so far, and fills in `coarse`.
EXACTHD_EXPORT Int plane_prepare(Term* terms, Vector* coarse, const Int* weights, Int size,
                                 Int terms_each, Int weighted) {
    return guarded([&] {
        if (terms_each == 1) { // The usual case, compiled without its loops over terms.
            prepare({terms, coarse, weights, size, 1, weighted}, terms, coarse);
        } else {
            prepare({terms, coarse, weights, size, terms_each, weighted}, terms, coarse);
        }
        return 0;
    });
}

EXACTHD_EXPORT Int plane_count_each(const Term* terms, const Vector* coarse, const Int* weights,
                                    Int size, Int terms_each, Int weighted, Int first, Int count,
                                    Int cap, Crossing* scratch, Int* counts, const Int* stop) {
    return guarded([&] {
        ArcSearch arcs({terms, coarse, weights, size, terms_each, weighted}, scratch);
        for (Int index = 0; index < count; ++index) {
            exacthd::leave_if_stopped(stop);
            counts[index] = arcs.count(first + index, cap);
        }
        return 0;
    });
}

// Returns the number of cuts, which is at most sectors + 2.
EXACTHD_EXPORT Int plane_choose_cuts(const Term* terms, const Vector* coarse, const Int* weights,
                                     Int size, Int terms_each, Int weighted, const Int* queries,
                                     Int query_count, const Int* points, Int point_count,
                                     Int sectors, Int samples_each, Direction* cuts) {
    return guarded([&] {
        const auto chosen = choose_cuts({terms, coarse, weights, size, terms_each, weighted},
                                        {queries, queries + query_count},
                                        {points, points + point_count}, sectors, samples_each);
        std::copy(chosen.begin(), chosen.end(), cuts);
        return chosen.size();
    });
}

EXACTHD_EXPORT Int plane_sweep(const Term* terms, const Vector* coarse, const Int* weights,
                               Int size, Int terms_each, Int weighted, const Direction* cuts,
                               Int sectors, Int settle, Int* lower, Int* upper, const Int* stop) {
    return guarded([&] {
        SectorSweep sweep({terms, coarse, weights, size, terms_each, weighted}, {lower, upper},
                          stop);
        for (Int sector = 0; sector < sectors; ++sector) {
            exacthd::leave_if_stopped(stop);
            sweep.sweep(cuts[sector], cuts[sector + 1], settle != 0);
        }
        return 0;
    });
}
