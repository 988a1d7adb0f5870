// How the probes take and give lists of integers. __init__.py has the other side.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <stdexcept>

#include "arithmetic/images.hpp"
#include "arithmetic/integer.hpp"
#include "arithmetic/matrix.hpp"
#include "interface.hpp"

namespace exacthd::probes {

// Each integer is a number of words, and then those words in two's complement.
class Reader {
public:
    explicit Reader(const std::uint64_t* words) : words_(words) {}

    Integer integer() {
        Integer value;
        value.assign({words_ + 1, words_[0]});
        words_ += 1 + words_[0];
        return value;
    }
    std::int64_t small() { return integer().rounded(0).floor; }
    int count() { return static_cast<int>(small()); }
    Matrix matrix(int rank) {
        Matrix read;
        read.set_identity(rank);
        std::generate(read.entries.begin(), read.entries.end(), [this] { return integer(); });
        return read;
    }
    // The number of rays and the rank come first.
    void rays(Images& images) {
        const int size = count();
        images.clear(count());
        for (int ray = 0; ray < size; ++ray) {
            std::generate_n(images.append(), images.rank(), [this] { return integer(); });
        }
    }

private:
    const std::uint64_t* words_;
};

// Each integer is its sign, a number of limbs, and the limbs of its magnitude.
class Writer {
public:
    Writer(std::uint64_t* words, std::int64_t room) : words_(words), room_(room) {}

    void put(const Integer& value) {
        if (length_ + 2 + value.limb_count() > room_) {
            throw std::length_error("a probe's results do not fit");
        }
        words_[length_++] = value.sign();
        words_[length_++] = value.limb_count();
        for (std::int64_t limb = 0; limb < value.limb_count(); ++limb) {
            words_[length_++] = value.bits_from(64 * limb);
        }
    }
    void put(std::int64_t value) { put(Integer(value)); }
    template <class Entry> void put_all(const Entry* entries, std::size_t count) {
        std::for_each_n(entries, count, [this](const Entry& entry) { put(entry); });
    }
    [[nodiscard]] std::int64_t length() const { return length_; }

private:
    std::uint64_t* words_;
    std::int64_t room_, length_ = 0;
};

} // namespace exacthd::probes

// Defines an exported probe, whose body follows and sees `in` and `out`.
#define EXACTHD_PROBE(name)                                                                        \
    static void name(exacthd::probes::Reader in, exacthd::probes::Writer& out);                    \
    EXACTHD_EXPORT std::int64_t probe_##name(const std::uint64_t* given, std::uint64_t* results,   \
                                             std::int64_t room) {                                  \
        return exacthd::guarded([&] {                                                              \
            exacthd::probes::Writer out(results, room);                                            \
            name(exacthd::probes::Reader(given), out);                                             \
            return out.length();                                                                   \
        });                                                                                        \
    }                                                                                              \
    static void name(exacthd::probes::Reader in, exacthd::probes::Writer& out)
