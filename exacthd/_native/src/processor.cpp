// Which variant of the library this processor can run. It is built alone, for the baseline.
#include "interface.hpp"

#ifdef __x86_64__
#include <cpuid.h>

namespace {

struct Registers {
    unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
};

// All zero where the processor does not know the leaf.
Registers identify(unsigned leaf) {
    Registers found;
    __get_cpuid_count(leaf, 0, &found.eax, &found.ebx, &found.ecx, &found.edx);
    return found;
}

bool has(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

// The sets of registers that the operating system saves when it switches threads.
unsigned saved_registers() {
    unsigned low = 0, high = 0;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

// These must cover the flags of VARIANTS in build.py.
bool runs_avx2() {
    constexpr unsigned ymm = 0x06;
    return has(identify(1).ecx, bit_OSXSAVE | bit_AVX | bit_FMA | bit_POPCNT) &&
           has(identify(7).ebx, bit_AVX2 | bit_BMI | bit_BMI2) &&
           has(identify(0x80000001).ecx, bit_LZCNT) && has(saved_registers(), ymm);
}

bool runs_avx512() {
    constexpr unsigned zmm_and_masks = 0xe0;
    return has(identify(7).ebx, bit_AVX512F | bit_AVX512BW | bit_AVX512DQ | bit_AVX512VL) &&
           has(saved_registers(), zmm_and_masks);
}

} // namespace

EXACTHD_EXPORT std::int64_t usable_variants() {
    if (!runs_avx2()) {
        return 1;
    }
    return runs_avx512() ? 3 : 2;
}
#else
EXACTHD_EXPORT std::int64_t usable_variants() { return 1; }
#endif
