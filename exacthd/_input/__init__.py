"""From the user's arguments to an exact cloud: the only code that knows dtypes, text and frames."""

from exacthd._input.arguments import read_cloud
from exacthd._input.cloud import Cloud, Scaled

__all__ = ["Cloud", "Scaled", "read_cloud"]
