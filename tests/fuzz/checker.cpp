// A libFuzzer harness for `checker_confirm`. scripts/fuzz_checker.sh builds and runs it.
//
// An input is a list of codes: the index of a problem whose count is known, and then the five parts
// of a proof, each after a separator. Whatever they hold, no more than the count may be confirmed.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <limits>
#include <random>

// NOLINTBEGIN(bugprone-suspicious-include): the checker is one unit here, as in the library.
#include "arithmetic/images.cpp"
#include "arithmetic/integer.cpp"
#include "arithmetic/matrix.cpp"
#include "arithmetic/offsets.cpp"
#include "checker/confirm.cpp"
// NOLINTEND(bugprone-suspicious-include)

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t room);

namespace {

using exacthd::Code;
using exacthd::ProofLayout;
using exacthd::checker::Finding;

constexpr Code kSeparator = std::numeric_limits<Code>::min();
constexpr std::int64_t kNoLimit = std::int64_t{1} << 62;

struct Problem {
    std::int64_t size, rank, point_limbs, query_limbs, count;
    std::vector<std::uint64_t> points, query;
    std::vector<std::int64_t> weights;
};

struct Proof {
    std::vector<Code> codes;
    ProofLayout layout;
};

std::vector<Problem> problems;

void require(bool condition, const char* what) {
    if (!condition) {
        std::fprintf(stderr, "The checker fails this requirement: %s\n", what);
        std::abort();
    }
}

template <class Entry> void read_list(std::istream& in, std::vector<Entry>& list) {
    std::size_t length = 0;
    in >> length;
    list.resize(length);
    for (Entry& entry : list) {
        in >> entry;
    }
}

std::vector<Code> as_codes(const std::uint8_t* data, std::size_t size) {
    std::vector<Code> codes(size / sizeof(Code));
    std::copy_n(data, codes.size() * sizeof(Code), reinterpret_cast<std::uint8_t*>(codes.data()));
    return codes;
}

Proof split(exacthd::Codes input) {
    std::vector<Code> codes;
    std::vector<std::int64_t> marks;
    for (const Code code : input) {
        code == kSeparator&& marks.size() < 5 ? marks.push_back(std::ssize(codes))
                                              : codes.push_back(code);
    }
    marks.resize(6, std::ssize(codes));
    // The copy has no spare capacity, in which the sanitizer would miss a read.
    return {std::vector(codes), {marks[0], marks[1], marks[2], marks[3], marks[4], marks[5]}};
}

Finding confirm(const Problem& problem, const Proof& proof, std::int64_t claimed,
                std::int64_t effort, std::vector<Code>& cursor) {
    const exacthd::Rows points{problem.points.data(), problem.size, problem.rank,
                               problem.point_limbs};
    const exacthd::Rows query{problem.query.data(), 1, problem.rank, problem.query_limbs};
    const std::int64_t zero = 0;
    Finding finding{};
    cursor = std::vector<Code>(2 * proof.codes.size());
    const std::int64_t length = exacthd::checker::checker_confirm(
        &points, problem.weights.data(), &query, &zero, &claimed, proof.codes.data(), &proof.layout,
        1, std::ssize(proof.codes), effort, &zero, &finding, cursor.data());
    require(length >= 0, "no exception is thrown");
    cursor.resize(length);
    if (finding.base >= 0) {
        require(finding.base <= problem.count, "the base is a lower bound");
        require(problem.count <= finding.held, "the witness gives an upper bound");
        require(proof.layout.nodes <= finding.reached && finding.reached <= proof.layout.witness,
                "it stops within the nodes");
    }
    return finding;
}

// Walks on from where `finding` stopped, as `verify` does between its slices.
Finding resume(const Problem& problem, Proof proof, std::int64_t claimed, const Finding& finding,
               std::vector<Code> cursor) {
    ProofLayout& layout = proof.layout;
    proof.codes.erase(proof.codes.begin() + layout.cursor, proof.codes.begin() + finding.reached);
    proof.codes.insert(proof.codes.begin() + layout.cursor, cursor.begin(), cursor.end());
    layout.nodes = layout.cursor + std::ssize(cursor);
    layout.witness += layout.nodes - finding.reached;
    layout.end += layout.nodes - finding.reached;
    return confirm(problem, proof, claimed, kNoLimit, cursor);
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int*, char***) {
    const char* path = std::getenv("EXACTHD_FUZZ_PROBLEMS");
    std::ifstream in(path != nullptr ? path : "");
    for (Problem p; in >> p.size >> p.rank >> p.point_limbs >> p.query_limbs >> p.count;) {
        read_list(in, p.points);
        read_list(in, p.query);
        read_list(in, p.weights);
        problems.push_back(p);
    }
    require(!problems.empty(), "EXACTHD_FUZZ_PROBLEMS names what tests/fuzz/seeds.py wrote");
    return 0;
}

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const std::vector<Code> input = as_codes(data, size);
    if (input.empty()) {
        return 0;
    }
    const Problem& problem = problems[static_cast<std::uint32_t>(input[0]) % problems.size()];
    const Proof proof = split(exacthd::Codes(input).subspan(1));
    const bool starts_at_root = proof.layout.cursor == proof.layout.nodes;
    std::vector<Code> cursor;
    const Finding too_much = confirm(problem, proof, problem.count + 1, kNoLimit, cursor);
    require(!starts_at_root || too_much.ends_tree == 0, "no tree proves more than the count");

    const Finding whole = confirm(problem, proof, problem.count, kNoLimit, cursor);
    const Finding part = confirm(problem, proof, problem.count, 40 * std::ssize(input), cursor);
    if (part.base >= 0 && part.ends_tree == 0 && part.reached < whole.reached) {
        const Finding rest = resume(problem, proof, problem.count, part, cursor);
        const std::int64_t moved = part.reached - proof.layout.cursor - std::ssize(cursor);
        require(rest.ends_tree == whole.ends_tree && rest.reached + moved == whole.reached,
                "a pause changes no verdict");
    }
    return 0;
}

// Changes of whole codes leave a tree nearly legal far more often than changes of bytes do.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t room, unsigned seed) {
    std::minstd_rand random(seed);
    std::vector<Code> codes = as_codes(data, size);
    if (codes.empty() || random() % 4 == 0) {
        return LLVMFuzzerMutate(data, size, room);
    }
    const auto any = [&] { return codes.begin() + random() % codes.size(); };
    const auto place = any();
    const auto run = [&](auto first) {
        return std::min<std::ptrdiff_t>(1 + random() % 12, codes.end() - first);
    };
    switch (random() % 6) {
    case 0:
        *place = static_cast<Code>(*place + random() % 3 - 1);
        break;
    case 1:
        *place = static_cast<Code>(random() % 4 == 0 ? 0 : random() % 64);
        break;
    case 2:
        std::iter_swap(place, any());
        break;
    case 3:
        codes.erase(place, place + run(place));
        break;
    default:
        const auto from = any();
        const std::vector<Code> copied(from, from + run(from));
        const auto at = place - codes.begin();
        for (auto times = random() % 8 == 0 ? random() % 80 : 1; times > 0; --times) {
            codes.insert(codes.begin() + at, copied.begin(), copied.end());
        }
    }
    size = std::min(codes.size() * sizeof(Code), room);
    std::copy_n(reinterpret_cast<const std::uint8_t*>(codes.data()), size, data);
    return size;
}
