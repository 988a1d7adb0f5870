#include "search/problem.hpp"

#include <algorithm>

#include "interface.hpp"

namespace exacthd::search {
namespace {

// 1 or -1 if a ray with these coordinates has that sign throughout the region, and otherwise 0.
int settled_sign(std::span<const Integer> coordinates, std::optional<int> face) {
    if (face) {
        Integer excess; // of the spread over the size at the centre
        for (int axis = 0; const Integer& entry : coordinates) {
            excess.add_product(entry, Integer(axis++ == *face ? -1 : 1), entry.sign());
        }
        return excess.sign() > 0 ? 0 : coordinates[*face].sign();
    }
    int least = 0;
    int greatest = 0;
    for (const Integer& entry : coordinates) {
        least = std::min(least, entry.sign());
        greatest = std::max(greatest, entry.sign());
    }
    return least + greatest;
}

} // namespace

void multiply(const Integer* vector, const Matrix& matrix, Integer* out) {
    leave_if_stopped();
    for (int column = 0; column < matrix.rank(); ++column) {
        out[column].set_dot(&matrix.at(0, column), matrix.rank(), vector, matrix.rank());
    }
}

void multiply(const Matrix& a, const Matrix& b, Matrix& out) {
    out.set_identity(a.rank());
    for (int row = 0; row < a.rank(); ++row) {
        multiply(&a.at(row, 0), b, &out.at(row, 0));
    }
}

void Problem::restrict(Problem& outer, std::span<const std::int32_t> rays, const Matrix& axes,
                       std::optional<int> face, std::int64_t sure_there, std::int64_t best) {
    const int rank = axes.rank();
    parent = &outer;
    from_parent = axes;
    images.clear(rank);
    table.weights.clear();
    numbers.clear();
    is_tabulated = false;
    sure = sure_there;
    wall_count = 0;
    number_count = outer.number_count;
    for (const std::int32_t ray : rays) {
        Integer* coordinates = images.append();
        axes.apply(outer.images.exact(ray), coordinates);
        if (const int sign = settled_sign({coordinates, coordinates + rank}, face); sign != 0) {
            sure += sign > 0 ? outer.weight(ray) : 0;
            images.remove_last();
            continue;
        }
        numbers.push_back(outer.numbers[ray]);
        table.weights.push_back(outer.weight(ray));
        wall_count += outer.is_wall(ray) ? 1 : 0;
    }
    const auto add_wall = [&](int axis, int sign) {
        Integer* wall = images.append();
        for (int i = 0; i < rank; ++i) {
            wall[i] = i == axis ? sign : i == face ? -1 : 0;
        }
        numbers.push_back(number_count++);
        table.weights.push_back(std::max<std::int64_t>(best - sure, 1));
        ++wall_count;
    };
    for (int axis = 0; axis < rank; ++axis) {
        if (face && axis != *face) {
            add_wall(axis, 1);
        }
        if (axis != face) {
            add_wall(axis, -1);
        }
    }
    weigh(best);
}

void Problem::weigh(std::int64_t best) {
    std::int64_t capped = ray_weight = 0;
    for (int ray = 0, end = first_wall(); ray < end; ++ray) {
        ray_weight += weight(ray);
        capped += std::min(weight(ray), std::max<std::int64_t>(best - sure, 1));
    }
    rays_per_weight = first_wall() / static_cast<double>(std::max<std::int64_t>(capped, 1));
}

void Problem::reframe(const Matrix& frame) {
    images.transform(frame);
    multiply(frame, Matrix(from_parent), from_parent);
    is_tabulated = false;
}

const Table& Problem::bounds() {
    if (!is_tabulated) {
        images.tabulate(table);
        is_tabulated = true;
    }
    return table;
}

} // namespace exacthd::search
