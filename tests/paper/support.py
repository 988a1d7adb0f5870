"""What the oracle's tests share."""

from hypothesis import strategies as st

from exacthd._input import read_problem
from exacthd.testing import problems


def algorithms(dimension):
    """The options for every method and every k."""
    methods = [{"method": name} for name in ("auto", "recursive", "plane", "line")]
    return methods + [{"k": k} for k in range(1, dimension)]


def any_problems(**sizes):
    """Problems of every family, in floats or in fractions."""
    return problems(**sizes) | problems(numbers="fraction", **sizes)


def weights_for(X, most=3):
    return st.lists(st.integers(0, most), min_size=len(X), max_size=len(X)).filter(any)


def vectors_of(problem):
    return read_problem(problem.z, problem.X, floats="binary").centred().tolist()
