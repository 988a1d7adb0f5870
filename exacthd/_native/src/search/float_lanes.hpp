// Vectors of floats, which the checker never computes with.
#pragma once

#include "arithmetic/simd.hpp"

namespace exacthd {

using Doubles = double __attribute__((vector_size(kVectorBytes)));

inline Floats load(const float* from) { return load_as<Floats>(from); }
inline Doubles load(const double* from) { return load_as<Doubles>(from); }
inline Doubles load_doubles(const std::int32_t* from) {
    return __builtin_convertvector(load_as<HalfInts>(from), Doubles);
}

typedef float LooseFloats __attribute__((vector_size(kVectorBytes), aligned(4)));
typedef double LooseDoubles __attribute__((vector_size(kVectorBytes), aligned(8)));
static_assert(alignof(LooseFloats) == 4 && alignof(LooseDoubles) == 8);
inline void store(float* to, Floats vector) { *reinterpret_cast<LooseFloats*>(to) = vector; }
inline void store(double* to, Doubles vector) { *reinterpret_cast<LooseDoubles*>(to) = vector; }

inline double lane_max(Doubles vector) {
    return fold<double, kVectorBytes>(vector, [](auto a, auto b) { return a > b ? a : b; });
}

} // namespace exacthd
