// Memory for the arrays of the cones or the boxes on one path of a tree.
#pragma once

#include <cstddef>
#include <new>
#include <stdexcept>
#include <utility>

#include "arithmetic/simd.hpp"

namespace exacthd::checker {

// Hands out arrays that do not overlap. A child takes its own from a copy of its parent's arena,
// so they are free again for its sibling.
class Arena {
public:
    Arena() = default;
    Arena(Buffer<std::byte>& memory, std::ptrdiff_t bytes)
        : next_(memory.reserve(bytes)), end_(next_ + bytes) {}

    template <class Entry> Entry* take(std::size_t count = 1) {
        const std::ptrdiff_t bytes = padded(count * sizeof(Entry), kVectorBytes);
        if (bytes > end_ - next_) {
            throw std::length_error("an arena is too small");
        }
        return new (std::exchange(next_, next_ + bytes)) Entry[count];
    }

private:
    std::byte *next_ = nullptr, *end_ = nullptr;
};

} // namespace exacthd::checker
