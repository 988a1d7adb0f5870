// The simplex in integers, for what floats cannot prove: ties, near-ties and hostile scales.
//
// It solves the same problem as simplex.hpp, by fraction-free pivots, at last under Bland's rule,
// so it always ends and needs no general position. See proofs/search.md, "The exact simplex".
#pragma once

#include <algorithm>
#include <vector>

#include "arithmetic/integer.hpp"
#include "arithmetic/matrix.hpp"
#include "search/budget.hpp"
#include "search/problem.hpp"
#include "search/simplex.hpp"

namespace exacthd::search {

// For each position in a basis, the determinant times its dual vector. The axes are the first
// basis.
struct Duals {
    void reset(int rank) {
        rows.set_identity(rank);
        determinant = 1;
        coefficients.resize(rank);
    }
    void express(const Integer* vector) { rows.apply(vector, coefficients.data()); }

    // Puts the last vector expressed into the basis, by Bareiss's step. The determinant stays
    // positive.
    void exchange(int leaving) {
        Integer& pivot = coefficients[leaving];
        if (pivot.sign() < 0) {
            pivot.negate();
            for (int axis = 0; axis < rows.rank(); ++axis) {
                rows.at(leaving, axis).negate();
            }
        }
        Integer total;
        for (int position = 0; position < rows.rank(); ++position) {
            for (int axis = 0; axis < rows.rank() && position != leaving; ++axis) {
                total.set_product(pivot, rows.at(position, axis));
                total.add_product(coefficients[position], rows.at(leaving, axis), -1);
                rows.at(position, axis).set_quotient(total, determinant);
            }
        }
        determinant = pivot;
    }

    Matrix rows;
    Integer determinant;
    std::vector<Integer> coefficients;
};

constexpr int kGreedyPivots = 10; // for each axis; Bland's rule then makes sure of an end
constexpr int kLookahead = 8;     // the violations that a greedy pivot compares

// Rises with the number's size, in steps of a few percent.
inline std::int64_t rough_size(const Integer& number) {
    const std::int64_t length = number.bit_length();
    return 16 * length + static_cast<std::int64_t>(number.bits_from(length - 5) & 15);
}

class ExactSimplex {
public:
    // Finds a circuit or a direction among the rows in play, starting from `play.circuit`.
    Outcome solve(Problem& problem, Simplex& floats, Play& play, Budget& budget) {
        const int rank = problem.rank();
        duals_.reset(rank);
        basis_.assign(rank, kNoRow);
        for (std::int64_t pivots = 0; !budget.is_overdrawn(); ++pivots) {
            is_greedy_ = pivots < kGreedyPivots * rank;
            const std::int64_t limbs = duals_.determinant.limb_count() + 4;
            budget.spent += rank * limbs * rank * limbs;
            const int ray = pivots < std::ssize(play.circuit)
                                ? play.circuit[pivots]
                                : entering_row(problem, floats, play, budget);
            if (ray == kNoRow) {
                return Outcome::kDirection;
            }
            floats.admit(ray);
            duals_.express(problem.images.exact(ray));
            for (int position = 0; position < rank && play.sides[ray] < 0; ++position) {
                duals_.coefficients[position].negate();
            }
            if (const int leaving = leaving_position(); leaving != kNoRow) {
                duals_.exchange(leaving);
                basis_[leaving] = ray;
                continue;
            }
            play.circuit.clear();
            for (int position = 0; position < rank; ++position) {
                if (duals_.coefficients[position].sign() < 0) {
                    play.circuit.push_back(basis_[position]);
                }
            }
            play.circuit.push_back(ray);
            return Outcome::kCircuit;
        }
        return Outcome::kGaveUp;
    }

    std::vector<Integer> direction;

private:
    void update_direction() {
        const int rank = duals_.rows.rank();
        binding_.resize(rank);
        direction.resize(rank);
        for (int position = 0; position < rank; ++position) {
            binding_[position] = basis_[position] == kNoRow ? 0 : -1;
        }
        multiply(binding_.data(), duals_.rows, direction.data());
    }

    // Positive, and rising with the product, if a row must enter. Bland's rule needs products of at
    // most -1. Until then any negative one will do, which spares many pivots on the shorter rows.
    std::int64_t violation(Problem& problem, const Play& play, int ray, Budget& budget) {
        if (play.urgencies[ray] == Urgency::kSpent || std::ranges::count(basis_, ray) > 0) {
            return 0;
        }
        total_.set_dot(problem.images.exact(ray), 1, direction.data(), problem.rank());
        budget.spent += 3L * problem.rank() * (duals_.determinant.limb_count() + 4);
        if (play.sides[ray] < 0) {
            total_.negate();
        }
        if (!is_greedy_) {
            total_.add_product(duals_.determinant, Integer(1));
        }
        return total_.sign() * rough_size(total_) + (is_greedy_ ? 1 : 0);
    }

    // The most urgent violation in the pool of the floats. Only ties are priced in integers.
    int urgent_violation(Problem& problem, Simplex& floats, const Play& play, Budget& budget) {
        int chosen = floats.plain_violation(direction, play, ties_);
        const double plain_urgency = chosen == kNoRow ? 0 : play.urgencies[chosen];
        std::int64_t worst = 0;
        for (const double urgency : {Urgency::kDecided, Urgency::kRecruited, Urgency::kFree}) {
            int wanted = urgency > plain_urgency && worst == 0 ? kLookahead : 0;
            for (auto ray = ties_.begin(); ray != ties_.end() && wanted > 0; ++ray) {
                const std::int64_t size =
                    play.urgencies[*ray] == urgency ? violation(problem, play, *ray, budget) : 0;
                wanted -= size > 0 ? 1 : 0;
                chosen = size > worst ? *ray : chosen;
                worst = std::max(worst, size);
            }
        }
        return chosen;
    }

    // A row that the basis's direction violates, or kNoRow once integers show that there is none.
    int entering_row(Problem& problem, Simplex& floats, const Play& play, Budget& budget) {
        update_direction();
        int ray = is_greedy_ ? urgent_violation(problem, floats, play, budget) : kNoRow;
        for (int next = 0; ray == kNoRow && next < problem.size(); ++next) {
            ray = violation(problem, play, next, budget) > 0 ? next : kNoRow;
        }
        return ray;
    }

    [[nodiscard]] int leaving_position() const {
        const auto merit = [&](int position) {
            return is_greedy_ ? rough_size(duals_.coefficients[position]) : -basis_[position];
        };
        int leaving = kNoRow;
        for (int position = 0; position < duals_.rows.rank(); ++position) {
            const int sign = duals_.coefficients[position].sign();
            if (basis_[position] == kNoRow && sign != 0) {
                return position;
            }
            if (sign > 0 && (leaving == kNoRow || merit(position) > merit(leaving))) {
                leaving = position;
            }
        }
        return leaving;
    }

    Duals duals_;
    Integer total_;
    bool is_greedy_ = true;
    std::vector<int> basis_, ties_;
    std::vector<Integer> binding_; // each basis vector's product with the direction
};

} // namespace exacthd::search
