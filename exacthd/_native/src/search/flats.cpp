#include "search/flats.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "interface.hpp"
#include "search/exact_simplex.hpp"
#include "search/float_lanes.hpp"

namespace exacthd::search {
namespace {

constexpr int kTrials = 6;
constexpr int kMaxFlatRank = 16; // beyond this, the normals' digits cost more than they gain
// Squared distances from a span: a ray is on it, or is far enough off to extend it accurately.
constexpr double kOnFlat = 0x1p-44, kClear = 0x1p-14;
constexpr double kOnHyperplane = 0x1p-36;
constexpr int kFirstRays = 12;
constexpr int kNormalRounds = 40;
constexpr std::size_t kMembersTested = 24;
constexpr int kBelowRounding = 12; // bits

// The parts of the rays across a growing span, axis by axis, and their squared lengths.
class Residuals {
public:
    Residuals(const Sketch& sketch, int count)
        : rank_(sketch.rank()), stride_(padded(count, kDoubleLanes)),
          entries_((rank_ + 1) * stride_ + rank_) {
        for (int i = 0; i < count; ++i) {
            for (int axis = 0; axis < rank_; ++axis) {
                column(axis)[i] = sketch.ray(i)[axis];
            }
            distances()[i] = 1;
        }
    }

    double* column(std::ptrdiff_t axis) { return &entries_[axis * stride_]; }
    double* distances() { return column(rank_); }

