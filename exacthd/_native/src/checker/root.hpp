// What the subtree below a root must prove. A tree has one root, and one more for each REFRAME.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/matrix.hpp"
#include "arithmetic/table.hpp"
#include "checker/boxes.hpp"
#include "checker/circuits.hpp"
#include "checker/cones.hpp"

namespace exacthd::checker {

// Only rays that are still undecided are kept, so a member that is settled is not confirmed.
struct Root {
    static constexpr int kAbsent = -1;

    // Begins with the rays of a whole problem, once `images` and the table's weights are set.
    void number_rays();
    // Becomes some rays of `parent` in the coordinates `axes` of a cone, or of a box on `face`.
    // Those that are known inside there lower the target, and those known outside are dropped.
    void restrict(Root& parent, std::span<const std::int32_t> rays, const Matrix& axes,
                  std::optional<int> face, std::int64_t target_left);
    // After `restrict`: adds a cone's facets for circuits, or the walls for a REFRAME.
    void add_facets();
    bool add_walls(std::optional<int> face);
    // The index of a circuit's member, or kAbsent.
    [[nodiscard]] int find(Code member) const;

    Images images;
    Table table;
    std::int64_t target = 0;
    int facet_count = 0; // they come last
    Boxes boxes;
    Cones cones;
    Circuits circuits;

private:
    void add_ray(std::int32_t number, std::int64_t weight);
    Integer* add_zero_vector();

    std::vector<std::int32_t> numbers_;  // what the certificate calls each ray
    std::vector<std::int32_t> index_of_; // its inverse, wherever `numbers_` agrees
    int number_count_ = 0;
};

} // namespace exacthd::checker
