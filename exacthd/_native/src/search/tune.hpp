#pragma once
#include <cstdlib>
#define TUNE(name, value)                                                                          \
    ([] {                                                                                          \
        static const double v = std::getenv(#name) ? std::atof(std::getenv(#name)) : (value);      \
        return v;                                                                                  \
    }())
namespace exacthd {
inline long long stats[16];
}
#define STAT(i, n) (exacthd::stats[i] += (n))
