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
constexpr int kLookahead = 40;    // the rows after the first violation that a greedy pivot compares

// Rises with the number's size, in steps of a few percent.
inline std::int64_t rough_size(const Integer& number) {
    const std::int64_t length = number.bit_length();
    return 16 * length + static_cast<std::int64_t>(number.bits_from(length - 5) & 15);
}

class ExactSimplex {
public:
    // Finds a circuit or a direction among the rows in play, trying `play.circuit` first.
    Outcome solve(Problem& problem, Play& play, Budget& budget) {
        const int rank = problem.rank();
        order_rows(problem, play);
        duals_.reset(rank);
        basis_.assign(rank, kNoRow);
        direction.resize(rank);
        const auto guessed = std::ssize(play.circuit);
        for (std::int64_t pivots = 0; !budget.is_overdrawn(); ++pivots) {
            const bool is_greedy = guessed <= pivots && pivots < kGreedyPivots * rank;
            update_direction();
            const int entering = entering_row(problem, play, is_greedy);
            const std::int64_t limbs = duals_.determinant.limb_count() + 4;
            const std::int64_t priced = entering == kNoRow ? problem.size() : entering;
            budget.spent += rank * limbs * (rank * limbs + 3 * priced);
            if (entering == kNoRow) {
                return Outcome::kDirection;
            }
            const int ray = order_[entering];
            duals_.express(problem.images.exact(ray));
            for (int position = 0; position < rank && play.sides[ray] < 0; ++position) {
                duals_.coefficients[position].negate();
            }
            if (const int leaving = leaving_position(is_greedy); leaving != kNoRow) {
                duals_.exchange(leaving);
                basis_[leaving] = entering;
                continue;
            }
            play.circuit.clear();
            for (int position = 0; position < rank; ++position) {
                if (duals_.coefficients[position].sign() < 0) {
                    play.circuit.push_back(order_[basis_[position]]);
                }
            }
            play.circuit.push_back(ray);
            return Outcome::kCircuit;
        }
        return Outcome::kGaveUp;
    }

    std::vector<Integer> direction;

private:
    static constexpr int kNoRow = -1;

    // The floats' guess comes first, and decided rows come before free ones.
    void order_rows(const Problem& problem, const Play& play) {
        order_ = play.circuit;
        for (const bool is_decided : {true, false}) {
            decided_end_ = static_cast<int>(order_.size());
            for (int ray = 0; ray < problem.size(); ++ray) {
                const double urgency = play.urgencies[ray];
                if (urgency != Urgency::kSpent && (urgency == Urgency::kDecided) == is_decided &&
                    std::find(play.circuit.begin(), play.circuit.end(), ray) ==
                        play.circuit.end()) {
                    order_.push_back(ray);
                }
            }
        }
    }

    void update_direction() {
        const int rank = duals_.rows.rank();
        for (int axis = 0; axis < rank; ++axis) {
            direction[axis] = 0;
            for (int position = 0; position < rank; ++position) {
                if (basis_[position] != kNoRow) {
                    direction[axis].add_product(duals_.rows.at(position, axis), Integer(-1));
                }
            }
        }
    }

    // Returns the index in `order_` of a row whose product with the direction is over -1. That is
    // the first such row, or if greedy the worst of those near it.
    int entering_row(Problem& problem, const Play& play, bool is_greedy) {
        const int rank = duals_.rows.rank();
        int entering = kNoRow;
        std::int64_t worst = 0;
        for (int index = 0, end = static_cast<int>(order_.size()); index < end; ++index) {
            if (std::find(basis_.begin(), basis_.end(), index) != basis_.end()) {
                continue;
            }
            const Integer* image = problem.images.exact(order_[index]);
            total_.set_dot(image, 1, direction.data(), rank);
            if (play.sides[order_[index]] < 0) {
                total_.negate();
            }
            total_.add_product(duals_.determinant, Integer(1));
            if (total_.sign() > 0 && rough_size(total_) > worst) {
                const int last = index < decided_end_ ? decided_end_ : end;
                end = is_greedy ? std::min({end, last, index + 1 + kLookahead}) : 0;
                entering = index;
                worst = rough_size(total_);
            }
        }
        return entering;
    }

    [[nodiscard]] int leaving_position(bool is_greedy) const {
        const auto merit = [&](int position) {
            return is_greedy ? rough_size(duals_.coefficients[position]) : -basis_[position];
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
    std::vector<int> order_; // the rays, in the order of Bland's rule
    int decided_end_ = 0;    // where the free rows begin in it
    std::vector<int> basis_; // indices into `order_`
};

} // namespace exacthd::search
