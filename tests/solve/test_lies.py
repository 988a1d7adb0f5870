"""Under exact=True, a search, a prover or a guess that lies makes the call raise."""

from contextlib import contextmanager, nullcontext

import numpy as np
import pytest

import exacthd
from exacthd._engines import search
from exacthd._engines.paper import algorithms
from exacthd._engines.prover.simplex import Simplex
from exacthd._input import read_problem
from exacthd._native.formats import CURSOR, END, FRAME, MERGES, NODES, WITNESS
from exacthd._run.options import Want
from exacthd._solve import descents, prover
from exacthd._solve.bounds import Bounds
from exacthd._solve.route import Engine
from exacthd.certificate import InvalidCertificate
from exacthd.certificate.judge import Judge
from exacthd.certificate.rules import BRANCH, DONE
from tests.kernels import STARTS, forced, normal, oracle, searching
from tests.search.clouds import cloud
from tests.search.trees import read_record

ONLY = np.zeros(1, np.int64)


def caught():
    return pytest.raises(RuntimeError, match="failed its check")


@contextmanager
def raising_or(expected):
    """The block must fail its check, or else put what is expected in the list."""
    found = []
    try:
        yield found
    except RuntimeError as error:
        found = expected if "failed its check" in str(error) else error
    assert found == expected


def tampering(monkeypatch, owner, name, tamper):
    """Pass every result of a function through `tamper`, which may also alter it in place."""
    honest = getattr(owner, name)

    def lying(*arguments):
        result = honest(*arguments)
        return tamper(result) or result

    monkeypatch.setattr(owner, name, lying)


def part(run, which):
    """The codes of one part of the first proof."""
    return run.codes[run.layouts[0, which] : run.layouts[0, which + 1]]


def with_part(run, which, codes):
    start, end = run.layouts[0, which : which + 2]
    layouts = run.layouts.copy()
    layouts.reshape(-1)[which + 1 :] += len(codes) - (end - start)
    spliced = np.concatenate([run.codes[:start], np.array(codes, np.int32), run.codes[end:]])
    return run._replace(codes=spliced, layouts=layouts)


def entries(codes):
    """A view of written integers, with a sign and then the digits in each row."""
    return codes[1:].reshape(-1, codes[0] + 1) if len(codes) else np.empty((0, 2), np.int32)


def claim_more(run):
    run.claimed[0] += 1


def claim_less(run):
    run.claimed[0] -= 1


def turn_the_witness(run):
    entries(part(run, WITNESS))[:, 0] ^= 1


def garble_the_witness(run):
    entries(part(run, WITNESS))[:, 0] = 10**6


def drop_the_tree(run):
    return with_part(run, NODES, [])


def cut_the_tree(run):
    return with_part(run, NODES, part(run, NODES)[:-1])


def skip_the_rest(run):
    return run._replace(rest=None)


def flatten_the_frame(run):
    frame = entries(part(run, FRAME))
    frame[:4] = frame[4:8]


def merge_any_rows(run):
    return with_part(run, MERGES, [1, 0])


def start_halfway(run):
    """Offer the last orthant for the whole tree."""
    return with_part(with_part(run, NODES, [0]), CURSOR, [1, 15])


def point_outside_the_codes(run):
    run.layouts[0, END] = 2**40


def give_no_frame(run):
    return with_part(run, FRAME, [])


LIES = [
    give_no_frame,
    claim_more,
    claim_less,
    turn_the_witness,
    garble_the_witness,
    drop_the_tree,
    cut_the_tree,
    flatten_the_frame,
    merge_any_rows,
    start_halfway,
    point_outside_the_codes,
]


@pytest.mark.parametrize("budget", [None, 50_000])
@pytest.mark.parametrize("lie", LIES)
def test_a_search(monkeypatch, lie, budget):
    tampering(monkeypatch, search, "run", lie)
    with searching(budget=budget), caught():
        exacthd.depth_count(*normal(4, 60))


def double_the_weights(points, weights, queries, task):
    weights *= 2


def move_the_points(points, weights, queries, task):
    points.words[:] = abs(points.words.view(float)).view(np.uint64)


def move_the_queries(points, weights, queries, task):
    queries.words[:] = points.words[0]


def take_another_query(points, weights, queries, task):
    task.queries[:] = 1


@pytest.mark.parametrize("way", [nullcontext, lambda: searching(budget=20_000, patience=60)])
@pytest.mark.parametrize(
    "write", [double_the_weights, move_the_points, move_the_queries, take_another_query]
)
def test_a_search_that_writes_to_its_arguments(monkeypatch, write, way):
    """It then proves the counts of another problem, and does so correctly."""
    (z, X), honest = normal(3, 40), search.run
    queries, given = np.array([z, X[3]]), X.copy()
    expected = oracle(queries, X).tolist()

    def writing(*arguments):
        write(*arguments[:4])
        return honest(*arguments)

    monkeypatch.setattr(search, "run", writing)
    with way(), raising_or(expected) as found:
        found += exacthd.depth_count(queries, given).tolist()
    assert (given == X).all()