    void extend_span(int ray) {
        leave_if_stopped();
        double* pivot = column(rank_ + 1);
        for (int axis = 0; axis < rank_; ++axis) {
            pivot[axis] = column(axis)[ray];
        }
        const double scale = 1 / distances()[ray];
        for (std::ptrdiff_t i = 0; i < stride_; i += kDoubleLanes) {
            Doubles along{};
            for (int axis = 0; axis < rank_; ++axis) {
                along += pivot[axis] * load(column(axis) + i);
            }
            Doubles squared{};
            for (int axis = 0; axis < rank_; ++axis) {
                const Doubles rest = load(column(axis) + i) - along * scale * pivot[axis];
                store(column(axis) + i, rest);
                squared += rest * rest;
            }
            store(distances() + i, squared);
        }
    }

private:
    std::ptrdiff_t rank_, stride_;
    std::vector<double> entries_;
};

// Extends a span by rays in turn from `next` on, until it holds enough of them.
Flat grow_flat(const Sketch& sketch, Residuals residuals, int next, double share) {
    const int count = sketch.first_wall;
    const std::span<const double> distances(residuals.distances(), count);
    const int max_rank = std::min(sketch.rank() - 1, kMaxFlatRank);
    std::array<int, kMaxFlatRank> spanning;
    for (int rank = 1, members = 0; rank <= max_rank && members < count; ++rank) {
        const double farthest = distances[next % count] < kClear ? std::ranges::max(distances) : 0;
        while (distances[next % count] < std::min(farthest, kClear)) {
            ++next;
        }
        spanning[rank - 1] = next % count;
        residuals.extend_span(next % count);
        members = static_cast<int>(
            std::ranges::count_if(distances, [](double distance) { return distance < kOnFlat; }));
        if (members - rank >= std::max(2.0, share * (count - rank))) {
            Flat flat{{spanning.begin(), spanning.begin() + rank}, {}, {}};
            for (int i = 0; i < count; ++i) {
                if (distances[i] < kOnFlat) {
                    flat.members.push_back(i);
                }
            }
            return flat;
        }
    }
    return {};
}

using Vector = std::array<double, kMaxRegionRank>;

double dot(const double* a, const double* b, int rank) {
    return std::inner_product(a, a + rank, b, 0.0);
}

// Finds a normal of rank - 1 rays by elimination, unless they are nearly dependent.
bool find_normal(const Sketch& sketch, const std::vector<int>& spanning, Vector& normal) {
    const int rank = sketch.rank();
    std::array<Vector, kMaxRegionRank> rows;
    std::array<int, kMaxRegionRank> pivots;
    unsigned free_axes = (1U << rank) - 1;
    for (int i = 0; i < rank - 1; ++i) {
        Vector& row = rows[i];
        std::copy_n(sketch.ray(spanning[i]), rank, row.begin());
        for (int earlier = 0; earlier < i; ++earlier) {
            const double factor = row[pivots[earlier]];
            for (int axis = 0; axis < rank; ++axis) {
                row[axis] -= factor * rows[earlier][axis];
            }
        }
        int pivot = 0;
        for (int axis = 1; axis < rank; ++axis) {
            pivot = std::abs(row[axis]) > std::abs(row[pivot]) ? axis : pivot;
        }
        if (row[pivot] * row[pivot] < kClear * kClear) {
            return false;
        }
        const double scale = 1 / row[pivot];
        for (int axis = 0; axis < rank; ++axis) {
            row[axis] *= scale;
        }
        pivots[i] = pivot;
        free_axes &= ~(1U << pivot);
    }
    normal = {};
    normal[std::countr_zero(free_axes)] = 1;
    for (int i = rank - 2; i >= 0; --i) {
        normal[pivots[i]] = -dot(rows[i].data(), normal.data(), rank);
    }
    return true;
}

// Sorts the first `count` rays by their side of a hyperplane.
void survey_hyperplane(const Sketch& sketch, const Vector& normal, int count, Flat& flat) {
    flat.members.clear();
    flat.sides = {};
    for (int i = 0; i < count; ++i) {
        const double height = dot(sketch.ray(i), normal.data(), sketch.rank());
        if (height * height < kOnHyperplane) {
            flat.members.push_back(i);
            flat.sides.on += sketch.weights[i];
        } else {
            (height < 0 ? flat.sides.below : flat.sides.above) += sketch.weights[i];
        }
    }
}

bool share_a_zero(const Sketch& sketch, const std::vector<int>& rays, int axis) {
    return std::all_of(rays.begin(), rays.end(), [&](int i) { return sketch.ray(i)[axis] == 0; });
}

// Drops the digits of a normal that lie far below the members' rounding, which would only cost
// time. Tells whether the members tested have no rounding.
bool shorten_normal(Images& sample, const Flat& flat, std::span<Integer> normal, int own_axis) {
    std::vector<std::int64_t> spare_bits;
    int exact_members = 0;
    Integer height;
    for (std::size_t i = 0; i < std::min(flat.members.size(), kMembersTested); ++i) {
        const Integer* member = sample.exact(flat.members[i]);
        height.set_dot(normal.data(), 1, member, sample.rank());
        if (height.sign() == 0) {
            ++exact_members;
        } else {
            spare_bits.push_back(height.bit_length() - widest({member, normal.size()}) -
                                 kBelowRounding);
        }
    }
    // Exact members beyond those that span the flat are ties, which must not be broken.
    if (exact_members <= std::ssize(flat.spanning) && !spare_bits.empty()) {
        std::sort(spare_bits.begin(), spare_bits.end());
        const std::int64_t bits =
            std::min(spare_bits[spare_bits.size() / 2], normal[own_axis].bit_length() - 1);
        for (Integer& entry : normal) {
            entry.drop_bits(std::max<std::int64_t>(bits, 0));
        }
    }
    return spare_bits.empty();
}

// The minors of an exact crowd are far longer than the relation behind it.
void remove_common_factor(std::span<Integer> normal) {
    Integer factor;
    Integer quotient;
    for (Integer other : normal) {
        while (other.sign() != 0) {
            quotient.set_quotient(factor, other);
            factor.add_product(quotient, other, -1);
            std::swap(factor, other);
        }
    }
    for (Integer& entry : normal) {
        quotient.set_quotient(entry, factor);
        entry = quotient;
    }
}

// A normal in the place of an axis makes that axis's crowd oblique, and cones cannot settle such a
// crowd. So a crowded axis counts as so many bits larger, the more so if the crowd is one-sided.
std::int64_t crowd_bonus(const Sketch& sketch, int axis) {
    Sides sides;
    for (int i = 0; i < sketch.size(); ++i) {
        sides.add(sketch.ray(i)[axis], 1);
    }
    const std::int64_t imbalance =
        24 * std::abs(sides.above - sides.below) / (sides.above + sides.below + 1);
    return 8 * sides.on > sketch.size() ? 12 + imbalance : 0;
}

} // namespace

Flat find_dominant_flat(const Sketch& sketch, double share) {
    Flat flat;
    const Residuals rays(sketch, sketch.first_wall);
    for (int trial = 0; trial < kTrials && sketch.first_wall > 2 && flat.spanning.empty();
         ++trial) {
        flat = grow_flat(sketch, rays, trial * sketch.first_wall / kTrials, share);
    }
    return flat;
}

// Subsets are drawn from the later rays, so that a few of the first can reject most of them.
Flat find_crowded_hyperplane(const Sketch& sketch, int trials) {
    const int rank = sketch.rank();
    const int count = sketch.first_wall;
    const std::size_t least_members = std::max(count / 8, 2 * rank + 2);
    Flat best;
    Flat flat;
    flat.spanning.resize(rank - 1);
    std::uint64_t random = 1;
    Vector normal;
    for (int trial = 0; trial < trials && count >= kFirstRays + 2 * rank; ++trial) {
        for (int& ray : flat.spanning) {
            random = random * 6364136223846793005ULL + 1442695040888963407ULL;
            ray = kFirstRays + static_cast<int>((random >> 32) * (count - kFirstRays) >> 32);
        }
        bool is_new = find_normal(sketch, flat.spanning, normal);
        int early_members = 0;
        for (int i = 0; i < kFirstRays && is_new; ++i) {
            const double height = dot(sketch.ray(i), normal.data(), rank);
            early_members += height * height < kOnHyperplane ? 1 : 0;
        }
        for (int axis = 0; axis < rank && early_members > 0; ++axis) {
            is_new &= !share_a_zero(sketch, flat.spanning, axis);
        }
        if (early_members == 0 || !is_new) {
            continue;
        }
        survey_hyperplane(sketch, normal, count, flat);
        trial += count / kFirstRays / 2;
        if (flat.members.size() >= least_members &&
            (best.spanning.empty() || flat.sides.lighter() < best.sides.lighter())) {
            best = flat;
            trial = best.sides.lighter() == 0 ? trials : trial;
        }
    }
    return best;
}

// The perceptron seeks a direction across the flat that has all walls on one side.
bool walls_admit_normal(const Sketch& sketch, const Flat& flat) {
    const int rank = sketch.rank();
    Residuals residuals(sketch, sketch.size());
    for (const int ray : flat.spanning) {
        if (residuals.distances()[ray] > kOnFlat) {
            residuals.extend_span(ray);
        }
    }
    std::vector<Vector> walls; // their parts across the flat, at length 1
    for (int wall = sketch.first_wall; wall < sketch.size(); ++wall) {
        if (const double squared = residuals.distances()[wall]; squared > kOnFlat) {
            walls.emplace_back();
            for (int axis = 0; axis < rank; ++axis) {
                walls.back()[axis] = residuals.column(axis)[wall] / std::sqrt(squared);
            }
        }
    }
    Vector sum{};
    for (int round = 0; round < kNormalRounds && !walls.empty(); ++round) {
        const Vector& worst = *std::min_element(walls.begin(), walls.end(), [&](auto& a, auto& b) {
            return dot(a.data(), sum.data(), rank) < dot(b.data(), sum.data(), rank);
        });
        if (dot(worst.data(), sum.data(), rank) > kClear) {
            return true;
        }
        std::transform(sum.begin(), sum.end(), worst.begin(), sum.begin(), std::plus());
    }
    return walls.empty();
}

bool align_flat(Images& sample, const Sketch& sketch, const Flat& flat, Matrix& map) {
    const int rank = sample.rank();
    // Each spanning ray takes the place of the axis on which it is largest, in the sketch's units.
    // The duals of the axes that are left are then the normals.
    Duals duals;
    duals.reset(rank);
    std::vector<int> left(rank);
    std::iota(left.begin(), left.end(), 0);
    std::vector<std::int64_t> units = sketch.units;
    for (const int axis : left) {
        units[axis] -= crowd_bonus(sketch, axis);
    }
    for (const int ray : flat.spanning) {
        duals.express(sample.exact(ray));
        const auto largest = std::ranges::max_element(left, {}, [&](int axis) {
            const std::int64_t bits = duals.coefficients[axis].bit_length();
            return std::pair(bits > 0, bits - units[axis]);
        });
        if (duals.coefficients[*largest].sign() != 0) {
            duals.exchange(*largest);
            left.erase(largest);
        }
    }
    map.set_identity(rank);
    bool is_exact = true;
    for (const int axis : left) {
        const std::span<Integer> normal(&map.at(axis, 0), rank);
        std::copy_n(&duals.rows.at(axis, 0), rank, normal.begin());
        remove_twos(normal);
        if (shorten_normal(sample, flat, normal, axis)) {
            remove_common_factor(normal);
        } else {
            is_exact = false;
        }
    }
    return is_exact;
}

} // namespace exacthd::search
