// Finding subspaces that hold many rays, exactly or but for rounding, and making them coordinate
// subspaces. Floats choose the rays that span one, and the map is exact.
#pragma once

#include <cstdint>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/matrix.hpp"
#include "search/crowds.hpp"
#include "search/sketch.hpp"

namespace exacthd::search {

struct Flat {
    std::vector<int> spanning; // empty if there is none
    std::vector<int> members;
    Sides sides; // for a hyperplane
};

// A subspace of least rank that holds at least `share` of the rays.
Flat find_dominant_flat(const Sketch& sketch, double share);

// The crowded hyperplane with the least weight on its lighter side, among those of `trials` random
// subsets. Coordinate hyperplanes do not count.
Flat find_crowded_hyperplane(const Sketch& sketch, int trials);

// Whether the walls let some direction be about normal to the flat. If they do not, the flat's
// rounding is never seen from within them.
bool walls_admit_normal(const Sketch& sketch, const Flat& flat);

// Writes an invertible map whose rows are axes, or normals of the flat. Tells whether the members
// seem to lie on it exactly.
bool align_flat(Images& sample, const Sketch& sketch, const Flat& flat, Matrix& map);

} // namespace exacthd::search
