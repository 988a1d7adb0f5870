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
    struct Slot {
        std::uint32_t key;
        std::int32_t leader;
    };

    void approximate_point(int point, double* out);
    std::uint64_t fingerprint(int point);

    Offsets& offsets_;
    const std::int64_t* point_weights_;
    std::vector<Slot> slots_;
    std::vector<std::uint64_t> keys_;
    std::vector<std::int64_t> coarse_;
    std::vector<double> rough_, numerator_, denominator_;
    std::vector<Integer> exact_;
};

} // namespace exacthd::search
