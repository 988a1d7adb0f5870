"""Under exact=True, a search, a view, a prover or a guess that lies makes the call raise."""

import numpy as np
import pytest
from exacthd.certificate.tables import CURSOR, END, MERGES, NODES
from exacthd.fast.searcher import Searcher

import exacthd
from exacthd._input import read_problem
from exacthd._run.options import Want
from exacthd._solve import guesses, prepared, uncompiled
from exacthd._solve.accept import Answers
from exacthd._solve.route import Engine
from exacthd.certificate import InvalidCertificate
from tests.kernels import forced, normal, oracle, searching


def caught():
    return pytest.raises(RuntimeError, match="failed its check")


def tampering(monkeypatch, owner, name, tamper):
    """Pass every result of a function through `tamper`, which may also alter it in place."""
    honest = getattr(owner, name)

    def lying(*arguments):
        result = honest(*arguments)
        return tamper(result) or result

    monkeypatch.setattr(owner, name, lying)


def claim_more(run):
    run.proofs.claimed[0] += 1


def claim_less(run):
    run.proofs.claimed[0] -= 1


def turn_the_witness(run):
    run.proofs.witness[0, :, 1:] *= -1


def garble_the_witness(run):
    run.proofs.witness[0, :, 0] = 10**6


def drop_the_tree(run):
    run.proofs.spans[0, END] = run.proofs.spans[0, NODES]


def cut_the_tree(run):
    run.proofs.spans[0, END] -= 1


def skip_the_rest(run):
    return run._replace(rest=None)


def flatten_the_frame(run):
    run.proofs.frame[0, 0] = run.proofs.frame[0, 1]


def merge_any_rows(run):
    run.proofs.codes[-2:] = 1, 0
    end = len(run.proofs.codes)
    run.proofs.spans[0, [MERGES, CURSOR, NODES, END]] = end - 2, end, end, end


def point_outside_the_tape(run):
    run.proofs.spans[0, END] = 2**40


def give_no_frame(run):
    return run._replace(proofs=run.proofs._replace(frame=run.proofs.frame[:, :0, :0].copy()))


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
    point_outside_the_tape,
]


@pytest.mark.parametrize("budget", [None, 50_000])
@pytest.mark.parametrize("lie", LIES)
def test_a_search(monkeypatch, lie, budget):
    tampering(monkeypatch, Searcher, "run", lie)
    with searching(budget=budget), caught():
        exacthd.depth_count(*normal(4, 60))


@pytest.mark.parametrize("workers", [1, 3])
def test_a_search_that_skips_work(monkeypatch, workers):
    tampering(monkeypatch, Searcher, "run", skip_the_rest)
    with searching(budget=50_000), caught():
        exacthd.depth_count(*normal(4, 60), workers=workers)


@pytest.mark.parametrize("exact", [True, False])
def test_a_search_that_changes_its_frame_midway(monkeypatch, exact):
    """Each fragment is right by itself, but they are not parts of one tree."""
    runs = []

    def double_every_other_frame(run):
        runs.append(run)
        frame = run.proofs.frame[0]
        if len(runs) % 2:
            frame[..., 2:] = frame[..., 1:-1].copy()
            frame[..., 1], frame[..., 0] = 0, frame[..., 0] + (frame[..., 0] > 0)

    tampering(monkeypatch, Searcher, "run", double_every_other_frame)
    with searching(budget=50_000), caught():
        exacthd.depth_count(*normal(4, 60), exact=exact)


def flat_cloud():
    return np.random.default_rng(0).integers(-99, 100, (40, 3)) @ np.eye(3, 20, dtype=int)[::-1]


VIEWS = {
    "loses a column": lambda view: view._replace(
        columns=view.columns[1:], matrix=view.matrix[1:, 1:], relations=view.relations[1:]
    ),
    "hides the other columns": lambda view: view._replace(relations=view.relations[:, :3]),
    "takes the denominator": lambda view: view._replace(columns=[0, 1, -1]),
    "is in floats": lambda view: view._replace(relations=view.relations.astype(float)),
    "is singular": lambda view: view._replace(matrix=view.matrix[[0, 0, 1]]),
    "has a false relation": lambda view: view._replace(relations=view.relations + 1),
    "has no relation": lambda view: view._replace(relations=0 * view.relations, divisor=0),
}


@pytest.mark.parametrize("lie", VIEWS)
def test_a_view(monkeypatch, lie):
    tampering(monkeypatch, prepared, "propose_view", VIEWS[lie])
    with searching(), caught():
        exacthd.depth_count(flat_cloud(), flat_cloud())


PROOFS = {
    "more": lambda found: (found[0] + 1, *found[1:]),
    "less": lambda found: (found[0] - 1, *found[1:]),
    "a bad direction": lambda found: (found[0], tuple(-p for p in found[1]), found[2]),
    "half a tree": lambda found: (*found[:2], found[2]._replace(tree=found[2].tree[:-1])),
}


@pytest.mark.parametrize("lie", PROOFS)
def test_a_prover(monkeypatch, lie):
    tampering(monkeypatch, uncompiled, "prove", PROOFS[lie])
    with forced(Engine.PROVER), caught():
        exacthd.depth_count(*normal(3, 20))


def test_a_bad_guess_only_costs_time(monkeypatch):
    tampering(monkeypatch, guesses, "_whole", lambda direction: (*-direction,))
    _, X = normal(20, 10)
    with forced(Engine.HULL, Engine.DESCENT, Engine.ORACLE):
        assert exacthd.depth_count(X, X).tolist() == oracle(X, X).tolist() == [1] * 10


def test_a_proof_of_too_little_does_not_make_a_certificate():
    z, X = [0, 0], [[1, 0], [0, 1], [-1, -1]]
    answers = Answers(read_problem(z, X), True, Want.PROOF)
    answers.from_engine(0, 1, 1)
    answers.from_direction(0, (-1, -1), lambda: None)
    with pytest.raises(InvalidCertificate, match="do not meet"):
        answers.require_closed(0)


def test_parts_that_overlap():
    answers = Answers(read_problem(*normal(3, 20)), True, Want.COUNT)
    parts = [answers.for_part(0, np.arange(start, start + 11)) for start in (0, 9)]
    with pytest.raises(InvalidCertificate, match="share a row"):
        answers.from_parts(0, parts)


def test_no_word_is_taken_unchecked():
    with pytest.raises(InvalidCertificate, match="without a proof"):
        Answers(read_problem(*normal(3, 20)), True, Want.COUNT).unchecked(0, 5, 5)
