// What every function that Python calls has in common. See exacthd/_native/__init__.py.
#pragma once

#include <cstdint>
#include <exception>
#include <new>

#ifdef _WIN32
#define EXACTHD_EXPORT extern "C" __declspec(dllexport)
#else
#define EXACTHD_EXPORT extern "C" __attribute__((visibility("default")))
#endif

namespace exacthd {

// An exported function returns an int64, and a negative one is a failure.
inline constexpr std::int64_t out_of_memory = -1;
inline constexpr std::int64_t internal_error = -2;
inline constexpr std::int64_t stopped = -3;

// Another thread sets the flag of this thread's call once nobody waits for its result.
inline thread_local const std::int64_t* stop_flag = nullptr;
struct Stopped : std::exception {};

inline void leave_if_stopped(const std::int64_t* flag = stop_flag) {
    if (flag != nullptr && __atomic_load_n(flag, __ATOMIC_RELAXED) != 0) {
        throw Stopped{};
    }
}

// Runs the body of an exported function, since no exception may cross the C interface.
template <class Body>
std::int64_t guarded(Body&& body, const std::int64_t* stop = nullptr) noexcept {
    stop_flag = stop;
    try {
        return static_cast<std::int64_t>(body());
    } catch (const std::bad_alloc&) {
        return out_of_memory;
    } catch (const Stopped&) {
        return stopped;
    } catch (...) {
        return internal_error;
    }
}

} // namespace exacthd
