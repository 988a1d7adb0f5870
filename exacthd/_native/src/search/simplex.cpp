#include "search/simplex.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "interface.hpp"
#include "search/bounds.hpp"
#include "search/float_lanes.hpp"

namespace exacthd::search {
namespace {

constexpr double kNegligible = 0x1p-30, kTied = 0x1p-44;
constexpr double kSatisfied = -0.25;
constexpr int kPooledAtOnce = 40; // rays for each axis, up to which the pool takes all
constexpr int kAdmittedAtOnce = 48;

} // namespace

void Simplex::assign(Problem& problem, Budget& budget) {
    problem_ = &problem;
    rank_ = problem.rank();
    width_ = padded(rank_, kDoubleLanes);
    stride_ = padded(problem.size(), kLanes);
    rows_.reserve(stride_ * width_);
    columns_.reserve(stride_ * (rank_ + 2));
    inverse_.reserve(rank_ * width_);
    direction_ = vectors_.reserve(4 * width_);
    coefficients_ = direction_ + width_;
    prices_ = coefficients_ + width_;
    binding_ = prices_ + width_;
    pool_.clear();
    places_.assign(problem.size(), kNoRow);
    places_.resize(stride_, 0);
    is_member_.resize(rank_);
    image_.resize(rank_);
    has_all_ = problem.size() <= kPooledAtOnce * rank_;
    for (int ray = has_all_ ? 0 : problem.first_wall(); ray < problem.size(); ++ray) {
        admit(ray);
    }
    reset_basis();
    budget.spent += problem.size() + std::ssize(pool_) * (10L + 4L * rank_);
}

// Each row is a multiple of its ray with entries below 1: proofs/floats.md, "Rows".
void Simplex::admit(int ray) {
    if (places_[ray] != kNoRow) {
        return;
    }
    const int place = places_[ray] = static_cast<int>(pool_.size());
    for (int axis = 0; axis < rank_ + 2 && place % kLanes == 0; ++axis) {
        std::fill_n(column(axis) + place, kLanes, 0);
    }
    problem_->images.enclose(ray, image_.data());
    std::int64_t largest = 1;
    std::int64_t widest = 0;
    for (const auto [low, high] : image_) {
        largest = std::max({largest, low, -low});
        widest = std::max(widest, high - low);
    }
    const double scale = 0.999 / static_cast<double>(largest);
    std::uint64_t zero_axes = 0;
    store(row(ray) + width_ - kDoubleLanes, Doubles{});
    for (int axis = 0; axis < rank_; ++axis) {
        const bool is_zero = axis < 64 && (image_[axis].low | image_[axis].high) == 0;
        zero_axes |= is_zero ? std::uint64_t{1} << axis : 0;
        column(axis)[place] = row(ray)[axis] = static_cast<double>(image_[axis].low) * scale;
    }
    pool_.push_back({ray, bounds::row_error(widest, scale), zero_axes});
}

// Admits the rays that the direction misses by most, one from each lane of each stretch of the
// table. Tells whether there were any.
bool Simplex::admit_violations(const Play& play, Budget& budget) {
    const std::size_t before = pool_.size();
    if (std::ssize(pool_) == problem_->size()) {
        return false;
    }
    const Table& table = problem_->bounds();
    double size = 1;
    for (int axis = 0; axis < rank_; ++axis) {
        size += std::abs(direction_[axis]);
    }
    std::array<float, kMaxRank> direction;
    std::transform(direction_, direction_ + rank_, direction.begin(),
                   [=](double entry) { return static_cast<float>(entry / size); });
    const auto least = static_cast<float>((kSatisfied / size - 0x1p-20) * (1 << Table::kBits));
    const std::ptrdiff_t stretch = padded(stride_ * kLanes / kAdmittedAtOnce, kLanes);
    for (std::ptrdiff_t first = 0; first < stride_; first += stretch) {
        leave_if_stopped();
        Floats worst = Floats{} + least;
        Ints where = Ints{} + kNoRow;
        for (std::ptrdiff_t i = first; i < std::min(first + stretch, stride_); i += kLanes) {
            Floats products{};
            for (int axis = 0; axis < rank_; ++axis) {
                products += direction[axis] *
                            __builtin_convertvector(load(table.bounds(0, axis) + i), Floats);
            }
            const Ints is_worse = (products > worst) & (load(&places_[i]) < 0);
            where = is_worse ? static_cast<int>(i) : where;
            worst = is_worse ? products : worst;
        }
        for (unsigned lanes = negative_lanes(where >= 0); lanes != 0; lanes &= lanes - 1) {
            admit(where[std::countr_zero(lanes)] + std::countr_zero(lanes));
        }
    }
    follow(play, before);
    budget.spent += rank_ * stride_ / 16 + (pool_.size() - before) * (10L + 4L * rank_);
    return pool_.size() > before;
}

// Copies the sides and urgencies of the pool, from a place on.
void Simplex::follow(const Play& play, std::size_t first) {
    if (has_all_) {
        std::ranges::copy(play.sides, column(rank_));
        std::ranges::copy(play.urgencies, column(rank_ + 1));
        return;
    }
    for (std::size_t place = first; place < pool_.size(); ++place) {
        column(rank_)[place] = play.sides[pool_[place].ray];
        column(rank_ + 1)[place] = play.urgencies[pool_[place].ray];
    }
}

void Simplex::reset_basis() {
    basis_.assign(rank_, kNoRow);
    basis_sides_.assign(rank_, 1);
    std::fill_n(inverse(0), rank_ * width_, 0);
    for (int axis = 0; axis < rank_; ++axis) {
        inverse(axis)[axis] = -1;
    }
    is_stale_ = false;
}

// Follows the rows that were flipped or spent since the last solve.
void Simplex::resume_basis(const Play& play) {
    std::fill_n(binding_, width_, 0);
    std::fill_n(prices_, width_, 1);
    for (int position = 0; position < rank_; ++position) {
        const int ray = basis_[position];
        if (ray == kNoRow) {
            continue;
        }
        if (play.sides[ray] != basis_sides_[position]) {
            basis_sides_[position] = play.sides[ray];
            for (int axis = 0; axis < rank_; ++axis) {
                inverse(axis)[position] = -inverse(axis)[position];
            }
        }
        const bool is_spent = play.urgencies[ray] == Urgency::kSpent;
        basis_[position] = is_spent ? kNoRow : ray;
        binding_[position] = is_spent ? 0 : -1;
    }
}

int Simplex::most_urgent_violation() {
    for (int axis = 0; axis < rank_; ++axis) {
        Doubles total{};
        for (int i = 0; i < width_; i += kDoubleLanes) {
            total += load(inverse(axis) + i) * load(binding_ + i);
        }
        direction_[axis] = lane_sum(total);
    }
    Doubles worst{};
    Doubles where{};
    Doubles numbers = lane_numbers<Doubles>();
    const auto consider = [&](std::ptrdiff_t first, Doubles product) {
        const Doubles score =
            (product * load(column(rank_) + first) - kSatisfied) * load(column(rank_ + 1) + first);
        where = score > worst ? numbers : where;
        worst = larger(score, worst);
        numbers += kDoubleLanes;
    };
    for (std::ptrdiff_t first = 0; first < std::ssize(pool_); first += kLanes) {
        Doubles products{};
        Doubles next_products{};
        const double* entries = &columns_[first];
        for (int axis = 0; axis < rank_; ++axis, entries += stride_) {
            products += direction_[axis] * load(entries);
            next_products += direction_[axis] * load(entries + kDoubleLanes);
        }
        consider(first, products);
        consider(first + kDoubleLanes, next_products);
    }
    const double top = lane_max(worst);
    return top > 0 ? pool_[static_cast<int>(lane_max(worst == top ? where : 0))].ray : kNoRow;
}

int Simplex::plain_violation(std::span<const Integer> direction, const Play& play,
                             std::vector<int>& ties) {
    const std::int64_t shift = widest(direction) - 60;
    for (int axis = 0; axis < rank_; ++axis) {
        direction_[axis] = static_cast<double>(direction[axis].rounded(shift).floor) * 0x1p-60;
    }
    int chosen = kNoRow;
    double worst = 0;
    ties.clear();
    for (const Pooled& pooled : pool_) {
        const int ray = pooled.ray;
        const double product = std::inner_product(row(ray), row(ray) + rank_, direction_, 0.0);
        const double score = product * play.sides[ray] * play.urgencies[ray];
        if (std::abs(product) < kTied + rank_ * pooled.error) {
            ties.push_back(ray);
        } else if (score > worst) {
            chosen = ray;
            worst = score;
        }
    }
    return chosen;
}

// Writes a signed row in terms of the basis. Returns the 1-norm of the coefficients.
double Simplex::express(int ray, double side, double* coefficients) const {
    const double* entries = row(ray);
    Doubles size{};
    for (int i = 0; i < width_; i += kDoubleLanes) {
        Doubles total{};
        for (int axis = 0; axis < rank_; ++axis) {
            total += entries[axis] * load(inverse(axis) + i);
        }
        store(coefficients + i, total * side);
        size += magnitude(total);
    }
    return lane_sum(size);
}

// Fills an empty position if possible, and otherwise takes the ratio test. kNoRow means a circuit.
int Simplex::leaving_position(double size) const {
    int leaving = kNoRow;
    double steepest = 0;
    for (int position = 0; position < rank_; ++position) {
        const bool is_empty = basis_[position] == kNoRow;
        const double value = is_empty ? std::abs(coefficients_[position]) : coefficients_[position];
        const double slope = value / (is_empty ? 0x1p-200 : prices_[position]);
        const double score = value > kNegligible * size ? slope : 0;
        leaving = score > steepest ? position : leaving;
        steepest = std::max(steepest, score);
    }
    return leaving;
}

void Simplex::pivot(int ray, double side, int position) {
    const double reciprocal = 1 / coefficients_[position];
    const bool was_empty = basis_[position] == kNoRow;
    const double step = was_empty ? 0 : prices_[position] * reciprocal;
    for (int i = 0; i < width_; i += kDoubleLanes) {
        const auto is_here = lane_numbers<Doubles>() == position - i;
        const Doubles change = load(coefficients_ + i);
        const Doubles prices = larger(load(prices_ + i) - change * step, Doubles{} + kNegligible);
        store(prices_ + i, is_here ? (was_empty ? 1 : step) : prices);
        store(coefficients_ + i, is_here ? change - 1 : change);
        store(binding_ + i, is_here ? -1 : load(binding_ + i));
    }
    for (int axis = 0; axis < rank_; ++axis) {
        double* entries = inverse(axis);
        const double factor = entries[position] * reciprocal;
        for (int i = 0; i < width_; i += kDoubleLanes) {
            store(entries + i, load(entries + i) - factor * load(coefficients_ + i));
        }
    }
    basis_[position] = ray;
    basis_sides_[position] = side;
}

Outcome Simplex::solve(Play& play, Budget& budget) {
    if (is_stale_) {
        reset_basis();
    }
    resume_basis(play);
    follow(play, 0);
    play.circuit.clear();
    const std::int64_t* stop = stop_flag;
    for (int pivots = 0; pivots < 100 + 20 * rank_ * rank_; ++pivots) {
        leave_if_stopped(stop);
        budget.spent += 50 + rank_ * (std::ssize(pool_) + 4L * rank_) / 8;
        int ray = most_urgent_violation();
        while (ray == kNoRow && admit_violations(play, budget)) {
            ray = most_urgent_violation();
        }
        if (ray == kNoRow) {
            return Outcome::kDirection;
        }
        const double size = express(ray, play.sides[ray], coefficients_);
        if (const int leaving = leaving_position(size); leaving != kNoRow) {
            pivot(ray, play.sides[ray], leaving);
            column(rank_ + 1)[places_[ray]] = play.urgencies[ray] =
                std::max(play.urgencies[ray], Urgency::kRecruited);
            continue;
        }
        for (int position = 0; position < rank_; ++position) {
            is_member_[position] =
                basis_[position] != kNoRow && coefficients_[position] < -kNegligible * size;
            if (is_member_[position] != 0) {
                play.circuit.push_back(basis_[position]);
            }
        }
        play.circuit.push_back(ray);
        return Outcome::kCircuit;
    }
    is_stale_ = true;
    return Outcome::kGaveUp;
}

// Axes on which all members are exactly 0 play no part, and nor do the other rows of the basis.
bool Simplex::is_proved(const Play& play, Budget& budget) {
    const int size = static_cast<int>(play.circuit.size());
    std::uint64_t common_zeros = ~std::uint64_t{0};
    double error = 0;
    for (const int ray : play.circuit) {
        common_zeros &= pool_[places_[ray]].zero_axes;
        error = std::max(error, pool_[places_[ray]].error);
    }
    if (size + std::popcount(common_zeros) != rank_ + 1) {
        return false;
    }
    Doubles residual{};
    Doubles inverse_size{};
    for (int position = 0; position < rank_; ++position) {
        for (int i = 0; i < width_; i += kDoubleLanes) {
            inverse_size += magnitude(load(inverse(position) + i));
        }
        if (is_member_[position] == 0) {
            continue;
        }
        express(basis_[position], play.sides[basis_[position]], coefficients_);
        for (int i = 0; i < width_; i += kDoubleLanes) {
            const Doubles product = load(coefficients_ + i);
            residual += magnitude(lane_numbers<Doubles>() == position - i ? product - 1 : product);
        }
    }
    const int last = play.circuit.back();
    const double coefficient_size = express(last, play.sides[last], coefficients_);
    const double doubt = bounds::coefficient_error(rank_, error, lane_sum(inverse_size),
                                                   lane_sum(residual), coefficient_size);
    is_stale_ = !(lane_sum(residual) < kNegligible);
    budget.spent += 20 + rank_ * width_ * rank_ / 4;
    bool is_positive = true;
    for (int position = 0; position < rank_; ++position) {
        is_positive &= is_member_[position] == 0 || coefficients_[position] < -doubt;
    }
    return is_positive;
}

} // namespace exacthd::search
