"""Running the search's helpers uncompiled, so that a test can look inside and patch constants."""

from unittest import mock

import numpy as np
from exacthd.certificate.tables import Sizes
from exacthd.fast import balance, merge, structures

from exacthd._compile import columns, digits
from exacthd._compile.arrays import as_columns, as_integers


def prepared(vectors, frame=None):
    """Return a workspace with integer vectors as its rays, and their exact images.

    A given frame replaces the one that balancing picks.
    """
    count, rank = len(vectors), len(vectors[0])
    points = as_columns(np.array([[*vector, 1] for vector in vectors], object))
    origin = as_columns(np.eye(1, rank + 1, rank, np.int64))
    workspace = structures.new_workspace(Sizes.of(points, origin), count)
    rays, scratch, search, cones, *_ = workspace
    search.tally[:] = search.stop[:] = 0
    columns.centre(rays.vectors, points, origin, 0, scratch.sums, scratch.numbers[0])
    merge.gather_rays(np.ones(count, np.int64), rays, scratch, search.tape, 0)

    def write_given(*_):
        for place in np.ndindex(rank, rank):
            digits.assign(rays.frame[place], int(frame[place]))

    write = balance._write_frame if frame is None else write_given
    with mock.patch.object(balance, "_write_frame", write):
        balance.balance(rays, scratch, cones)
    count = rays.facts[structures.RAY_COUNT]
    exact = np.array(vectors, object)[rays.point[:count]] * rays.sign[:count, None].astype(object)
    return workspace, exact @ np.array(as_integers(rays.frame), object).T
