// What the subtree below a root must prove: proofs/checker.md, "Exact coordinates".
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "arithmetic/images.hpp"
#include "checker/boxes.hpp"
#include "checker/circuits.hpp"
#include "checker/cones.hpp"

namespace exacthd::checker {

// A tree has one root, and one more for each REFRAME. Only rays that are still undecided are kept,
// so a member that is settled is not confirmed.
class Root {
public:
    static constexpr int kAbsent = -1;

    // Begins with the rays of a whole problem, once `images` and the table's weights are set.
    // Such a root is never restricted.
    void number_rays() {
        number_count_ = images.size();
        if (std::ssize(numbers_) != number_count_) {
            numbers_.resize(number_count_);
            std::iota(numbers_.begin(), numbers_.end(), 0);
            index_of_ = numbers_;
        }
        is_tabulated_ = false;
    }

    // Becomes some rays of `parent` in the coordinates `axes` of a cone, or of a box on `face`.
    // Those that are known inside there lower the target, and those known outside are dropped.
    void restrict(Root& parent, std::span<const std::int32_t> rays, const Matrix& axes,
                  std::optional<int> face, std::int64_t target_left) {
        const int rank = axes.rank();
        images.clear(rank);
        numbers_.clear();
        table.weights.clear();
        number_count_ = parent.number_count_;
        index_of_.resize(std::max<std::size_t>(index_of_.size(), number_count_ + 2 * rank));
        facet_count = 0;
        is_tabulated_ = false;
        target = target_left;
        for (const std::int32_t ray : rays) {
            Integer* coordinates = images.append();
            axes.apply(parent.images.exact(ray), coordinates);
            if (const int side = known_side({coordinates, coordinates + rank}, face); side != 0) {
                target -= side > 0 ? parent.table.weights[ray] : 0;
                images.remove_last();
            } else {
                add_ray(parent.numbers_[ray], parent.table.weights[ray]);
            }
        }
        target = std::max<std::int64_t>(target, 0);
    }

    // After `restrict`: adds a cone's facets, for circuits.
    void add_facets() {
        for (facet_count = 0; facet_count < images.rank(); ++facet_count) {
            add_zero_vector()[facet_count] = -1;
        }
    }

    // Or else the walls, for a REFRAME. Fails if the weights would add up to too much.
    bool add_walls(std::optional<int> face) {
        const std::int64_t total = std::reduce(table.weights.begin(), table.weights.end());
        if (target >= ((std::int64_t{1} << 62) - total) / (2L * images.rank())) {
            return false;
        }
        for (int axis = 0; axis < images.rank(); ++axis) {
            if (!face) {
                add_zero_vector()[axis] = -1;
                add_ray(number_count_++, target);
            } else if (axis != *face) {
                for (const int sign : {1, -1}) {
                    Integer* wall = add_zero_vector();
                    wall[axis] = sign;
                    wall[*face] = -1;
                    add_ray(number_count_++, target);
                }
            }
        }
        return true;
    }

    // Fills in the table's bounds, unless that is done.
    void tabulate() {
        if (!std::exchange(is_tabulated_, true)) {
            images.tabulate(table);
        }
    }

    // The index of a circuit's member, or kAbsent.
    [[nodiscard]] int find(Code member) const {
        const int rank = images.rank();
        const int count = static_cast<int>(numbers_.size());
        if (member < rank) {
            return 0 <= member && member < facet_count ? count + member : kAbsent;
        }
        const int number = member - rank;
        const int index = number < number_count_ ? index_of_[number] : count;
        return index < count && numbers_[index] == number ? index : kAbsent;
    }

    Images images;
    Table table;
    std::int64_t target = 0;
    int facet_count = 0; // they come last
    Boxes boxes;
    Cones cones;
    Circuits circuits;

private:
    // 1 if the ray with these coordinates is known inside, -1 if its opposite is, and otherwise 0.
    static int known_side(std::span<const Integer> coordinates, std::optional<int> face) {
        if (!face) {
            bool above = false;
            bool below = false;
            for (const Integer& product : coordinates) {
                above |= product.sign() > 0;
                below |= product.sign() < 0;
            }
            return above == below ? 0 : above ? 1 : -1;
        }
        Integer margin; // the size at the centre, less the spread
        for (int axis = 0; const Integer& entry : coordinates) {
            margin.add_product(entry, Integer(entry.sign()), axis++ == *face ? 1 : -1);
        }
        return margin.sign() >= 0 ? coordinates[*face].sign() : 0;
    }

    void add_ray(std::int32_t number, std::int64_t weight) {
        index_of_[number] = static_cast<std::int32_t>(numbers_.size());
        numbers_.push_back(number);
        table.weights.push_back(weight);
    }

    Integer* add_zero_vector() {
        Integer* vector = images.append();
        std::fill_n(vector, images.rank(), 0);
        return vector;
    }

    std::vector<std::int32_t> numbers_;  // what the certificate calls each ray
    std::vector<std::int32_t> index_of_; // its inverse, wherever `numbers_` agrees
    int number_count_ = 0;
    bool is_tabulated_ = false;
};

} // namespace exacthd::checker
