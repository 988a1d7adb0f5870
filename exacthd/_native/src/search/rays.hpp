// From points to rays: takes out the zeros, merges the points on one line through the query, and
// cancels the weight on its two sides.
#pragma once

#include <cstdint>
#include <vector>

#include "arithmetic/matrix.hpp"
#include "arithmetic/offsets.hpp"

namespace exacthd::search {

class Rays {
public:
    Rays(Offsets& offsets, const std::int64_t* point_weights);

    // Follows the offsets to a new query.
    void centre();
    // Appends pairs (row, leader). Missing one costs only time.
    void find_merges(std::vector<Code>& merges);
    // Fills in the rays for those merges, which may come from an earlier run.
    void gather(Codes merges);

    [[nodiscard]] int rank() const { return offsets_.rank(); }
    // Writes about a positive multiple of a ray, in the `units`.
    void approximate(int ray, double* out);
    void exact(int ray, Integer* out);

    std::vector<std::int64_t> units;
    std::int64_t base = 0;            // the weight in every halfspace
    std::vector<std::int32_t> points; // each ray's point, complemented if it points against it
    std::vector<std::int64_t> weights;

private:
    // The values of two arbitrary linear functions.
    struct Heights {
        double above, below;
    };

    template <class Entry> Heights heights(Entry entry) const;
    void look_closely(int point);
    void approximate_point(int point, double* out);

    Offsets& offsets_;
    const std::int64_t* point_weights_;
    std::int64_t total_;
    bool has_merged_ = false; // for the last query
    std::vector<Heights> slopes_;
    std::vector<double> above_, below_, ratios_; // the heights are those over the first point
    std::vector<std::int32_t> latest_, earlier_; // chains of the points with one hash
    std::vector<std::int32_t> zeros_, leaders_;
    std::vector<std::int64_t> coarse_;
    std::vector<double> rough_;
    std::vector<Integer> exact_;
};

} // namespace exacthd::search
