// The simplex in integers, for what floats cannot prove: ties, near-ties and hostile scales.
//
// It solves the same problem as simplex.hpp, by fraction-free pivots, at last under Bland's rule,
// so it always ends and needs no general position. See proofs/search.md, "The exact simplex".
#pragma once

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
    void exchange(int leaving);

    Matrix rows;
    Integer determinant;
    std::vector<Integer> coefficients;
};

class ExactSimplex {
public:
    // Finds a circuit or a direction among the rows in play, trying `play.circuit` first.
    Outcome solve(Problem& problem, Play& play, Budget& budget);

    std::vector<Integer> direction;

private:
    static constexpr int kNoRow = -1;

    void order_rows(const Problem& problem, const Play& play);
    void update_direction();
    int entering_row(Problem& problem, const Play& play, bool is_greedy);
    [[nodiscard]] int leaving_position(bool is_greedy) const;

    Duals duals_;
    Integer total_;
    std::vector<int> order_; // the rays, in the order of Bland's rule
    int decided_end_ = 0;    // where the free rows begin in it
    std::vector<int> basis_; // indices into `order_`
};

} // namespace exacthd::search