def test_a_search_that_swaps_two_proofs(monkeypatch):
    z, X = normal(3, 40)
    swapped = {"claimed", "held", "layouts"}
    tampering(
        monkeypatch,
        search,
        "run",
        lambda run: run._replace(**{name: getattr(run, name)[::-1].copy() for name in swapped}),
    )
    with caught():
        exacthd.depth_count(np.array([z, X[3]]), X)


@pytest.mark.parametrize("start", STARTS)
def test_a_search_that_claims_one_more_and_alters_any_code(monkeypatch, start):
    """With `up_to` it needs no witness, so only the tree stands in its way."""
    z, X = cloud("lattice, jittered", 40, 3)
    count, honest, rng = oracle(z, X), search.run, np.random.default_rng(0)

    def lying(points, weights, queries, task, *others):
        run = honest(points, weights, queries, task._replace(budget=10**9), *others)
        nodes, position, starts = part(run, NODES), 0, []
        while position < len(nodes):
            starts.append(position)
            position = read_record(nodes.tolist(), position, 3)[1]
        nodes[rng.choice(starts) + rng.integers(-2, 1)] = rng.integers(17)
        run.claimed[0] += 1
        return with_part(run, WITNESS, [])

    monkeypatch.setattr(search, "run", lying)
    for _ in range(25):
        with searching(start), caught():
            exacthd.depth_count(z, X, floats="binary", up_to=count + 1)


@pytest.mark.parametrize(("pairs", "is_too_deep"), [(50, False), (20_000, True)])
def test_a_true_tree_that_is_too_deep_leaves_its_query_to_the_next_engine(
    monkeypatch, pairs, is_too_deep
):
    """Whichever way the first row lies, it forces those on one side inside, one by one."""
    X = [[sign * k, 0, 0] for sign in (1, -1) for k in range(1, pairs + 1)]
    tree = [BRANCH, 2, 3, 3 + pairs]
    for side in (3, 3 + pairs):
        tree += [*(code for k in range(1, pairs) for code in (BRANCH, 2, 3, side + k)), DONE]

    def chain(run):
        run.claimed[0] = pairs
        for which, codes in {FRAME: [0], MERGES: [], NODES: tree, WITNESS: []}.items():
            run = with_part(run, which, codes)
        return run

    tampering(monkeypatch, search, "run", chain)
    unfinished = pytest.raises(RuntimeError, match="no engine has finished")
    with forced(Engine.SEARCH), unfinished if is_too_deep else nullcontext():
        assert exacthd.depth_count([0, 0, 0], X, up_to=pairs) == pairs
    with forced(Engine.SEARCH, Engine.ORACLE):
        assert exacthd.depth_count([0, 0, 0], X, up_to=pairs) == pairs


def test_a_report_on_another_problem(monkeypatch):
    z, X = normal(3, 40)
    found, honest = [], Judge.check
    monkeypatch.setattr(Judge, "check", lambda *run: found.append(honest(*run)) or found[0])
    with searching():
        exacthd.depth_count(z, X)
        with pytest.raises(RuntimeError, match="another problem"):
            exacthd.depth_count(z + 1, X)


def test_a_report_without_a_judgement(monkeypatch):
    monkeypatch.setattr(Judge, "check", lambda *_: None)
    with searching(), pytest.raises(RuntimeError, match="without a proof"):
        exacthd.depth_count(*normal(3, 40))


@pytest.mark.parametrize("workers", [1, 3])
def test_a_search_that_skips_work(monkeypatch, workers):
    tampering(monkeypatch, search, "run", skip_the_rest)
    with searching(budget=50_000), caught():
        exacthd.depth_count(*normal(4, 60), workers=workers)


def test_a_search_that_changes_its_frame_midway(monkeypatch):
    """Each fragment is right by itself, but they are not parts of one tree."""
    runs = []

    def scale_every_other_frame(run):
        runs.append(run)
        if len(runs) % 2:
            frame = np.insert(entries(part(run, FRAME)), 1, 0, axis=1)
            return with_part(run, FRAME, [frame.shape[1] - 1, *frame.flat])
        return run

    tampering(monkeypatch, search, "run", scale_every_other_frame)
    with searching(budget=50_000), caught():
        exacthd.depth_count(*normal(4, 60))


PROOFS = {
    "more": lambda found: (found[0] + 1, *found[1:]),
    "less": lambda found: (found[0] - 1, *found[1:]),
    "a bad direction": lambda found: (found[0], tuple(-p for p in found[1]), found[2]),
}


