"""Compiling with Numba. Only `jit` and `machine` import it."""
