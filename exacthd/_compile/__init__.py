"""All that knows Numba's internals. Only `jit`, `machine` and `reference` import Numba."""