@pytest.mark.parametrize("lie", PROOFS)
def test_a_prover(monkeypatch, lie):
    tampering(monkeypatch, prover, "prove", PROOFS[lie])
    with forced(Engine.PROVER), caught():
        exacthd.depth_count(*normal(3, 20))


def test_a_prover_that_writes_half_a_tree(monkeypatch):
    def halve(found):
        return *found[:2], found[2]._replace(tree=found[2].tree[:-1])

    tampering(monkeypatch, prover, "prove", halve)
    with forced(Engine.PROVER), caught():
        exacthd.certify(*normal(3, 20))


CIRCUITS = {
    "none": lambda _: None,
    "a member less": lambda factors: dict([*factors.items()][1:]),
    "no factors": lambda factors: dict.fromkeys(factors, 0),
    "other factors": lambda factors: dict.fromkeys(factors, 1),
    "other members": lambda factors: {(ray + 1) % 20: factor for ray, factor in factors.items()},
    "members from the end": lambda factors: {ray - 20: factor for ray, factor in factors.items()},
}


@pytest.mark.parametrize("lie", CIRCUITS)
def test_a_simplex(monkeypatch, lie):
    honest = Simplex.circuit
    monkeypatch.setattr(Simplex, "circuit", lambda *given: CIRCUITS[lie](honest(*given)))
    with forced(Engine.PROVER), caught():
        exacthd.depth_count(*normal(3, 20))


def test_a_simplex_whose_factors_are_floats(monkeypatch):
    """They would round these two rays, which are not opposite, into a circuit."""
    monkeypatch.setattr(Simplex, "circuit", lambda *_: {0: 1.0, 1: 1.0})
    with forced(Engine.PROVER), pytest.raises(TypeError, match="integer"):
        exacthd.depth_count([0, 0], [[2**60, 2**60 + 1], [-(2**60) - 1, -(2**60) - 2]])


def test_a_simplex_that_gives_a_bad_direction(monkeypatch):
    honest = Simplex.circuit

    def circuit(simplex, *rays):
        simplex.__dict__.pop("vertex", None)
        found = honest(simplex, *rays)
        simplex.vertex = lambda: [0, 0, 0]
        return found

    monkeypatch.setattr(Simplex, "circuit", circuit)
    z, X = normal(3, 20)
    with raising_or([oracle(z, X)]) as found, forced(Engine.PROVER):
        found.append(exacthd.depth_count(z, X))


def test_a_direction_from_the_oracle(monkeypatch):
    tampering(monkeypatch, algorithms, "clear_boundary", lambda p: tuple(-entry for entry in p))
    with caught():
        exacthd.halfspace(*normal(3, 20), method="plane")


@pytest.mark.parametrize("k", [1, 3, 4, 99])
def test_any_choice_of_k(monkeypatch, k):
    z, X = normal(4, 12)
    expected = exacthd.depth_count(z, X)
    monkeypatch.setitem(algorithms.METHODS, "auto", lambda rays, rank: k)
    with forced(Engine.ORACLE):
        assert exacthd.depth_count(z, X) == expected > 0


def test_a_bad_guess_only_costs_time(monkeypatch):
    tampering(monkeypatch, descents, "_whole", lambda direction: (*-direction,))
    _, X = normal(20, 10)
    with forced(Engine.HULL, Engine.DESCENT, Engine.ORACLE):
        assert exacthd.depth_count(X, X).tolist() == oracle(X, X).tolist() == [1] * 10


def test_a_proof_of_too_little_does_not_make_a_certificate():
    z, X = [0, 0], [[1, 0], [0, 1], [-1, -1]]
    answers = Bounds(read_problem(z, X), True, Want.PROOF)
    answers.from_engine(0, 1, 1)
    answers.from_direction(0, (-1, -1), lambda: None)
    with pytest.raises(InvalidCertificate, match="do not meet"):
        answers.require_closed(0)


def test_parts_that_overlap():
    answers = Bounds(read_problem(*normal(3, 20)), True, Want.COUNT)
    parts = [answers.for_part(ONLY, np.arange(start, start + 11)) for start in (0, 9)]
    with pytest.raises(InvalidCertificate, match="share a row"):
        answers.from_parts(ONLY, parts)


def test_parts_of_another_query_or_problem():
    _, X = normal(3, 20)
    answers, others = (Bounds(read_problem(X[:2], X), True, Want.COUNT) for _ in range(2))
    for part in (
        answers.for_part(ONLY + 1, np.arange(9)),
        others.for_part(ONLY, np.arange(9)),
        others,
    ):
        with pytest.raises(InvalidCertificate, match="another"):
            answers.from_parts(ONLY, [part])


def test_no_word_is_taken_unchecked():
    with pytest.raises(InvalidCertificate, match="without a proof"):
        Bounds(read_problem(*normal(3, 20)), True, Want.COUNT).unchecked(0, 5, 5)
