"""The oracle: the algorithms of Dyckerhoff and Mozharovskyi (2016), in integers.

The query is the origin throughout. proofs/oracle.md maps the paper's steps to these modules.
"""

from exacthd._engines.paper.algorithms import METHODS, count, witness
from exacthd._engines.paper.cost import estimated_seconds

__all__ = ["METHODS", "count", "estimated_seconds", "witness"]
