// Vectors of the machine's width, and memory for them. This is all that differs between variants.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#ifdef __linux__
#include <sys/mman.h>
#endif

namespace exacthd {

#if defined(EXACTHD_VECTOR_BYTES) // lets a test try a width that the machine lacks
inline constexpr int kVectorBytes = EXACTHD_VECTOR_BYTES;
#elif defined(__AVX512F__)
inline constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
inline constexpr int kVectorBytes = 32;
#else
inline constexpr int kVectorBytes = 16;
#endif

inline constexpr int kLanes = kVectorBytes / 4;
inline constexpr int kDoubleLanes = kVectorBytes / 8;

using Ints = std::int32_t __attribute__((vector_size(kVectorBytes)));
using Floats = float __attribute__((vector_size(kVectorBytes)));
using Longs = std::int64_t __attribute__((vector_size(kVectorBytes)));
using Words = std::uint64_t __attribute__((vector_size(kVectorBytes)));
using HalfInts = std::int32_t __attribute__((vector_size(kVectorBytes / 2)));

template <class Vector, class Entry> Vector load_as(const Entry* from) {
    Vector vector;
    std::memcpy(&vector, from, sizeof vector);
    return vector;
}
inline Ints load(const std::int32_t* from) { return load_as<Ints>(from); }

// Unlike memcpy, these tell the compiler which other variables they cannot change.
// Clang lowers an alignment only in a typedef, and otherwise emits stores that crash.
typedef std::int32_t LooseInts __attribute__((vector_size(kVectorBytes), aligned(4)));
typedef std::int32_t LooseHalfInts __attribute__((vector_size(kVectorBytes / 2), aligned(4)));
static_assert(alignof(LooseInts) == 4);
inline void store(std::int32_t* to, Ints vector) { *reinterpret_cast<LooseInts*>(to) = vector; }
inline void store(std::int32_t* to, HalfInts vector) {
    *reinterpret_cast<LooseHalfInts*>(to) = vector;
}

// 0, 1, 2 and so on. Clang gives no address for a lane, so std::iota cannot fill them.
template <class Vector> Vector lane_numbers() {
    Vector numbers{};
#pragma GCC unroll 16
    for (unsigned lane = 0; lane < sizeof numbers / sizeof numbers[0]; ++lane) {
        numbers[lane] = lane;
    }
    return numbers;
}

template <class Vector> Vector larger(Vector a, Vector b) { return a > b ? a : b; }

template <class Vector> Vector magnitude(Vector a) { return larger(a, -a); }

// Folds the lanes in halves, so that it takes a few shuffles.
template <class Entry, int Bytes, class Vector, class Combine>
Entry fold(Vector vector, Combine combine) {
    if constexpr (Bytes == 2 * sizeof(Entry)) {
        return combine(vector[0], vector[1]);
    } else {
        using Half [[gnu::vector_size(Bytes / 2)]] = Entry;
        Half halves[2];
        std::memcpy(halves, &vector, Bytes);
        return fold<Entry, Bytes / 2>(combine(halves[0], halves[1]), combine);
    }
}

template <class Vector> auto lane_sum(Vector vector) {
    return fold<decltype(vector[0] + 0), kVectorBytes>(vector,
                                                       [](auto a, auto b) { return a + b; });
}

// One bit for each lane, set if it is negative.
inline unsigned negative_lanes(Ints vector) {
#if defined(__SSE2__) && !defined(EXACTHD_VECTOR_BYTES)
#if defined(__AVX512F__)
    return __builtin_ia32_cvtd2mask512(vector);
#elif defined(__AVX2__)
    return __builtin_ia32_movmskps256(reinterpret_cast<Floats>(vector));
#else
    return __builtin_ia32_movmskps(reinterpret_cast<Floats>(vector));
#endif
#else
    Ints bits;
    for (int lane = 0; lane < kLanes; ++lane) {
        bits[lane] = 1 << lane;
    }
    return lane_sum((vector >> 31) & bits);
#endif
}

// Whether a comparison holds in some lane.
template <class Truths> bool any_lane(Truths truths) {
    return negative_lanes(reinterpret_cast<Ints>(truths)) != 0;
}

inline Longs load_longs(const std::int32_t* from) {
    return __builtin_convertvector(load_as<HalfInts>(from), Longs);
}

// The product of numbers that fit 32 bits.
inline Longs short_product(Longs a, std::int64_t b) {
#if defined(__AVX2__) && !defined(__AVX512F__) && !defined(EXACTHD_VECTOR_BYTES)
    return reinterpret_cast<Longs>(
        __builtin_ia32_pmuldq256(reinterpret_cast<Ints>(a), reinterpret_cast<Ints>(Longs{} + b)));
#else
    return a * b;
#endif
}

// Moves the lanes of a mask to the front. What follows them in the result means nothing.
class Compressor {
public:
    explicit Compressor(unsigned mask) : mask_(mask) {}
    [[nodiscard]] int count() const { return std::popcount(mask_); }

    Ints operator()(Ints vector) const {
#if defined(__AVX512F__) && !defined(EXACTHD_VECTOR_BYTES)
        return __builtin_ia32_compresssi512_mask(vector, vector, mask_);
#elif defined(__AVX2__) && !defined(EXACTHD_VECTOR_BYTES)
        return __builtin_ia32_permvarsi256(vector, load(kOrders[mask_].data()));
#else
        Ints kept{};
        unsigned rest = mask_;
#pragma GCC unroll 16
        for (int lane = 0; lane < kLanes; ++lane, rest &= rest - 1) {
            kept[lane] = vector[std::countr_zero(rest | 1U << (kLanes - 1))];
        }
        return kept;
#endif
    }

private:
    static constexpr auto kOrders = [] {
        std::array<std::array<std::int32_t, 8>, 256> orders{};
        for (int mask = 0; mask < 256; ++mask) {
            for (int lane = 0, count = 0; lane < 8; ++lane) {
                if ((mask >> lane & 1) != 0) {
                    orders[mask][count++] = lane;
                }
            }
        }
        return orders;
    }();

    unsigned mask_;
};

constexpr std::ptrdiff_t padded(std::ptrdiff_t count, int multiple) {
    return (count + multiple - 1) / multiple * multiple;
}

// Aligned memory that is never cleared, so pages that are not reached cost nothing.
template <class Entry> class Buffer {
public:
    // Growing forgets the contents.
    Entry* reserve(std::ptrdiff_t count) {
        if (count > capacity_) {
            const std::size_t size = count * sizeof(Entry);
            const std::size_t alignment = size < 8 * kHugePage ? 64 : kHugePage;
            capacity_ = -1;
            bytes_ = std::make_unique_for_overwrite<std::byte[]>(size + alignment);
            const auto excess = reinterpret_cast<std::uintptr_t>(bytes_.get()) % alignment;
            entries_ = reinterpret_cast<Entry*>(bytes_.get() + (alignment - excess));
            capacity_ = count;
#ifdef __linux__
            if (alignment == kHugePage) { // Faults of small pages would take a fifth of the time.
                madvise(entries_, size, MADV_HUGEPAGE);
            }
#endif
        }
        return entries_;
    }
    [[nodiscard]] Entry* data() const { return entries_; }
    Entry& operator[](std::ptrdiff_t index) const { return entries_[index]; }

private:
    static constexpr std::size_t kHugePage = 1 << 21;

    std::unique_ptr<std::byte[]> bytes_;
    Entry* entries_ = nullptr;
    std::ptrdiff_t capacity_ = -1; // so that even an empty buffer gets an address
};

} // namespace exacthd
