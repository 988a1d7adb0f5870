// Weighted rays whose lightest halfspace is sought: those of a query, or those that one stalled
// cone or box leaves undecided, in coordinates of their own.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/matrix.hpp"
#include "arithmetic/table.hpp"

namespace exacthd::search {

// A vector times a matrix, and a matrix times a matrix. `out` must not overlap them.
void multiply(const Integer* vector, const Matrix& matrix, Integer* out);
void multiply(const Matrix& a, const Matrix& b, Matrix& out);

struct Problem {
    // Becomes some rays of `outer`, in the coordinates `axes` of a cone or of a box on `face`.
    // Rays that those show to be settled are left out, and the region's walls are added.
    void restrict(Problem& outer, std::span<const std::int32_t> rays, const Matrix& axes,
                  std::optional<int> face, std::int64_t sure_there, std::int64_t best);
    // Sets the sum of the rays' weights, and their reciprocal mean. In the mean a ray counts for
    // no more than closes the gap to `best`, or one heavy ray would make every gap look small.
    void weigh(std::int64_t best);
    void reframe(const Matrix& frame);
    // The table, which is filled in on first use.
    const Table& bounds();

    [[nodiscard]] int rank() const { return images.rank(); }
    [[nodiscard]] int size() const { return images.size(); }
    [[nodiscard]] std::int64_t weight(int ray) const { return table.weights[ray]; }
    // A wall is a ray too heavy to hold, which keeps the directions within a region.
    [[nodiscard]] int first_wall() const { return size() - wall_count; }
    [[nodiscard]] bool is_wall(int ray) const { return ray >= first_wall(); }

    Images images;
    Table table;
    bool is_tabulated = false;
    std::int64_t sure = 0;       // the weight inside that is not among the rays
    std::int64_t ray_weight = 0; // without the walls
    double rays_per_weight = 0;
    int wall_count = 0;
    std::vector<std::int32_t> numbers; // what the certificate calls each ray
    int number_count = 0;
    Problem* parent = nullptr;
    Matrix from_parent; // maps the parent's rays to these coordinates
};

} // namespace exacthd::search
