// Whether some rays are a circuit: proofs/checker.md, "Circuits".
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "arithmetic/images.hpp"
#include "arithmetic/integer.hpp"

namespace exacthd::checker {

class Circuits {
public:
    struct Member {
        int ray;
        bool is_negated;
    };

    // The images must outlive the circuits' use.
    void assign(Images& images);
    // True proves that 2 to rank + 1 members are a circuit. False may also mean that the numbers
    // are too long. Adds the work, in rough nanoseconds, to `effort`.
    bool confirms(std::span<const Member> members, std::int64_t& effort);

private:
    int load_enclosures(std::span<const Member> members);
    bool eliminate_enclosures(int equations);
    bool eliminate_exactly(int size);

    Images* images_ = nullptr;
    int rank_ = 0;
    std::vector<Interval> enclosures_; // of each ray, once it has been a member
    std::vector<std::uint8_t> is_enclosed_;
    std::vector<std::int64_t> rough_, errors_; // one equation for each axis, and its error
    std::vector<Integer> exact_;
};

} // namespace exacthd::checker
