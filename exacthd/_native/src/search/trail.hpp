// The tree that the search writes, and its way back to where it paused.
//
// A run ends with a cursor: the path to the first node not yet visited. Any worker can replay that
// path and carry on. That gives Ctrl-C, time limits, progress, parallel work and bounded memory.
#pragma once

#include <cstdint>
#include <vector>

#include "arithmetic/matrix.hpp"

namespace exacthd::search {

// In the form that `read_integers` takes.
inline void write_integers(std::span<const Integer> integers, std::vector<Code>& codes) {
    constexpr int kDigitBits = 30;
    const std::int64_t digits = widest(integers) / kDigitBits + 1;
    codes.push_back(static_cast<Code>(digits));
    for (const Integer& integer : integers) {
        codes.push_back(integer.sign() < 0 ? 1 : 0);
        for (std::int64_t place = 0; place < digits; ++place) {
            codes.push_back(
                static_cast<Code>(integer.bits_from(place * kDigitBits) % (1 << kDigitBits)));
        }
    }
}

class Trail {
public:
    // One ancestor of the node at which the search paused.
    struct Step {
        std::vector<Code> record;
        int child, children;
    };
    struct Range {
        int first, end;
    };

    // The search stays below the first `floor` steps of the cursor.
    void begin(Codes cursor, std::int64_t floor, bool is_recording) {
        cursor_ = cursor;
        floor_ = floor;
        is_recording_ = is_recording;
        steps_.clear();
    }

    // While this is not empty, it starts with the record of the present node.
    [[nodiscard]] Codes recalled() const { return cursor_; }

    void write(Code code) {
        if (is_recording_) {
            codes.push_back(code);
        }
    }
    void write(Codes record) {
        if (is_recording_) {
            codes.insert(codes.end(), record.begin(), record.end());
        }
    }

    // Writes an inner node's record, or passes it in the cursor. Returns the children to visit.
    Range enter(Codes record, int children) {
        if (cursor_.empty()) {
            record.size() == 1 ? write(record[0]) : write(record);
            return {0, children};
        }
        const int child = cursor_[record.size()];
        cursor_ = cursor_.subspan(record.size() + 1);
        return {child, floor_-- > 0 ? child + 1 : children};
    }

    // Called for each ancestor in turn, from the deepest up.
    void pause(Codes record, int child, int children) {
        steps_.push_back({{record.begin(), record.end()}, child, children});
    }
    [[nodiscard]] const std::vector<Step>& steps_upwards() const { return steps_; }

    // Enters a node and visits its children, until a visit returns false for a pause.
    template <class Visit> bool descend(Codes record, int children, Visit visit) {
        const Range range = enter(record, children);
        for (int child = range.first; child < range.end; ++child) {
            if (!visit(child)) {
                pause(record, child, children);
                return false;
            }
        }
        return true;
    }

    std::vector<Code> codes;

private:
    Codes cursor_;
    std::int64_t floor_ = 0;
    bool is_recording_ = true;
    std::vector<Step> steps_;
};

} // namespace exacthd::search
