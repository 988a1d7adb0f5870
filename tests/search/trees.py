"""Reading the records of a tree."""

from exacthd._native.formats import CURSOR, FRAME, MERGES, NODES, WITNESS
from exacthd.certificate import rules

OLD_KINDS = ["DONE", "ORTHANTS", "BRANCH", "PACK"]


def read_record(codes, position, rank):
    """Return the kind of the record at `position`, and the position after it."""
    code, position = codes[position], position + 1
    if code < rules.SPLIT:
        circuits = code == rules.BRANCH
        if code == rules.PACK:
            circuits, position = codes[position], position + 1
        for _ in range(circuits):
            position += 1 + codes[position]
        return OLD_KINDS[code], position
    offset = code - rules.first_new_code(rank)
    if offset != rules.REFRAME:
        return "SPLIT" if offset < 0 else "FACES" if offset == rules.FACES else "HALVE", position
    if digits := codes[position]:
        return "REFRAME with a frame", position + 1 + rank * rank * (digits + 1)
    return "REFRAME", position + 1


def kinds(codes, rank, is_cursor=False):
    codes, position, found = list(map(int, codes)), 0, set()
    while position < len(codes):
        kind, position = read_record(codes, position, rank)
        found.add(kind)
        position += is_cursor
    return found


def kinds_in_runs(runs):
    """Return the kinds of the nodes written, and of those that a run was resumed below."""
    written, resumed = set(), set()
    for _, run in runs:
        for layout in run.layouts:
            rank = round(
                ((layout[MERGES] - layout[FRAME] - 1) / (run.codes[layout[FRAME]] + 1)) ** 0.5
            )
            written |= kinds(run.codes[layout[NODES] : layout[WITNESS]], rank)
            resumed |= kinds(run.codes[layout[CURSOR] : layout[NODES]], rank, is_cursor=True)
    return written, resumed
