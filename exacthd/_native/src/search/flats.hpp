// Finding a subspace that holds most rays, exactly or but for rounding, and making it a
// coordinate subspace. Floats choose the rays that span it, and the map is exact.
#pragma once

#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/matrix.hpp"
#include "search/sketch.hpp"

namespace exacthd::search {

// Returns rays that span a crowded subspace of least rank, or none.
std::vector<int> find_crowded_flat(const Sketch& sketch);

// Writes an invertible map whose rows are axes, or normals of the span of these rays.
void align_flat(Images& sample, const Sketch& sketch, const std::vector<int>& spanning,
                Matrix& map);

} // namespace exacthd::search
