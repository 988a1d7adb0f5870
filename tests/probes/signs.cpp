// Probes of the steps at which a rounded number decides a sign, for proofs/.
#include <bit>
#include <vector>

#include "checker/boxes.hpp"
#include "checker/circuits.hpp"
#include "checker/cones.hpp"
#include "probes/lists.hpp"
#include "search/bounds.hpp"
#include "search/boxes.hpp"
#include "search/cones.hpp"
#include "search/exact_simplex.hpp"
#include "search/incumbent.hpp"
#include "search/simplex.hpp"

using namespace exacthd;

namespace {

// Rays of weight 1, with all the time in the world.
struct Posed {
    explicit Posed(probes::Reader& in) {
        in.rays(problem.images);
        problem.table.weights.assign(problem.size(), 1);
        problem.weigh(problem.size());
        budget.limit = std::int64_t{1} << 60;
        play.sides.assign(problem.size(), 1);
        play.urgencies.assign(problem.size(), search::Urgency::kFree);
    }

    search::Problem problem;
    search::Budget budget;
    search::Play play;
};

// Doubles travel as their bits.
double read_double(probes::Reader& in) { return std::bit_cast<double>(in.integer().bits_from(0)); }

void put_settled(std::int64_t weight, const std::vector<std::int32_t>& undecided,
                 probes::Writer& out) {
    out.put(weight);
    out.put(std::ssize(undecided));
    out.put_all(undecided.data(), undecided.size());
}

} // namespace

EXACTHD_PROBE(error_bounds) {
    const int rank = in.count();
    const std::int64_t width = in.small();
    const auto [scale, error, inverse_size, residual, size] = std::array{
        read_double(in), read_double(in), read_double(in), read_double(in), read_double(in)};
    for (const double bound :
         {search::bounds::row_error(width, scale), search::bounds::product_error(rank, error),
          search::bounds::coefficient_error(rank, error, inverse_size, residual, size)}) {
        out.put(std::bit_cast<std::int64_t>(bound));
    }
}

EXACTHD_PROBE(offer) {
    Posed posed(in);
    std::vector<double> direction(posed.problem.rank());
    std::generate(direction.begin(), direction.end(), [&] { return read_double(in); });
    search::Incumbent best;
    best.begin(posed.problem.size() + 1);
    best.offer(posed.problem, direction.data(), posed.budget);
    out.put(best.weight);
    out.put_all(best.witness.data(), best.witness.size());
}

// The first rank + 1 rays are a clear circuit. One more ray then takes the place of the ray that
// closed it. Gives the members, and whether the search and the checker accept them.
EXACTHD_PROBE(circuit) {
    Posed posed(in);
    const int last = posed.problem.size() - 1;
    posed.play.urgencies[last] = search::Urgency::kSpent;
    search::Simplex simplex;
    simplex.assign(posed.problem, posed.budget);
    if (simplex.solve(posed.play, posed.budget) != search::Outcome::kCircuit) {
        return;
    }
    posed.play.circuit.back() = last;
    std::vector<checker::Circuits::Member> members;
    for (const int ray : posed.play.circuit) {
        members.push_back({ray, false});
        out.put(ray);
    }
    out.put(simplex.is_proved(posed.play, posed.budget) ? 1 : 0);
    checker::Circuits circuits;
    circuits.assign(posed.problem.images);
    out.put(circuits.confirms(members, posed.budget.spent) ? 1 : 0);
}

EXACTHD_PROBE(exact_simplex) {
    Posed posed(in);
    posed.play.circuit.assign(in.count(), 0); // a guess that names the first ray so many times
    search::Simplex floats;
    floats.assign(posed.problem, posed.budget);
    search::ExactSimplex simplex;
    if (simplex.solve(posed.problem, floats, posed.play, posed.budget) ==
        search::Outcome::kCircuit) {
        out.put(1);
        out.put_all(posed.play.circuit.data(), posed.play.circuit.size());
    } else {
        out.put(0);
        out.put_all(simplex.direction.data(), simplex.direction.size());
    }
}

// Follows a path from an orthant. Gives what the search and then the checker have settled.
EXACTHD_PROBE(cones) {
    Posed posed(in);
    search::Cones searched;
    checker::Cones checked;
    searched.assign(posed.problem.bounds());
    checked.assign(posed.problem.bounds());
    const int signs = in.count();
    searched.enter_orthant(signs);
    checker::Cone twin = checked.orthant(signs);
    const int splits = in.count();
    for (int depth = 0; depth < splits; ++depth) {
        const int replaced = in.count();
        const int other = in.count();
        searched.split(depth, {replaced, other});
        searched.enter_half(depth, replaced);
        const checker::Cone::Generator& middle = checked.midpoint(twin, replaced, other);
        twin = checked.half(twin, replaced, middle);
    }
    std::vector<std::int32_t> undecided;
    searched.visit_undecided(splits, [&](int ray, auto) { undecided.push_back(ray); });
    put_settled(searched.sure(splits), undecided, out);
    undecided.clear();
    twin.visit_undecided([&](int ray, auto) { undecided.push_back(ray); });
    put_settled(twin.counted, undecided, out);
}

// The same from a face.
EXACTHD_PROBE(boxes) {
    Posed posed(in);
    search::Boxes searched;
    checker::Boxes checked;
    searched.assign(posed.problem);
    checked.assign(posed.problem.bounds());
    const int face = in.count();
    search::Box box = searched.enter_face(face);
    checker::Box twin = checked.enter_face(face);
    std::vector<search::Block> blocks(in.count());
    for (search::Block& block : blocks) {
        const int axis = in.count();
        const int upper = in.count();
        if (searched.is_due(box)) {
            searched.squeeze(box, block);
        }
        box = searched.halve(box, axis)[upper];
        searched.enter_half(axis, upper);
        if (checked.is_due_for_squeeze(twin)) {
            twin = checked.squeezed(twin);
        }
        twin = checked.halves(twin, axis)[upper];
        checked.enter_half(axis, 2 * upper - 1);
    }
    std::vector<std::int32_t> undecided;
    searched.list_undecided(box, undecided);
    put_settled(box.sure, undecided, out);
    const checker::Box::Shortlist& list = *checked.squeezed(twin).list;
    undecided.assign(list.rays, list.rays + list.size);
    put_settled(checked.counted(twin), undecided, out);
}
