// The work that one query may take before the search pauses, in rough nanoseconds.
#pragma once

#include <cstdint>

namespace exacthd::search {

struct Budget {
    std::int64_t spent = 0, limit = 0;

    [[nodiscard]] bool is_spent() const { return spent > limit; }
    // A node that has been begun may run over, but not without end.
    [[nodiscard]] bool is_overdrawn() const { return spent > 2 * limit; }
};

} // namespace exacthd::search
