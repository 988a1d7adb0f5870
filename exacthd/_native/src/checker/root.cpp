#include "checker/root.hpp"

#include <algorithm>
#include <numeric>

namespace exacthd::checker {
namespace {

constexpr std::int64_t kWeightLimit = std::int64_t{1} << 62;

// 1 if the ray with these coordinates is known inside, -1 if its opposite is, and otherwise 0.
int known_side(std::span<const Integer> coordinates, std::optional<int> face) {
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
    for (std::size_t axis = 0; axis < coordinates.size(); ++axis) {
        if ((coordinates[axis].sign() > 0) == (static_cast<int>(axis) == *face)) {
            margin += coordinates[axis];
        } else {
            margin -= coordinates[axis];
        }
    }
    return margin.sign() >= 0 ? coordinates[*face].sign() : 0;
}

} // namespace

void Root::number_rays() {
    number_count_ = images.size();
    numbers_.resize(number_count_);
    std::iota(numbers_.begin(), numbers_.end(), 0);
    index_of_ = numbers_;
    facet_count = 0;
}

void Root::add_ray(std::int32_t number, std::int64_t weight) {
    index_of_[number] = static_cast<std::int32_t>(numbers_.size());
    numbers_.push_back(number);
    table.weights.push_back(weight);
}

Integer* Root::add_zero_vector() {
    Integer* vector = images.append();
    std::fill_n(vector, images.rank(), 0);
    return vector;
}

void Root::restrict(Root& parent, std::span<const std::int32_t> rays, const Matrix& axes,
                    std::optional<int> face, std::int64_t target_left) {
    const int rank = axes.rank();
    images.clear(rank);
    numbers_.clear();
    table.weights.clear();
    number_count_ = parent.number_count_;
    index_of_.resize(std::max<std::size_t>(index_of_.size(), number_count_ + 2 * rank));
    facet_count = 0;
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

void Root::add_facets() {
    for (facet_count = 0; facet_count < images.rank(); ++facet_count) {
        add_zero_vector()[facet_count] = -1;
    }
}

bool Root::add_walls(std::optional<int> face) {
    const std::int64_t total = std::reduce(table.weights.begin(), table.weights.end());
    if (target >= (kWeightLimit - total) / (2L * images.rank())) {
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

int Root::find(Code member) const {
    const int rank = images.rank();
    const int count = static_cast<int>(numbers_.size());
    if (member < rank) {
        return 0 <= member && member < facet_count ? count + member : kAbsent;
    }
    const int number = member - rank;
    const int index = number < number_count_ ? index_of_[number] : count;
    return index < count && numbers_[index] == number ? index : kAbsent;
}

} // namespace exacthd::checker
