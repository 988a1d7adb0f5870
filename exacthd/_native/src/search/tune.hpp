#pragma once
#include <cstdlib>
#include <cstddef>
template <std::size_t N> struct TuneName { char s[N]; constexpr TuneName(const char (&a)[N]) { for (std::size_t i = 0; i < N; ++i) s[i] = a[i]; } };
template <TuneName Name, int Milli> inline const double tuned = std::getenv(Name.s) ? std::atof(std::getenv(Name.s)) : Milli / 1000.0;
#define TUNE(name, value) (tuned<#name, static_cast<int>((value) * 1000)>)
namespace exacthd {
inline long long stats[16];
}
#define STAT(i, n) (exacthd::stats[i] += (n))
