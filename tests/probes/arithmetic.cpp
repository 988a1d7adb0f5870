// Probes of arithmetic/. tests/arithmetic says what each takes and gives.
#include <numeric>
#include <vector>

#include "arithmetic/offsets.hpp"
#include "arithmetic/table.hpp"
#include "probes/lists.hpp"
#include "search/problem.hpp"
#include "search/trail.hpp"

using namespace exacthd;

// One number goes through all the steps, so that it grows and shrinks.
EXACTHD_PROBE(sums_and_products) {
    Integer total = in.integer();
    const Integer a = in.integer();
    const Integer b = in.integer();
    total.add_product(a, Integer(1));
    out.put(total);
    total.add_product(b, Integer(-1));
    out.put(total);
    for (const int sign : {1, -1, -1}) {
        total.add_product(a, b, sign);
        out.put(total);
    }
    total.add_product(Integer(total), Integer(1));
    out.put(total);
    total.set_product(a, b);
    total.negate();
    out.put(total);
    total.add_product(Integer(total), Integer(-1));
    out.put(total);
}

EXACTHD_PROBE(quotient) {
    Integer result = in.integer();
    const Integer dividend = in.integer();
    out.put(result.set_quotient(dividend, in.integer()) ? 1 : 0);
    out.put(result);
}

EXACTHD_PROBE(bits) {
    Integer value = in.integer();
    out.put(value.bit_length());
    out.put(value.trailing_zeros());
    out.put(value.modulo(in.small()));
    const auto [floor, ceiling] = value.rounded(in.small());
    out.put(floor);
    out.put(ceiling);
    out.put(value <<= in.small());
    value.drop_bits(in.small());
    out.put(value);
}

EXACTHD_PROBE(matrices) {
    const int rank = in.count();
    Matrix a = in.matrix(rank);
    const Matrix b = in.matrix(rank);
    Matrix result;
    search::multiply(a, b, result);
    out.put(a.is_invertible() ? 1 : 0);
    out.put_all(result.entries.data(), result.entries.size());
    a.apply(b.entries.data(), result.entries.data());
    out.put_all(result.entries.data(), rank);
    remove_twos(a.entries);
    out.put_all(a.entries.data(), a.entries.size());
}

// Reads integers from codes, and writes them as codes again.
EXACTHD_PROBE(written_integers) {
    std::vector<Integer> integers(in.count(), Integer(7));
    std::vector<Code> codes(in.count());
    std::generate(codes.begin(), codes.end(), [&] { return in.count(); });
    out.put(static_cast<std::int64_t>(read_integers(codes, integers)));
    out.put_all(integers.data(), integers.size());
    codes.clear();
    search::write_integers(integers, codes);
    out.put_all(codes.data(), codes.size());
}

static Rows read_rows(probes::Reader& in, int rank, std::vector<std::uint64_t>& words) {
    const std::int64_t size = in.small();
    const std::int64_t limbs = in.small();
    words.resize(in.count());
    std::generate(words.begin(), words.end(), [&] { return in.integer().bits_from(0); });
    return {words.data(), size, rank, limbs};
}

// Follows each point from the query to the table. After the first eight, every other ray is
// negated.
EXACTHD_PROBE(offsets_and_images) {
    const int rank = in.count();
    std::vector<std::uint64_t> point_words;
    std::vector<std::uint64_t> query_words;
    Offsets offsets(read_rows(in, rank, point_words));
    offsets.centre(read_rows(in, rank, query_words), 0);
    const Matrix frame = in.matrix(rank);
    std::vector<std::int32_t> rays;
    std::vector<Integer> exact(rank);
    std::vector<std::int64_t> coarse(rank);
    for (int axis = 0; axis < rank; ++axis) {
        out.put(offsets.unit(axis));
    }
    for (int point = 0; point < offsets.size(); ++point) {
        const bool is_zero = offsets.is_zero(point);
        out.put(is_zero ? 1 : 0);
        out.put(is_zero || rays.empty() ? 0 : offsets.alignment(point, rays[0]));
        out.put(offsets.coarse(point, coarse.data()));
        out.put_all(coarse.data(), rank);
        offsets.exact(point, exact.data());
        out.put_all(exact.data(), rank);
        if (!is_zero) {
            rays.push_back(rays.size() < 8 || rays.size() % 2 == 0 ? point : ~point);
        }
    }
    Images images;
    images.assign(offsets, rays, frame);
    Table table;
    table.weights.assign(rays.size(), 1);
    images.tabulate(table);
    std::vector<Interval> enclosure(rank);
    for (int ray = 0; ray < images.size(); ++ray) {
        images.enclose(ray, enclosure.data());
        for (int axis = 0; axis < rank; ++axis) {
            out.put(images.exact(ray)[axis]);
            out.put(enclosure[axis].low);
            out.put(enclosure[axis].high);
            out.put(table.bounds(0, axis)[ray]);
            out.put(table.bounds(1, axis)[ray]);
        }
    }
}
