// The codes of a tree's records, and the layout of a proof. docs/certificates.md specifies them.
#pragma once

#include <cstdint>

#include "arithmetic/matrix.hpp"

namespace exacthd {

inline constexpr int kMaxReframes = 16;

struct Records {
    static constexpr Code kDone = 0, kOrthants = 1, kBranch = 2, kPack = 3, kSplit = 4;

    explicit Records(int rank)
        : faces(kSplit + rank * rank), reframe(faces + 1), halve(faces + 2) {}

    Code faces, reframe, halve;
};

// Where the parts of one query's proof begin in an array of codes. The frame, and the witness in
// the frame's coordinates, are as `read_integers` takes them.
struct ProofLayout {
    std::int64_t frame, merges, cursor, nodes, witness, end;
};

} // namespace exacthd
