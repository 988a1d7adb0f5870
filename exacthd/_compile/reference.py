"""Passing a named tuple of arrays by address.

Numba passes a tuple as its flattened fields, hundreds of machine words for a workspace, which
would cost more than the helper being called and would multiply the compile time.
"""

from __future__ import annotations

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

_Structure = TypeVar("_Structure")


def by_reference(structure: _Structure) -> _Structure:
    """Return a stand-in with the same fields, valid until the calling function returns."""
    return structure


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        kind = target.instance_class  # Numba tells types apart by name alone.
        super().__init__(f"exacthd.Reference({kind.__module__}.{kind.__name__})")


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, cgutils.voidptr_t)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.target[reference.target.fields.index(name)]


def _lower_by_reference(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, values[0]), cgutils.voidptr_t)


def _lower_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    layout, position = context.get_value_type(reference.target), ir.IntType(32)
    field = builder.gep(address, [position(0), position(index)], inbounds=True, source_etype=layout)
    return builder.load(field, typ=context.get_value_type(reference.target[index]))


register_model(Reference)(_ReferenceModel)
infer_getattr(_Fields)
type_callable(by_reference)(lambda context: lambda structure: Reference(structure))
lower_builtin(by_reference, types.BaseNamedTuple)(_lower_by_reference)
lower_getattr_generic(Reference)(_lower_field)
