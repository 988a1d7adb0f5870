"""Telling LLVM two things about our helpers that Numba has no words for. Only speed rests on it."""

from __future__ import annotations

from typing import Any

from llvmlite import ir


def mark_unaliased(module: Any, names: set[str]) -> None:
    """Say that no store changes the structures behind these arguments, so fields stay loaded."""
    for function in module.functions:
        for argument in function.args:
            if argument.name.removeprefix("arg.") in names:
                argument.add_attribute("noalias")


def drop_wraparound(module: Any) -> None:
    """Turn each `i + size if i < 0 else i` that Numba wraps round a variable index into `i`.

    Under NUMBA_BOUNDSCHECK a negative index then fails, which is how the tests rule one out.
    """
    for block in (block for function in module.functions for block in function.blocks):
        for choice in block.instructions:
            if isinstance(choice, ir.SelectInstr) and _is_wraparound(*choice.operands):
                choice.replace_usage(choice.operands[1], choice.operands[2])


def _is_wraparound(test: Any, wrapped: Any, index: Any) -> bool:
    return (
        isinstance(test, ir.ICMPInstr)
        and test.op == "slt"
        and test.operands[0] is index
        and not isinstance(index, ir.Constant)
        and getattr(test.operands[1], "constant", None) == 0
        and getattr(wrapped, "opname", None) == "add"
        and wrapped.operands[0] is index
    )
