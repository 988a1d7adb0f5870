// Looking for a circuit in floats, and proving the one found.
//
// The dual simplex method seeks a direction p with p . row <= -1 for every row in play. It ends
// with such a direction, or with a row that is a negative combination of the basis: a circuit.
// Only `is_proved` decides anything. The thresholds here merely steer.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "arithmetic/simd.hpp"
#include "search/budget.hpp"
#include "search/problem.hpp"

namespace exacthd::search {

constexpr int kNoRow = -1;

enum class Outcome : std::uint8_t { kCircuit, kDirection, kGaveUp };

// How eagerly a row enters the basis. Decided rows go first, and then rows that entered before, so
// that a circuit has few free members and a node has few children.
struct Urgency {
    static constexpr double kSpent = 0, kFree = 1, kRecruited = 0x1p20, kDecided = 0x1p40;
};

// The rays of a problem, as one node of the circuit search sees them.
struct Play {
    std::vector<double> sides; // -1 for a ray that is decided inside, and otherwise 1
    std::vector<double> urgencies;
    std::vector<int> circuit; // the last one found
};

class Simplex {
public:
    void assign(Problem& problem, Budget& budget);
    // Pivots look only at a pool of the rays, which grows when it does not suffice.
    void admit(int ray);
    // Pivots on from the last basis.
    Outcome solve(Play& play, Budget& budget);
    // True proves that the last circuit is one: proofs/floats.md, "Circuits".
    bool is_proved(const Play& play, Budget& budget);
    [[nodiscard]] const double* direction() const { return direction_; }
    // The most urgent row of the pool that a direction plainly holds, or kNoRow. Lists the rows
    // that floats cannot tell from its boundary.
    int plain_violation(std::span<const Integer> direction, const Play& play,
                        std::vector<int>& ties);

private:
    struct Pooled {
        int ray;
        double error;
        std::uint64_t zero_axes; // those of the first 64 where the ray is 0
    };

    [[nodiscard]] double* row(int ray) const { return &rows_[places_[ray] * width_]; }
    // The pool's entries on each axis, and then its sides and urgencies.
    [[nodiscard]] double* column(std::ptrdiff_t axis) const { return &columns_[axis * stride_]; }
    [[nodiscard]] double* inverse(std::ptrdiff_t axis) const { return &inverse_[axis * width_]; }
    void reset_basis();
    void resume_basis(const Play& play);
    void follow(const Play& play, std::size_t first);
    bool admit_violations(const Play& play, Budget& budget);
    int most_urgent_violation();
    double express(int ray, double side, double* coefficients) const;
    [[nodiscard]] int leaving_position(double size) const;
    void pivot(int ray, double side, int position);

    Problem* problem_ = nullptr;
    int rank_ = 0;
    std::ptrdiff_t width_ = 0, stride_ = 0; // the padded rank, and number of rays
    bool is_stale_ = false;
    bool has_all_ = false; // whether the pool is all the rays, in their order
    Buffer<double> rows_, columns_, inverse_, vectors_;
    double *direction_ = nullptr, *coefficients_ = nullptr, *prices_ = nullptr, *binding_ = nullptr;
    std::vector<double> basis_sides_;
    std::vector<Pooled> pool_;
    std::vector<std::int32_t> places_; // of each ray in the pool, or kNoRow
    std::vector<int> basis_;
    std::vector<std::uint8_t> is_member_; // of the last circuit, for each position in the basis
    std::vector<Interval> image_;
};

} // namespace exacthd::search
