"""Small degenerate problems, as (z, X, weights)."""

from hypothesis import assume
from hypothesis import strategies as st

from exacthd.testing import problems


@st.composite
def cases(draw, d=(1, 4), n=(1, 9), weight=2**70):
    if draw(st.booleans()):
        numbers = draw(st.sampled_from(["float64", "float64", "int", "fraction"]))
        problem = draw(problems(d=d, n=n, numbers=numbers))
        z, X = problem.z.tolist(), problem.X.tolist()
    else:
        # Crowded around the query, so that few counts are 0 and trees have something to prove.
        rng = draw(st.randoms(use_true_random=True))
        dimension, reach = rng.randint(max(d[0], 2), d[1]), rng.choice([1, 2, 9, 2**40])
        X = [[rng.randint(-reach, reach) for _ in range(dimension)] for _ in range(n[1] - 1)]
        X.append([-sum(column) for column in zip(*X, strict=True)])
        z = [0] * dimension
    heaviest = draw(st.sampled_from([None, None, 3, 3, weight]))
    if heaviest is None:
        return z, X, None
    weights = draw(st.lists(st.integers(0, heaviest), min_size=len(X), max_size=len(X)))
    assume(any(weights))
    return z, X, weights


seeds = st.integers(0, 2**32)
