"""Small clouds for the sampled checks, rich in repeated points, opposite points and full flats."""

from fractions import Fraction

from hypothesis import strategies as st

from proofs.constructions import rank
from proofs.definition import add_multiple, negated

generators = st.randoms(use_true_random=True)  # Hypothesis draws the seed


def rational(points):
    return [tuple(map(Fraction, x)) for x in points]


def random_vector(rng, dimension):
    while not any(vector := tuple(Fraction(rng.randint(-3, 3)) for _ in range(dimension))):
        pass
    return vector


def random_cloud(rng, dimension, size):
    """Integer points, about half of them on a line or plane through earlier ones; some are 0."""
    points = [random_vector(rng, dimension)]
    while len(points) < size:
        if rng.random() < 0.5:
            points.append(random_vector(rng, dimension))
        else:
            a, b = rng.choices(points, k=2)
            points.append(add_multiple(negated(a), rng.choice([-2, -1, -1, 0, 0, 2]), b))
    rng.shuffle(points)
    return points


def spanning_cloud(rng):
    """A cloud as the paper prepares it, in 2 to 4 dimensions: no point is 0 and the rank is d."""
    dimension = rng.randint(2, 4)
    while True:
        points = random_cloud(rng, dimension, dimension + rng.randint(1, 4))
        if all(map(any, points)) and rank(points) == dimension:
            return points, dimension
